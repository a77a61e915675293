from datetime import date

import pytest

from fundledger import Ledger, RuleViolation, render
from support.journal import column, example, ledger_of, money, rows

FUND = """
    2024-06-03 rulebook hkcc-cac; set window 1; admit A CP; admit B CP; demand A variable 4m
    deposit A 5.5m; deposit B 1.5m; exposure 9m
"""
"""It holds 7m, and the advance matches A's 4m."""


def test_cover_counts_only_what_is_left_of_the_advance_s_limit():
    report = ledger_of(FUND, "2024-06-04 set advance_limit 1000000; exposure 9m").adequacy()
    assert [(row.cover, row.shortfall) for row in report.rows] == [
        (money("11m"), 0),
        (money("8m"), money("1m")),
    ]
    assert report.verdict.startswith("The fund was short on 1 of the 2 days")


def test_the_cover_is_given_in_its_parts():
    (row,) = ledger_of(FUND, "2024-06-03 resource house 2m").adequacy().rows
    parts = row.own_accounts, row.contributions, row.credit_used, row.advance, row.cover
    assert parts == (money("2m"), money("7m"), 0, money("4m"), money("13m"))


def test_a_leaver_s_holding_is_no_cover():
    assert ledger_of(FUND, "2024-06-04 terminate B; exposure 9m").adequacy().rows[-1].cover == money("9.5m")


def test_each_run_has_its_worst_day_and_what_was_done():
    days = """
        2024-06-04 exposure 12m; 2024-06-05 exposure 13m; 2024-06-06 exposure 11m
        2024-06-07 exposure 11.5m; 2024-06-11 exposure 10m; waive
        2024-06-12 exposure 14m; risk A 1; 2024-06-13 assess adhoc
    """
    report = ledger_of(FUND, days).adequacy()
    assert [
        (run.first.day, run.last.day, run.days, run.worst, run.worst_on.day, run.action, run.covered_on)
        for run in report.summaries["runs"].rows
    ] == [
        (4, 5, 2, money("2m"), 5, "nothing", date(2024, 6, 6)),
        (7, 7, 1, money("500k"), 7, "waived", date(2024, 6, 11)),
        (12, 12, 1, money("3m"), 12, "assessed", None),
    ]
    assert (
        "The worst shortfall was 3,000,000.00, on 2024-06-12. It had 3 runs of short days, and in 1 nothing"
        in report.verdict
    )
    assert "assessed on 2024-06-13" in render(report)


@pytest.mark.parametrize(
    ("day", "verdict"), [("2024-06-02", "No exposure"), ("2024-06-03", "The fund was never")]
)
def test_a_fund_that_was_never_short_or_never_measured_says_so(day, verdict):
    assert ledger_of(FUND).adequacy(day).verdict.startswith(verdict)


def test_due_s_trigger_and_its_waiver_rest_on_the_same_cover():
    days = "; ".join(f"2024-06-0{day} exposure 7.7m" for day in (4, 5, 6))
    ledger = ledger_of(FUND, "2024-06-04 set advance_limit 1000000", days)  # 95% of 8m is 7.6m
    (triggered,) = (row for row in ledger.due("2024-06-06").rows if row.kind == "triggered_assessment")
    assert f"at most {ledger.adequacy().rows[-1].cover * 115 / 100:,.2f}" in triggered.what


def test_a_span_gives_the_same_days_as_the_whole_history():
    ledger = Ledger.open(":memory:")
    ledger.post_files(example("hkcc-cac"))
    whole, span = (
        column(ledger.adequacy("2025-10-31", since=first), "cover") for first in (None, "2025-09-01")
    )
    assert span == {day: cover for day, cover in whole.items() if day >= "2025-09-01"}
    assert min(span) == "2025-09-01"


def test_an_assessment_that_awaits_payment_and_a_replenishment_are_something_done():
    days = """
        2024-06-04 exposure 11m; risk A 1; assess; 2024-06-05 exposure 12m; 2024-06-11 exposure 1m
        2024-06-12 exposure 1m; default B; apply B 20m; replenish B
    """
    report = ledger_of(FUND, days).adequacy()
    assert [(run.action, run.acted_on.day) for run in report.summaries["runs"].rows] == [
        ("assessed", 4),
        ("replenished", 12),
    ]
    assert report.rows[-1].uncovered == money("9m")  # 20m − 7m held − 4m advanced
    assert report.verdict.endswith("On 1 day part of a default's loss was uncovered.")


LATE = """
    2024-06-03 rulebook hkcc-cac; admit A CP; admit B CP; admit X CP; deposit A 1.5m; deposit B 1.5m
    deposit X 1.5m; resource insurance 10m; 2024-06-04 default X; delay insurance; apply X 11.5m
    2024-06-05 exposure 8m; 2024-06-06 exposure 8m; 2024-06-07 exposure 8m
"""
"""The insurance is all promised to the loss. Once it comes, the two deposits that stood in are the fund."""


def test_proceeds_that_a_loss_awaits_are_no_cover_for_the_report_the_trigger_or_a_waiver():
    ledger = ledger_of(LATE)
    assert {(row.cover, row.shortfall) for row in ledger.adequacy().rows} == {(money("3m"), money("5m"))}
    (task,) = (row for row in ledger.due("2024-06-07").rows if row.kind == "triggered_assessment")
    assert task.what.endswith("exposure is above 3,450,000.00")
    with pytest.raises(RuleViolation, match=r"above the 3,450,000\.00 that may be waived"):
        ledger.post(rows("2024-06-07 waive"))
    ledger.post(rows("2024-06-11 proceeds insurance; exposure 8m"))
    assert ledger.adequacy().rows[-1].cover == money("3m")


@pytest.mark.parametrize(("paid_out", "cover"), [("cost 400k", "2.6m"), ("refund A 1.9m", "1.1m")])
def test_cash_that_was_paid_out_beyond_an_account_is_no_cover(paid_out, cover):
    ledger = ledger_of(
        LATE.partition("; resource")[0].replace("admit X CP;", "").replace("deposit X 1.5m", "")
    )
    ledger.post(rows(f"2024-06-04 {paid_out}; exposure 8m"), let_stand=True)
    assert ledger.adequacy().rows[0].cover == money(cover)
