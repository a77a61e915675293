"""A post that keeps its rows on a spool writes just what one that holds them in memory does."""

import errno
import random
import tempfile
from collections import Counter
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from itertools import groupby

import pytest

from fundledger import ConflictingEntry, Ledger, UnknownParticipant
from fundledger.infrastructure import spool
from fundledger.infrastructure.reading.formats import delimited
from fundledger.infrastructure.store.caches import snapshots
from fundledger.posting.duplicates import new_rows
from fundledger.posting.incoming import by_day, source_reader
from fundledger.posting.restatement import decide, spooled_figures, unsaved
from support.journal import RULEBOOKS, journal_file, rows
from support.pieces import untidy

NOW = datetime(2026, 6, 1, tzinfo=UTC)


@contextmanager
def little_room():
    """Counts the days that stayed on the spool."""
    counts, add = Counter(), new_rows.NewRows.add

    def counting(self, day, rows, *, can_wait):
        counts[can_wait] += 1
        add(self, day, rows, can_wait=can_wait)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(new_rows.NewRows, "add", counting)
        patch.setattr(source_reader, "STRIDE", 3)
        patch.setattr(by_day, "MOST_HELD", 2)
        patch.setattr(unsaved, "PAGE", 7)
        patch.setattr(decide, "_SNAPSHOTS_A_PAGE", 1)
        patch.setattr(delimited, "_BLOCK", 50)
        patch.setattr(spooled_figures, "_AT_HAND", timedelta(0))
        yield counts


def posted(*posts):
    ledger = Ledger.open(":memory:", clock=lambda: NOW)
    results = [ledger.post_files(*map(journal_file, files), let_stand=True) for files in posts]
    ledger.verify()
    return [result.model_dump() for result in results]


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_the_head_and_all_that_is_said_are_the_same_however_little_is_held(rulebook, monkeypatch):
    monkeypatch.setattr(snapshots, "LEAST_EVENTS", 1)
    rng = random.Random(rulebook)
    journal = untidy(rng, 1, rulebook)
    days = [list(day) for _, day in groupby(journal, key=lambda row: row["date"][:10])]
    shuffled, newest_first = (
        [row for day in order for row in day] for order in (rng.sample(days, len(days)), days[::-1])
    )
    third = len(journal) // 3
    ways = (
        [[journal]],
        [[shuffled]],
        [[newest_first]],
        [[journal[: 2 * third], journal[third:]]],
        [[journal[:third]], [journal]],
    )
    expected = [posted(*way) for way in ways]
    with little_room() as counts:
        assert [posted(*way) for way in ways] == expected
    assert min(counts[True], counts[False]) > 10


OPENED = "2024-05-02 rulebook hkcc-cac; admit A CP; admit B CP; admit C CP; admit D CP"
FIGURES = "".join(f"; 2024-05-0{day} risk {firm} {day}" for firm in "ABCD" for day in (3, 6, 7))


def test_a_day_s_figures_are_one_sheet_although_the_file_is_sorted_by_firm():
    expected = posted([OPENED + FIGURES])
    with little_room():
        assert posted([OPENED + FIGURES]) == expected
    assert len(expected[0]["refs"]) == 5 + 3


@pytest.mark.parametrize(
    ("last", "refusal"),
    [("2024-05-09 deposit NOBODY 1", UnknownParticipant), ("2024-05-09 deposit A 1 ref=r", ConflictingEntry)],
)
def test_a_refusal_of_the_last_row_names_it_and_leaves_no_ledger(tmp_path, last, refusal):
    journal = rows(f"{OPENED}; deposit A 1 ref=r{FIGURES}; {last}")
    with little_room(), pytest.raises(refusal, match=f"row {len(journal) + 1}"):
        Ledger.open(tmp_path / "fund.db").post_files(journal_file(journal))
    assert list(tmp_path.iterdir()) == []


def test_a_short_post_makes_no_temporary_file_and_a_long_one_manages_without(monkeypatch):
    def full(**_):
        tried.append(1)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    tried = []
    expected = posted([OPENED + FIGURES])
    assert not tried
    with little_room():
        assert posted([OPENED + FIGURES]) == expected
    assert tried


def test_a_pile_gives_back_all_that_it_was_given_in_order():
    pile = spool.SpooledList(3)
    for first in range(0, 20, 2):
        pile.extend([first, first + 1])
    pile.replace_first(-1)
    assert (len(pile), list(pile), list(pile)) == (20, *[[-1, *range(1, 20)]] * 2)
