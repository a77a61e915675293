import io
import json
import zipfile
from datetime import datetime

import openpyxl
import pytest

from fundledger import Ledger, replay
from support.defaulted import DEFAULTED
from support.journal import ledger_of, money, rows


@pytest.fixture(scope="module")
def changed():
    ledger = Ledger.open(":memory:", clock=lambda: datetime.fromisoformat("2024-09-03T02:00Z"))
    for by, journal in (
        ("accounts", f"{DEFAULTED} 2024-08-20 risk A 5; 2024-08-31 close"),
        ("manager", "2024-08-06 reopen 'note=The <final> account' ref=again"),
        ("accounts", "2024-08-06 apply X 8.7m corrects=loss ref=loss-2 note=Larger"),
        ("treasury", "2024-08-12 deposit B 200k ref=found"),
        ("accounts", "2024-09-02 void a2 ref=struck; 2024-08-20 risk A 6 corrects=risk-2024-08-20-A ref=six"),
        ("accounts", "2024-09-02 deposit B 1m"),
    ):
        ledger.post(rows(journal), by=by)
    return ledger


def by_ref(report):
    return {row.ref: row for row in report.rows}


def test_each_change_has_its_kind_who_when_the_note_and_the_days_touched(changed):
    found = [
        (r.ref, r.kind, r.recorded_by, r.note, str(r.touched_from), str(r.touched_to))
        for r in changed.changes().rows
    ]
    assert found == [
        ("again", "reopening", "manager", "The <final> account", "2024-08-06", "2024-08-31"),
        ("loss-2", "correction", "accounts", "Larger", "2024-08-06", "2024-08-06"),
        ("found", "late", "treasury", None, "2024-08-12", "2024-08-12"),
        ("struck", "void", "accounts", None, "2024-08-09", "2024-08-09"),
        ("six", "correction", "accounts", None, "2024-08-20", "2024-08-20"),
    ]
    assert {row.recorded_at for row in changed.changes().rows} == {"2024-09-03T02:00:00.000000Z"}


def test_a_change_says_what_it_replaced_and_who_was_better_or_worse_off(changed):
    loss, found, struck, six = (
        by_ref(changed.changes())[ref] for ref in ("loss-2", "found", "struck", "six")
    )
    assert (loss.was, loss.amount, loss.corrects) == (money("7.5m"), money("8.7m"), "loss")
    assert (loss.better_off, loss.worse_off) == (None, "A 1,000,000.00; B 200,000.00")
    assert (found.better_off, found.owes_less) == ("B 200,000.00", "B 200,000.00")
    assert (struck.type, struck.participant, struck.was) == ("deposit", "A", money("5m"))
    assert (six.was, six.amount) == (5, 6)
    sides = [changed.defaults(known_at=at).rows[0].loss for at in (loss.known_before, loss.known_after)]
    assert sides == [loss.was, loss.amount]


def test_changes_are_chosen_by_the_days_touched_and_by_what_was_known(changed):
    assert list(by_ref(changed.changes("2024-08-12", since="2024-08-10"))) == ["again", "found"]
    assert changed.changes("2024-08-05").rows == changed.changes(as_closed=True).rows == []


def test_a_history_posted_in_order_has_no_changes_even_with_an_entry_dated_ahead():
    days = ["2024-08-09", "2024-08-12", "2024-08-13"]
    today = [None]
    ledger = Ledger.open(":memory:", clock=lambda: datetime.fromisoformat(f"{today[0]}T18:00+08:00"))
    for today[0], journal in zip(
        days, (DEFAULTED, "2024-10-01 set window 5", "2024-08-13 deposit B 1"), strict=True
    ):
        ledger.post(rows(journal))
    assert ledger.changes().rows == []


def test_a_refund_paid_in_error_is_listed_with_what_is_owed(ledger):
    ledger.post(rows("2024-08-12 refund A 100 ref=error"), let_stand=True)
    (row,) = ledger.changes().rows
    assert (row.kind, row.left_standing, row.owes_more) == ("standing", "error 100.00", "A 100.00")


def test_the_changes_are_in_the_page_the_workbook_and_the_pack(changed):
    page, workbook, pack = io.BytesIO(), io.BytesIO(), io.BytesIO()
    changed.report(page), changed.workbook(workbook), changed.inquiry(pack)
    assert "The &lt;final&gt; account" in page.getvalue().decode()
    assert "The days up to 2024-08-05 are closed" in page.getvalue().decode()
    assert "The <final> account" in next(
        openpyxl.load_workbook(workbook)["changes"].iter_rows(5, values_only=True)
    )
    assert len(json.loads(zipfile.ZipFile(pack).read("reports/changes.json"))["rows"]) == 5
    assert any("All 15 reports" in check for check in replay(pack).checks)


def test_both_databases_list_the_same(target):
    with ledger_of(DEFAULTED, "2024-08-06 apply X 8.7m corrects=loss", target=target) as ledger:
        assert [(row.kind, row.worse_off) for row in ledger.changes().rows] == [
            ("correction", "A 1,000,000.00; B 200,000.00")
        ]


def test_a_post_says_how_many_of_its_entries_are_no_changes(ledger):
    ledger.post(rows("2024-08-07 deposit B 1; 2024-08-09 deposit B 2; 2024-08-12 deposit B 3; close"))
    assert [(row.other_entries, row.better_off) for row in ledger.changes().rows] == [(2, "B 3.00")]


def test_without_snapshots_each_change_is_measured_on_what_was_known_at_its_time():
    """The third and the fifth reach behind the book that the changes before them had in common."""
    ledger = ledger_of(
        DEFAULTED,
        "2025-06-02 closure",
        "2025-05-20 deposit A 1 ref=first",
        "2025-05-21 deposit B 2 ref=second",
        "2024-08-12 deposit A 40 ref=third",
        "2025-05-22 deposit B 3 ref=fourth",
        "2024-08-12 deposit A 30 corrects=third ref=fifth",
    )
    ledger.rebuild()
    assert [(row.ref, row.better_off, row.worse_off) for row in ledger.changes().rows] == [
        ("first", "A 1.00", None),
        ("second", "B 2.00", None),
        ("third", "A 40.00", None),
        ("fourth", "B 3.00", None),
        ("fifth", None, "A 10.00"),
    ]
