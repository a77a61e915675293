"""Position limits, to the cent."""

from datetime import date

import pytest

from support.journal import ledger_of, money, rows

HKCC = "2024-05-02 rulebook hkcc; admit A CP; capital A 1m"
"""The gross limit is 6m, and the net limit 3m."""


@pytest.mark.parametrize(
    ("liability", "excess", "margin", "began"),
    [("2m", "0", "0", None), ("3m", "0", "0", None), ("3000000.01", "0.01", "0.01", date(2024, 5, 2))],
)
def test_a_breach_begins_a_cent_above_the_limit_and_its_margin_is_rounded_up(
    liability, excess, margin, began
):
    (row,) = ledger_of(f"{HKCC}; liability A net {liability}").limits().rows
    assert (row.net_excess, row.additional_margin, row.breach_began) == (money(excess), money(margin), began)


def test_what_has_not_been_reported_counts_as_nil():
    (row,) = ledger_of("2024-05-02 rulebook hkcc-cac; admit A CP; cover A guarantee 0").limits().rows
    assert (row.capital, row.fund_cash, row.gross_headroom, row.additional_margin) == (0, 0, 0, 0)
    (row,) = ledger_of(HKCC).limits().rows
    assert (row.guarantees, row.additional_paid, row.t1_headroom) == (0, 0, money("3m"))


@pytest.mark.parametrize("order", ["capital A 1m; deposit A 2m", "deposit A 2m; capital A 1m"])
def test_the_cash_in_both_accounts_counts_whichever_comes_first_that_day(order):
    ledger = ledger_of(f"2024-05-02 rulebook seoch; admit A DCP; demand A variable 500k; {order}")
    assert ledger.limits().rows[0].fund_cash == money("2m")


@pytest.mark.parametrize(("kind", "warnings"), [("total", 1), ("t1", 0), ("net", 0)])
def test_a_figure_that_the_rulebook_does_not_count_gets_a_warning(kind, warnings):
    assert len(ledger_of(HKCC).post(rows(f"2024-05-03 liability A {kind} 1")).warnings) == warnings
