"""The first and the last day of a membership, and what one membership leaves to the next."""

import pytest

from fundledger import EntryRefused
from support.books import book_of
from support.journal import amounts, column, keyed, ledger_of, money, rows

FUND = """
    2024-05-02 rulebook seoch; admit A DCP; admit B DCP; admit X DCP; demand A variable 1m
    deposit A 2.5m; deposit B 1.5m
"""


def a(ledger):
    return keyed(ledger.balances())["A"]


def test_what_a_firm_took_back_of_its_old_contributions_is_no_longer_at_risk():
    ledger = ledger_of(FUND, """
        2024-06-03 default X; 2024-06-04 terminate A; 2024-06-05 admit A DCP; refund A 600k
        2024-06-06 demand A variable 2m; deposit A 1.6m; apply X 5m
    """)  # fmt: skip
    assert column(ledger.waterfall(), "borne")["X/variable/A/variable"] == money("400k")


def test_what_a_recovery_gives_back_to_its_old_contributions_is_at_risk_again():
    ledger = ledger_of(FUND, """
        2024-06-03 default X; 2024-06-04 terminate A; 2024-06-05 admit A DCP; recapitalise A 5m
        2024-06-06 apply X 4m; recover X 300k; apply X 1m
    """)  # fmt: skip
    assert (a(ledger).variable, ledger.defaults().rows[0].uncovered) == (money("5m"), money("700k"))


def test_termination_excuses_one_that_was_admitted_on_the_day_of_the_default():
    ledger = ledger_of(FUND, """
        2024-06-03 admit N DCP; deposit N 1.5m; default X; 2024-06-04 terminate N; apply X 3m; replenish X
    """)  # fmt: skip
    assert column(ledger.balances("2024-06-04"), "owed") == amounts(A="1m", B="1m", N="0", X="1.5m")


def test_one_that_comes_back_on_the_day_of_a_default_has_every_weight_of_a_newcomer():
    ledger = ledger_of(FUND, "2024-05-31 terminate A; 2024-06-03 default X; admit A DCP")
    assert book_of(ledger).fund.defaults["X"].weights("A") == (0, 0, 0, 0)


def test_a_firm_that_comes_back_starts_with_no_variable_requirement_credit_or_unpaid_contribution():
    ledger = ledger_of("""
        2024-05-02 rulebook hkscc; set base_total 2m; admit A DCP; exposure 5m; risk A 1; 2024-05-03 assess
        2024-05-06 terminate A; 2024-05-07 admit A DCP
    """)
    assert (a(ledger).variable_required, a(ledger).credit_used, a(ledger).owed) == (0, 0, 50_000)


@pytest.mark.parametrize(
    ("journal", "reason"),
    [
        ("terminate A; 2024-06-04 admit A DCP; admit A GCP", "already admitted on 2024-06-04"),
        ("terminate A; 2024-06-04 admit A DCP; terminate A; revoke A", "was terminated on 2024-06-04"),
        ("default X; terminate X; admit X DCP", "names a default"),
        ("admit N CP", "has no CP; use DCP or GCP"),
        ("unresign A", "no notice to withdraw"),
        ("resign A; 2024-06-04 resign A", "already gave notice on 2024-06-03"),
    ],
)
def test_a_step_out_of_turn_is_refused_with_what_came_before(journal, reason):
    with pytest.raises(EntryRefused, match=reason):
        ledger_of(FUND, f"2024-06-03 {journal}")


@pytest.mark.parametrize(
    ("amendment", "required", "owed"),
    [("name=New", 150_000, 0), ("rights=4", 200_000, 50_000), ("rights=1", 50_000, 0)],
)
def test_an_amendment_changes_only_what_it_names(amendment, required, owed):
    ledger = ledger_of("2024-05-02 rulebook hkscc; admit A DCP rights=3 name=Old; deposit A 150k")
    ledger.post(rows(f"2024-06-03 amend A {amendment}"))
    assert (a(ledger).base_required, a(ledger).owed) == (required, owed)
    assert a(ledger).name == ("New" if "name" in amendment else "Old")


def test_a_cap_counts_what_is_required_at_the_end_of_the_notice_day_and_caps_only_later_contributions():
    ledger = ledger_of(FUND, "2024-06-03 resign A; demand A variable 500k; 2024-06-04 demand A variable 7m")
    # R is 3m, so 6m is further. The 500,000 of the notice day is owed besides.
    (cap,) = ledger.caps().rows
    assert (cap.cap, cap.held_back, cap.headroom) == (money("9m"), money("1m"), 0)
    assert a(ledger).owed == money("6.5m")


def test_a_termination_before_the_default_does_not_excuse_one_that_was_back_in_time_for_it():
    ledger = ledger_of(FUND, "2024-06-03 terminate A; admit A DCP; default X; apply X 2m; replenish X")
    assert a(ledger).owed == money("1m")


def test_a_default_before_its_admission_does_not_hide_the_cap_of_a_later_one():
    ledger = ledger_of("""
        2024-05-02 rulebook seoch; admit W DCP; admit X DCP; 2024-05-03 default W; 2024-05-06 admit A DCP
        2024-05-07 default X; 2024-06-03 rulebook hkscc; resign A
    """)
    # R is 1.5m. SEOCH's cap on X's demands leaves 2 × R, and HKSCC's leaves 3 × R.
    assert sorted(row.headroom for row in ledger.caps().rows) == [money("3m"), money("4.5m")]
