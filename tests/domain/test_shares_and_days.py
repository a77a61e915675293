import random
from datetime import date

import pytest

from fundledger import RuleViolation
from fundledger.domain.shares import split
from support.journal import ledger_of, rows


def parts(amount, weights, limits):
    return {party: share.cents for party, share in split(amount, weights, limits).items()}


def test_odd_cents_go_by_largest_remainder_and_ties_by_id():
    room = dict.fromkeys("CBA", 1000)
    assert parts(100, dict.fromkeys("CBA", 1), room) == {"A": 34, "B": 33, "C": 33}
    assert parts(10, {"A": 1, "B": 2, "C": 4}, room) == {"A": 1, "B": 3, "C": 6}


def test_whoever_would_reach_its_limit_gives_it_and_the_rest_is_shared_again():
    assert parts(90, dict.fromkeys("ABC", 1), {"A": 10, "B": 35, "C": 99}) == {"A": 10, "B": 35, "C": 45}


def test_when_the_weighted_run_out_the_rest_is_shared_by_what_is_left():
    assert parts(40, {"A": 1}, {"A": 10, "B": 20, "C": 40}) == {"A": 10, "B": 10, "C": 20}


def test_the_parts_sum_exactly_within_the_limits_in_any_order():
    rng = random.Random(1)
    for _ in range(500):
        weights, limits = (
            {party: rng.choice([0, rng.randrange(100)]) for party in "ABCDE"} for _ in range(2)
        )
        amount = rng.randrange(300)
        found = parts(amount, weights, limits)
        assert sum(found.values()) == min(amount, sum(limits.values()))
        assert all(0 < cents <= limits[party] for party, cents in found.items())
        assert found == parts(amount, dict(reversed(weights.items())), dict(reversed(limits.items())))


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
