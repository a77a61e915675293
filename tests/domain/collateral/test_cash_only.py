"""What must be cash stays cash."""

import pytest

from support.journal import keyed, ledger_of, rows

# The loss takes X's 50,000, both bases, and 600,000 of A's variable account.
FUND = """
2024-06-03 rulebook hkscc; admit A DCP; admit B DCP; admit X DCP; deposit B 50k; deposit X 50k
demand A variable 1m; lodge A paper EFB 100k price=1; deposit A 950k
2024-06-04 default X; apply X 750k
"""
GUARANTEE = "lodge A guarantee G 600k issuer=Fictbank"


def a(ledger):
    return keyed(ledger.balances("2024-06-28"))["A"]


@pytest.mark.parametrize(
    "steps",
    [
        f"{GUARANTEE}; replenish X",
        f"{GUARANTEE}; replenish X; revalue G haircut=0.1; revalue G haircut=0; recover X 0",
        f"replenish X; {GUARANTEE} stands=yes; revalue EFB price=1.1",
        "revalue EFB price=1.5; replenish X",
        f"{GUARANTEE}; redeliver A G; replenish X",
        f"{GUARANTEE} expires=2024-06-14; replenish X",
    ],
)
def test_no_rise_in_non_cash_takes_the_place_of_a_restore(steps):
    ledger = ledger_of(FUND, f"2024-06-04 {steps}")
    assert (a(ledger).owed, a(ledger).refundable) == (650_000, 0)
    assert {row.kind for row in ledger.demands("2024-06-28").rows if row.owed} == {"restore"}


def test_the_asset_counts_once_the_restore_is_paid():
    ledger = ledger_of(FUND)
    assert "600,000.00 of this does not count yet" in ledger.post(rows(f"2024-06-04 {GUARANTEE}")).warnings[0]
    ledger.post(rows("2024-06-05 replenish X; deposit A 650k"))
    assert (a(ledger).owed, a(ledger).refundable) == (0, 600_000)


def test_more_trading_rights_raise_the_part_of_the_base_that_must_be_cash():
    ledger = ledger_of("""
        2024-06-03 rulebook hkscc; admit A DCP; deposit A 50k; demand A base 950k
        lodge A guarantee G 950k issuer=Fictbank account=base
        2024-06-04 amend A rights=4
    """)
    assert (a(ledger).base_required, a(ledger).owed) == (1_000_000, 150_000)
    ledger.post(rows("2024-06-05 deposit A 150k; redeliver A G 150k account=base"))
    assert (a(ledger).cash, a(ledger).base, a(ledger).owed) == (200_000, 1_000_000, 0)


@pytest.mark.parametrize("steps", [f"assess; {GUARANTEE}", f"{GUARANTEE}; assess"])
def test_nor_does_an_assessment_let_it(steps):
    ledger = ledger_of(f"""
        2024-06-03 rulebook seoch; admit A DCP; admit X DCP; demand A variable 1m; deposit A 2.5m
        exposure 1m; risk A 1
        2024-06-04 default X; apply X 2.1m; {steps}; replenish X
    """)
    assert (a(ledger).variable_required, a(ledger).owed) == (1_000_000, 1_500_000 + 600_000)
