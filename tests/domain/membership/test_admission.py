import pytest

from support.journal import keyed, ledger_of, money, rows

A = "2024-05-02 rulebook hkcc-cac; admit A CP; deposit A 1.5m"


def balance(ledger, as_of=None, participant="A"):
    return keyed(ledger.balances(as_of))[participant]


@pytest.mark.parametrize(
    ("rulebook", "admission", "base"),
    [
        ("hkcc", "CP", "1.5m"),
        ("hkcc-cac", "GCP", "7.5m"),
        ("seoch", "DCP", "1.5m"),
        ("seoch", "GCP agreements=3", "5m"),
        ("seoch", "GCP agreements=5", "8m"),
        ("hkscc", "DCP", "50k"),
        ("hkscc", "DCP rights=3 agreements=9", "150k"),
        ("hkscc", "GCP rights=1 agreements=1", "150k"),
        ("hkscc", "GCP rights=2 agreements=4", "300k"),
    ],
)
def test_admission_demands_the_base_that_day(rulebook, admission, base):
    (demand,) = ledger_of(f"2024-05-02 rulebook {rulebook}; admit A {admission}").demands().rows
    assert (demand.amount, str(demand.due)) == (money(base), "2024-05-02")


def test_a_change_in_clearing_agreements_changes_the_initial_contribution():
    ledger = ledger_of("2024-05-02 rulebook seoch; admit A GCP agreements=4; deposit A 6.5m")
    ledger.post(rows("2024-06-03 amend A agreements=5; 2024-07-02 amend A agreements=1"))
    assert balance(ledger, "2024-06-03").owed == money("1.5m")
    assert (balance(ledger).owed, balance(ledger).refundable) == (0, money("1.5m"))


def test_more_trading_rights_raise_a_basic_contribution_only_above_its_assessed_share():
    ledger = ledger_of("""
        2024-05-02 rulebook hkscc; set base_total 200k; admit A DCP; exposure 1; risk A 1
        2024-05-03 assess; 2024-05-06 amend A rights=3; 2024-05-07 amend A rights=5
    """)
    assert [balance(ledger, day).base_required for day in ("2024-05-06", "2024-05-07")] == [200_000, 250_000]
