from datetime import date

import pytest

from fundledger import RuleViolation
from support.journal import ledger_of, rows


def due(day, *more):
    ledger = ledger_of("2008-01-02 rulebook hkcc-cac; admit A CP", *more, f"{day} demand A variable 1")
    return ledger.demands().rows[-1].due


@pytest.mark.parametrize(
    ("day", "third_business_day"),
    [("2024-03-27", "2024-04-03"), ("2023-09-28", "2023-10-04"), ("2009-04-08", "2009-04-15")],
    ids=["good friday and easter", "2023-10-03 is no holiday", "before 2014"],
)
def test_a_business_day_is_a_weekday_that_is_no_general_holiday(day, third_business_day):
    assert due(day) == date.fromisoformat(third_business_day)


def test_a_closure_counts_as_a_business_day_but_what_falls_due_on_it_moves_on():
    assert due("2024-09-03", "2024-09-05 closure") == date(2024, 9, 6)
    assert due("2024-09-03", "2024-09-06 closure; 2024-09-09 closure") == date(2024, 9, 10)


def test_a_holiday_declared_later_is_an_entry():
    assert due("2024-09-03", "2024-08-01 holiday 2024-09-04") == date(2024, 9, 9)
    assert due("2024-09-04", "2024-08-01 holiday 2024-09-07 kind=workday") == date(2024, 9, 7)


@pytest.mark.parametrize("entry", ["assess", "refund A 1"])
def test_a_trading_day_that_is_no_business_day_has_figures_but_no_assessment_and_no_release(entry):
    ledger = ledger_of("""
        2024-06-03 rulebook hkcc; set threshold 99m; admit A CP; deposit A 2m
        2024-06-10 exposure 10m; risk A 1
    """)
    with pytest.raises(RuleViolation, match="not a Business Day"):
        ledger.post(rows(f"2024-06-10 {entry}"))
    assert ledger.post(rows(f"2024-06-11 {entry}")).posted == 1
