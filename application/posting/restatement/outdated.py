"""Deciding stored entries again, to find those that today's rules decide otherwise than the log has them.

Each is decided on the book that the log gives just before it, so one difference never causes another.
"""

from collections import Counter
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from datetime import date
from itertools import takewhile
from typing import NamedTuple

from fundledger.domain import versions
from fundledger.domain.base.event import Event
from fundledger.domain.base.traits import FigureUse
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.catalogue.entries import types_where
from fundledger.domain.catalogue.events import decode, encode
from fundledger.domain.decide import decide
from fundledger.domain.errors import EntryRefused, NewerFormat
from fundledger.domain.journal.events import JournalEvent
from fundledger.infrastructure.store.history.posts import end_of_post, post_of
from fundledger.infrastructure.store.history.stored import StoredEntry, StoredHistory
from fundledger.posting.placement.placed_entry import PlacedEntry
from fundledger.posting.restatement.replay import from_snapshot, replay_entry
from fundledger.posting.restatement.unsaved import same_outcome, unsaved
from fundledger.projections.outdated import OUTDATED, OutdatedRow
from fundledger.projections.report import Report

_ASSESSING = types_where(lambda traits: traits.figures is FigureUse.ASSESSES)


class OutdatedEntry(NamedTuple):
    """A stored entry that today's rules decide otherwise. With no change to explain it, it was altered."""

    position: int
    header: JournalEvent
    refusal: str | None
    explained_by: tuple[versions.RuleChange, ...]

    def __str__(self) -> str:
        if self.refusal:
            return f"{self.header.ref} is refused when decided again: {self.refusal}"
        return f"{self.header.ref} has another outcome when decided again"

    @property
    def changes(self) -> str:
        return ", ".join(dict.fromkeys(change.name for change in self.explained_by))


def outdated(found: Iterable[OutdatedEntry]) -> Report[OutdatedRow]:
    rows = [
        OutdatedRow(
            position=d.position,
            date=d.header.date,
            ref=d.header.ref,
            type=d.header.entry["type"],
            participant=d.header.entry.get("participant"),
            rules=d.header.rules_version,
            today="refused" if d.refusal else "differs",
            changes=d.changes or None,
        )
        for d in found
    ]
    return Report(OUTDATED, rows)


def rule_changes(found: Iterable[OutdatedEntry]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(str(change) for d in found for change in d.explained_by))


def refuse_later_rules(version: int, what: str) -> None:
    if version > versions.current():
        raise NewerFormat(
            f"{what} was decided under version {version} of the rules, but this release has version "
            f"{versions.current()}; install the later release"
        )


def _differing(stored: list[Event], fresh: list[Event]) -> list[Event]:
    was, now = ([(event.topic, encode(event)) for event in events] for events in (stored, fresh))
    before, after = Counter(was), Counter(now)
    changed = [*(before - after), *(after - before)]
    shared = before & after
    kept = ([event for event in events if event in shared] for events in (was, now))
    moved = [event for pair in zip(*kept, strict=False) if pair[0] != pair[1] for event in pair]
    return [decode(*event) for event in changed + moved]


def _book_before(history: StoredHistory, entry: StoredEntry) -> Book:
    book, entries = from_snapshot(history, entry.header.date)
    for stored in takewhile(lambda stored: stored.position != entry.position, entries):
        replay_entry(book, stored)
    return book


def _was_passed_over(history: StoredHistory, stored: StoredEntry) -> bool:
    """Whether a post under version 2 changed its figures, and then stopped before it came to this entry.

    It must be right on the figures as they were when it was stored, and wrong as version 2 left them.
    """
    header, old = stored.header, history.before_rules(versions.EARLY_STOP.version)
    if stored.position > old.position or header.entry["type"] not in _ASSESSING:
        return False

    def is_right_on(figures: StoredHistory) -> bool:
        book = _book_before(history, stored)
        book.figures.archive = figures
        book.figures.forget(header.date - DAY)
        with suppress(EntryRefused):
            return same_outcome(
                stored, unsaved(decide(book, PlacedEntry.of(stored).entry, header.ref).events)
            )
        return False

    post = post_of(history.session, stored.position).post
    then = (post - 1, end_of_post(history.session, stored.position, post, old.position))
    return not is_right_on(old) and any(is_right_on(old.at(position)) for position in then if position)


def differences(
    history: StoredHistory, after: date = date.min, until: date = date.max, only: Container[int] = ()
) -> Iterator[OutdatedEntry]:
    """Among the entries in force between these days, or `only` those at these positions."""
    book, entries = from_snapshot(history, after + DAY, until)
    for count, stored in enumerate(entries, 1):
        header = stored.header
        if not count % 10_000:
            book.figures.forget(header.date - DAY)
        if header.date <= after or (only and stored.position not in only):
            replay_entry(book, stored)
            continue
        refusal, differing = None, None
        try:
            events = decide(book, PlacedEntry.of(stored).entry, header.ref).events
        except EntryRefused as error:
            refusal = str(error)
        except (ValueError, KeyError) as error:  # no release would have stored it
            yield OutdatedEntry(stored.position, header, str(error).splitlines()[0], ())
            return
        else:
            if same_outcome(stored, unsaved(events)):
                continue
            differing = _differing(stored.events(), events)
        events = replay_entry(book := _book_before(history, stored), stored)
        changes = versions.explaining(header, events, book, differing)
        if not changes and _was_passed_over(history, stored):
            changes = (versions.EARLY_STOP,)
        yield OutdatedEntry(stored.position, header, refusal, changes)
