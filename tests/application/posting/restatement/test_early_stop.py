"""A late entry is followed only until the book is again as it was, and gives what following it on would."""

import random
from collections import Counter
from datetime import UTC, date, datetime, timedelta

import pytest

from fundledger import EntryRefused, Ledger, VerificationFailed
from fundledger.domain import versions
from fundledger.infrastructure.store import build_caches
from fundledger.infrastructure.store.caches import snapshots
from fundledger.posting.restatement import decide as deciding
from fundledger.posting.restatement.early_stop import EarlyStop
from support.journal import RULEBOOKS, all_rows, column, money, rows
from support.mixed import mixed

NOW = datetime(2026, 6, 1, tzinfo=UTC)


@pytest.fixture(autouse=True)
def decided(monkeypatch):
    """The dates of the entries that posts decide. Snapshots are close together."""
    dates, decide = [], deciding.decide_entry
    monkeypatch.setattr(snapshots, "LEAST_EVENTS", 1)
    monkeypatch.setattr(
        deciding, "decide_entry", lambda *given: dates.append(given[1].date) or decide(*given)
    )
    return dates


def opened(journal, target=":memory:"):
    ledger = Ledger.open(target, clock=lambda: NOW)
    ledger.post(rows(journal) if isinstance(journal, str) else journal, let_stand=True)
    return ledger


def weeks(first, count):
    """Every second one has a snapshot."""
    days = (date.fromisoformat(first) + timedelta(weeks=week) for week in range(count))
    return "".join(
        f"; {day} exposure 9m ref=e{day}; risk A 1; risk B 1" + "; deposit B 1" * 4 for day in days
    )


FUND = (
    "2024-01-02 rulebook hkcc-cac; set window 3; admit A CP; admit B CP; deposit A 1.5m ref=d; deposit B 1.5m"
)
YEAR = FUND + weeks("2024-01-08", 20)
NOTED = "2024-01-02 deposit A 1.5m corrects=d note=checked"


def test_a_correction_that_changes_nothing_is_followed_to_the_next_snapshot(target, decided, monkeypatch):
    ledger = opened(YEAR, target)
    before = ledger.position
    decided.clear()
    result = ledger.post(rows(NOTED))
    assert max(decided) == date(2024, 1, 2)
    assert (result.restated, result.position - before, result.changed_from) == (0, 3, None)
    ledger.verify(decide=True)
    with ledger._store.history() as history:
        assert history.checkpoint(date.max).day == date(2024, 5, 6)  # the later snapshots still serve
    ledger.rebuild()
    monkeypatch.delattr(build_caches, "rebuild")  # it chose the snapshots that the post's digests vouch for
    assert not Ledger.open(target).post(rows("2024-05-21 deposit A 1")).warnings


def test_one_that_shifts_the_snapshots_is_followed_to_the_end_of_its_year_at_most(decided):
    ledger = opened(FUND + weeks("2024-11-04", 20))
    decided.clear()
    assert ledger.post(rows("2024-01-03 deposit A 1.5m corrects=d")).changed_from == date(2024, 1, 2)
    assert max(decided) == date(2024, 12, 30)
    assert [column(ledger.balances(f"2024-01-0{day}"), "owed")["A"] for day in (2, 3)] == [money("1.5m"), 0]
    ledger.verify(decide=True)


def test_a_post_with_late_and_new_entries_passes_over_the_days_between(decided):
    ledger = opened(YEAR)
    decided.clear()
    ledger.post(rows(f"{NOTED}; 2024-05-21 deposit A 5"))
    assert [day for day in decided if day > date(2024, 1, 2)] == [date(2024, 5, 21)]
    assert column(ledger.balances(), "unapplied")["A"] == 5
    ledger.verify(decide=True)


def test_a_difference_that_lasts_is_followed_to_the_end(decided):
    ledger = opened(YEAR)
    decided.clear()
    assert ledger.post(rows("2024-01-03 deposit A 5")).restated == 0
    assert max(decided) == date(2024, 5, 20)


