"""The reports that list history take a first day, and a waterfall has its totals."""

import pytest

from support.defaulted import DEFAULTED
from support.journal import column, ledger_of, money

LATER = "2024-09-02 admit Y CP; default Y; closeout Y house loss 900k; certify Y; replenish Y; claim A Y 1"


@pytest.mark.parametrize("name", ["demands", "defaults", "waterfall", "closeout", "shortfall"])
def test_a_first_day_leaves_out_only_what_came_before(name):
    earlier = "2024-08-12 closeout X house costs 1; claim A X 1"
    report = getattr(ledger_of(DEFAULTED, earlier, LATER, "2024-09-03 deposit B 2m"), name)
    whole, span = report().rows, report(since="2024-09-02").rows
    assert span == [
        row
        for row in whole
        if getattr(row, "default", None) == "Y" or str(getattr(row, "date", "")) >= "2024-09"
    ]
    assert 0 < len(span) < len(whole)


def test_a_waterfall_has_totals_by_layer_and_by_firm():
    # Y's 900,000 falls on the bases of A and B, which then hold 7.5m and 500,000.
    totals = ledger_of(DEFAULTED, LATER).waterfall().summaries
    assert column(totals["layers"], "applied") == {
        "X/defaulter": money("1.5m"),
        "X/base": money("6m"),
        "Y/base": money("900k"),
    }
    assert column(totals["firms"], "borne") == {
        "A": money("5843750"),
        "B": money("1056250"),
        "X": money("1.5m"),
    }
