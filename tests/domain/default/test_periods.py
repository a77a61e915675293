import pytest

from support.journal import column, keyed, ledger_of, money


def cap(ledger, key="P/resignation"):
    row = keyed(ledger.caps())[key]
    return row.cap, row.further, row.held_back


PERIOD = """
    2025-06-02 rulebook hkcc; admit P CP; deposit P 1.5m; admit X CP; admit Y CP
    2025-06-10 default X; apply X 2m; replenish X; 2025-06-11 admit N CP
"""
"""P is asked for 1.75m for X: its base, and half of the call."""


@pytest.mark.parametrize(("second", "owed"), [("2025-06-17", "3m"), ("2025-06-18", "4.75m")])
def test_the_defaults_of_one_capped_liability_period_take_at_most_twice_the_requirement(second, owed):
    ledger = ledger_of(PERIOD, f"{second} default Y; apply Y 50m; replenish Y")
    assert keyed(ledger.balances())["P"].owed == money(owed)
    assert cap(ledger, "P/period") == (3_000_000, 3_000_000, 0)


def test_one_admitted_since_the_period_opened_gives_nothing_and_one_terminated_since_still_does():
    ledger = ledger_of(PERIOD, "2025-06-12 terminate P; 2025-06-13 default Y; apply Y 50m; replenish Y")
    owed = column(ledger.balances("2025-06-13"), "owed")
    assert (owed["P"], owed["N"]) == (money("3m"), money("1.5m"))  # N's is its own base


def test_under_hkcc_resigning_gives_no_cap():
    assert "P/resignation" not in keyed(ledger_of(PERIOD, "2025-06-11 resign P").caps())
