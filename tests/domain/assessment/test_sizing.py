"""The bounds on the fund's size, and what an assessment says of its window."""

import pytest

from fundledger import EntryRefused
from support.journal import ledger_of, money, rows

SEOCH = "2024-06-03 rulebook seoch; set window 1; admit A DCP; deposit A 1.5m; risk A 1"
HKCC = """
    2024-05-31 rulebook hkcc; set window 1; set threshold 23m; admit A CP; deposit A 1.5m; risk A 1
    resource interest 8.85m
"""
"""BEF is 10.35m, so the least size is 11.5m."""


@pytest.mark.parametrize(
    ("start", "figures", "size", "size_from"),
    [
        (SEOCH, "exposure 2000000.01", "2000001", "exposure"),
        (SEOCH, "exposure 2m; set minimum_size 2m", "2m", "exposure"),
        (SEOCH, "exposure 2m; set minimum_size 2000000.01", "2000001", "minimum"),
        (HKCC, "exposure 10m", "11.5m", "exposure"),
        (HKCC, "exposure 9999999.99", "11.5m", "basic_elements"),
        (HKCC, "exposure 1m; set minimum_size 11.5m", "11.5m", "basic_elements"),
        (HKCC, "exposure 1m; set minimum_size 12m", "12m", "minimum"),
        (HKCC, "exposure 20m", "23m", "exposure"),
        (HKCC, "exposure 20000000.01", "23m", "threshold"),
    ],
)
def test_the_size_follows_the_exposure_until_it_passes_a_bound(start, figures, size, size_from):
    ledger = ledger_of(f"{start}; {figures}; 2024-06-03 assess")
    (assessed,) = (found.event for found in ledger.follow() if found.topic == "FundAssessed.v1")
    assert (assessed.size, assessed.size_from) == (100 * money(size), size_from)


def test_a_fund_that_is_already_large_enough_requires_nothing_more():
    (row,) = ledger_of(f"{SEOCH}; exposure 1m; assess").assessments().rows
    assert (row.variable_total, row.pool, row.required) == (0, 0, 0)


@pytest.mark.parametrize(("held", "moved"), [("0", 1), ("1149999.99", 1), ("1.15m", 0), ("2m", 1)])
def test_the_house_s_resources_become_a_tenth_of_the_size_whatever_they_were(held, moved):
    ledger = ledger_of(f"{HKCC}; resource house {held}; exposure 10m; 2024-06-03 assess ref=june")
    assert ledger.fund().rows[0].house == money("1.15m")
    assert [row.ref for row in ledger.log(type="ResourceChanged").rows].count("june") == moved


@pytest.mark.parametrize(
    ("day", "missing"),
    [("06", "2024-06-04, 2024-06-05, 2024-06-06"), ("07", "2024-06-04, 2024-06-05, 2024-06-06 and 1 more")],
)
def test_a_warning_names_three_of_the_days_that_are_missing_and_counts_the_rest(day, missing):
    (warning,) = ledger_of(f"{SEOCH}; exposure 2m").post(rows(f"2024-06-{day} assess")).warnings
    assert warning.endswith(f"Business Days missing from the window: {missing}")


def test_a_window_that_is_a_day_short_gets_a_warning():
    (warning,) = ledger_of(f"{SEOCH}; exposure 2m; set window 2").post(rows("2024-06-03 assess")).warnings
    assert warning.endswith("the window has only 1 of its 2 days")


def test_a_day_that_is_missing_from_the_middle_of_the_window_gets_a_warning():
    ledger = ledger_of(f"{SEOCH}; exposure 2m; set window 2; 2024-06-05 exposure 2m")
    (warning,) = ledger.post(rows("2024-06-05 assess")).warnings
    assert warning.endswith("missing from the window: 2024-06-04")


def test_the_chairman_may_waive_up_to_115_percent_of_the_fund_and_not_a_cent_more():
    assert ledger_of(f"{HKCC}; exposure 11902500").post(rows("2024-05-31 waive")).posted == 1
    with pytest.raises(EntryRefused, match=r"above the 11,902,500\.00"):
        ledger_of(f"{HKCC}; exposure 11902500.01; waive")
    with pytest.raises(EntryRefused, match="needs an `exposure`"):
        ledger_of(f"{HKCC}; waive")


@pytest.mark.parametrize("entry", ["exposure 1", "risk A 1"])
@pytest.mark.parametrize(("day", "warning"), [("08", "is a Saturday"), ("10", "no holiday trading")])
def test_a_figure_for_a_day_with_no_trading_gets_a_warning(entry, day, warning):
    (given,) = ledger_of(SEOCH).post(rows(f"2024-06-{day} {entry}")).warnings
    assert warning in given


def test_exposure_under_a_rulebook_with_no_trigger_calls_for_no_assessment_under_the_next():
    ledger = ledger_of("""
        2024-06-03 rulebook hkscc; admit A DCP; exposure 9m; 2024-06-04 exposure 9m; 2024-06-05 exposure 9m
        2024-06-06 rulebook seoch
    """)
    assert [row for row in ledger.due("2024-06-06").rows if row.kind == "triggered_assessment"] == []


def test_house_resources_that_are_limited_to_a_class_stay_although_they_are_above_the_tenth():
    ledger = ledger_of(f"{HKCC}; resource house 5m contracts=HSI; exposure 10m; 2024-06-03 assess")
    assert ledger.fund().rows[0].house == money("5m")


def test_the_allowance_covers_only_what_the_credit_leaves():
    ledger = ledger_of("""
        2024-05-31 rulebook hkcc; set threshold 99m; admit A CP; admit G GCP; deposit A 1.5m; deposit G 7.5m
        exposure 1; risk A 4; risk G 1; 2024-06-03 assess amount=20m
    """)
    # BEF is 9m and the house has 2m, so V is 9m. The pool is 10m, and G's 2m is half credit, half allowance.
    found = [(row.credit_used, row.variable_required) for row in ledger.balances().rows]
    assert found == [(money("1m"), money("7m")), (money("1m"), 0)]
