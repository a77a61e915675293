"""The sum itself is held by a law, on random histories."""

import pytest

from fundledger import InvalidInput, UnknownParticipant
from support.defaulted import DEFAULTED
from support.journal import ledger_of, money


def test_each_movement_has_its_ref_and_its_clause(ledger):
    rows = ledger.trace("balances", "base", participant="A").rows
    assert [(row.ref, row.amount, row.balance, row.clause) for row in rows] == [
        ("a1", money("7.5m"), money("7.5m"), "Rule 704(b) [reading]"),
        ("loss", money("-5m"), money("2.5m"), "Rule 706(c)(v)"),
        ("a2", money("5m"), money("7.5m"), "Rule 704(b) [reading]"),
    ]


def test_a_first_day_gives_an_opening_row(ledger):
    rows = ledger.trace("fund", "total", "2024-08-06", since="2024-08-06").rows
    assert [(row.kind, row.participant, row.amount) for row in rows] == [
        ("opening", None, money("19.5m")),
        ("movement", "X", money("-1.5m")),
        ("movement", "A", money("-5m")),
        ("movement", "B", money("-1m")),
    ]


def test_the_end_of_an_exit_wait_is_a_movement_though_no_entry_brought_it():
    ledger = ledger_of(DEFAULTED, "2024-09-02 terminate A")
    (row,) = ledger.trace("balances", "refundable", "2024-12-31", since="2024-09-01", participant="A").rows[
        1:
    ]
    assert (str(row.date), row.amount, row.ref) == ("2024-11-02", money("13.5m"), None)


def test_in_a_firm_s_view_the_others_are_one_row_whatever_the_first_day():
    ledger = ledger_of(DEFAULTED, "2024-09-02 admit C CP; deposit C 1.5m")
    rows = ledger.trace("fund", "base", since="2024-09-02", participant="A").rows
    assert [(row.kind, row.amount) for row in rows] == [("opening", money("7.5m")), ("others", money("2m"))]


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        ({"report": "balances", "field": "bse"}, "did you mean 'base'"),
        ({"report": "limits", "field": "capital"}, "unknown report"),
        ({"report": "fund", "field": "total", "layer": "base"}, "not chosen by layer"),
        ({"report": "waterfall", "field": "borne", "layer": "bas"}, "did you mean 'base'"),
        ({"report": "defaults", "field": "loss", "default": "A"}, "no default of A"),
        ({"report": "defaults", "field": "loss", "default": "X", "participant": "A"}, "lacks this amount"),
        ({"report": "fund", "field": "base", "participant": "A"}, "lacks this amount"),
        ({"report": "balances", "field": "base", "participant": "Z"}, "unknown participant"),
    ],
)
def test_an_amount_that_is_not_there_is_refused(ledger, asked, reason):
    with pytest.raises((InvalidInput, UnknownParticipant), match=reason):
        ledger.trace(**asked)


SCATTERED = """
    2024-10-01 recover X 3m ref=first
    2024-11-01 admit C CP; deposit C 1.5m
    2025-01-06 recover X 600k ref=wrong
    2025-04-01 default C; apply C 1m ref=other
"""


def test_a_default_s_movements_are_found_however_far_apart_and_as_known_then():
    ledger = ledger_of(DEFAULTED, SCATTERED)
    known = ledger.fund().position
    ledger.post(
        {
            "date": "2025-02-03",
            "type": "recover",
            "participant": "X",
            "amount": "1200000",
            "corrects": "wrong",
        }
    )

    def survivors(**when):
        rows = ledger.trace("waterfall", "borne", "2025-12-31", default="X", layer="base", **when).rows
        return [(str(row.date), row.participant, row.amount) for row in rows]

    loss = [("2024-08-06", "A", money("5m")), ("2024-08-06", "B", money("1m"))]
    first = [("2024-10-01", "A", money("-2.5m")), ("2024-10-01", "B", money("-500k"))]
    second = [("2025-02-03", "A", money("-1m")), ("2025-02-03", "B", money("-200k"))]
    wrong = [("2025-01-06", "A", money("-500k")), ("2025-01-06", "B", money("-100k"))]
    assert survivors() == [*loss, *first, *second]
    assert survivors(known_at=known) == [*loss, *first, *wrong]
    assert survivors(since="2024-12-01") == [("2024-12-01", None, money("3m")), *second]
    assert ledger.trace("waterfall", "borne", "2025-12-31").rows[-1].balance == money("4.3m")
    losses = ledger.trace("defaults", "loss", "2025-12-31").rows
    assert [(row.ref, row.amount) for row in losses] == [("loss", money("7.5m")), ("other", money("1m"))]