@pytest.mark.parametrize(
    ("window", "late", "restated"),
    [
        ("", "2024-04-29 exposure 90m corrects=e2024-04-29", 0),
        ("", "2024-05-06 exposure 90m corrects=e2024-05-06", 1),
        ("", "2024-05-06 risk A 7 corrects=risk-2024-05-06-A", 1),
        ("set window 20;", "2024-01-08 exposure 90m corrects=e2024-01-08", 1),
        ("", "2024-01-08 exposure 90m corrects=e2024-01-08; 2024-05-21 set window 20", 1),
    ],
)
def test_a_corrected_figure_reaches_an_assessment_whose_window_has_it_though_the_book_is_the_same(
    window, late, restated
):
    ledger = opened(f"{YEAR}; 2024-05-21 {window} deposit B 1; 2024-05-22 assess")
    assert ledger.post(rows(late)).restated == restated
    ledger.verify(decide=True)


TWICE = f"{YEAR}; 2024-05-22 set window 20; assess ref=assessment; set window 3"
HIGHER = "2024-01-08 exposure 90m corrects=e2024-01-08"


def test_it_reaches_one_whose_window_was_longer_for_only_a_moment():
    ledger = opened(TWICE)
    assert ledger.post(rows(HIGHER)).restated == 1
    assert ledger.fund().rows[0].assessed_size == 94_736_843  # 90m ÷ 95%, rounded up


@pytest.mark.parametrize("version", [2, 3])
def test_upgrade_mends_a_ledger_in_which_version_2_stopped_too_early_and_excuses_no_later_one(
    version, monkeypatch
):
    with monkeypatch.context() as earlier:
        earlier.setattr(versions, "RULE_CHANGES", [c for c in versions.RULE_CHANGES if c.version < 3])
        ledger = opened(TWICE)
        earlier.setattr(versions, "current", lambda: version)
        earlier.setattr(EarlyStop, "note", lambda self, events: None)
        assert ledger.post(rows(HIGHER)).restated == 0
    if version == 3:
        with pytest.raises(VerificationFailed, match="no listed change"):
            ledger.verify(decide=True)
        return
    assert [(row.ref, row.changes) for row in ledger.verify(decide=True).outdated.rows] == [
        ("assessment", "early-stop")
    ]
    assert ledger.upgrade().restated == 1
    assert (ledger.fund().rows[0].assessed_size, ledger.verify(decide=True).outdated.rows) == (94_736_843, [])


def test_an_asset_s_past_is_part_of_the_book_and_so_is_followed():
    lodged = "2024-01-03 lodge A guarantee G 1m issuer=Bank expires=2024-01-06 ref=in"
    ledger = opened(f"{FUND}; {lodged}{weeks('2024-01-08', 20)}; 2024-05-21 realise A G 1m")
    with pytest.raises(EntryRefused, match="unknown asset"):
        ledger.post(rows("2024-01-04 redeliver A G"), let_stand=True)


def _change(rng, journal, number):
    """Mostly one that soon makes no difference."""
    row = rng.choice([row for row in journal if "ref" in row and row["type"] != "rulebook"])
    journal.remove(row)
    day = date.fromisoformat(row["date"]) + timedelta(rng.choice([0, 0, 1, -1]))
    return row | {"date": str(day), "ref": f"late-{number}", "corrects": row["ref"], "note": "checked"}


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_stopping_early_gives_the_head_and_the_result_that_going_on_would(rulebook, monkeypatch):
    rng, (_, journal), counts, holds = random.Random(rulebook), mixed(3, rulebook), Counter(), EarlyStop.holds

    def outcome(ledger, change, may_stop):
        def counted(*given):
            counts["stopped"] += (stops := may_stop and holds(*given))
            return stops

        monkeypatch.setattr(EarlyStop, "holds", counted)
        try:
            return ledger.post(change, let_stand=True).model_dump()
        except EntryRefused as refusal:
            return str(refusal)

    quick, slow = opened(journal), opened(journal)
    for number in range(6):
        changes = [_change(rng, journal, f"{number}{part}") for part in "ab"[: 1 + number % 2]]
        expected = outcome(slow, changes, False)
        assert outcome(quick, changes, True) == expected
        counts["accepted"] += isinstance(expected, dict)
    quick.verify(decide=True)
    assert all_rows(quick, None) == all_rows(slow, None)
    assert counts["accepted"] >= 3 and counts["stopped"] >= 1
