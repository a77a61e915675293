"""What time alone brings takes effect on its day, whether or not an entry follows."""

import io

import pytest

from fundledger import render
from support.journal import all_rows, column, keyed, ledger_of, rows

FUND = """
2024-06-03 rulebook hkcc-cac; admit A CP; deposit A 1.5m; demand A variable 10m
set accommodation_rate 0.0365; set interest_rate 0.073
"""
GUARANTEE = "2024-06-03 lodge A guarantee G 10m issuer=Fictbank expires=2024-06-06"


def test_a_guarantee_is_charged_for_until_it_runs_out_and_its_gap_is_demanded_that_day():
    ledger = ledger_of(FUND, GUARANTEE, "2024-07-02 interest")
    assert column(ledger.demands(), "amount")["A/2024-07-02/charge/"] == 3 * 1_000
    assert str(keyed(ledger.demands())["A/2024-06-06/contribution/variable"].due) == "2024-06-12"


def test_paper_is_charged_for_until_it_matures_and_earns_interest_from_then():
    ledger = ledger_of(FUND, "2024-06-03 lodge A paper N 10m price=1 expires=2024-06-13; 2024-07-02 interest")
    assert ledger.balances().rows[0].unapplied == 18 * 2_000 - 10 * 1_000


def test_foreign_cash_bears_no_accommodation_charge():
    lodged = "2024-06-03 lodge A currency USD 1m rate=8; lodge A paper N 2m price=1"
    ledger = ledger_of(FUND, lodged, "2024-07-02 interest")
    assert column(ledger.demands(), "amount")["A/2024-07-02/charge/"] == 28 * 200


@pytest.mark.parametrize("day", ["2024-06-05", "2024-06-06", "2024-06-11", "2024-07-31"])
def test_every_report_is_the_same_wherever_the_next_entry_falls(day):
    def seen(ledger):
        books = io.BytesIO()
        ledger.export(books, "ledger", "2024-06-20")
        lines = [
            ledger.statement("A", "2024-06-20", since=since).rows for since in ("2024-06-04", "2024-06-10")
        ]
        return (
            [all_rows(ledger, on) for on in ("2024-06-05", "2024-06-06", "2024-06-20")],
            [[(row.date, row.what, row.variable, row.owed) for row in side] for side in lines],
            books.getvalue().count(b"Asset G expired"),
        )

    alone, followed = ledger_of(FUND, GUARANTEE), ledger_of(FUND, GUARANTEE, f"{day} expire ref=next")
    assert seen(followed) == seen(alone)
    assert [alone.balances(on).rows[0].variable for on in ("2024-06-05", "2024-06-06")] == [10_000_000, 0]
    followed.verify(decide=True)


def test_a_late_entry_takes_over_the_expiry_and_nobody_is_better_or_worse_off():
    ledger = ledger_of(FUND, GUARANTEE, "2024-07-31 expire ref=next")
    assert "On 2024-06-06, before this entry: Asset G expired" in render(ledger.explain("next"))
    posted = ledger.post(rows("2024-06-20 expire"))
    assert (posted.restated, posted.effects.rows, posted.changed_from) == (1, [], None)
    ledger.verify(decide=True)
