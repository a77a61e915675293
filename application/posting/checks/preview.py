"""What a checker is shown of a post, and the digest by which an approval is held to it."""

import json
from collections.abc import Iterator
from dataclasses import astuple, replace
from datetime import date
from hashlib import sha256

from fundledger.domain.base.event import Event
from fundledger.domain.base.words import words_of
from fundledger.domain.catalogue.events import decode
from fundledger.domain.journal.events import DaysClosed, EntryPosted, JournalEvent
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import closings
from fundledger.posting.plan import Plan, Preview
from fundledger.projections.effects import NO_FIGURE
from fundledger.projections.explanation.narration import amount_of, narrate
from fundledger.projections.proposals import OutcomeRow
from fundledger.projections.report import optional_decimal


def preview_of(history: StoredHistory, plan: Plan) -> Preview:
    events, would_lock = list(_events(plan)), dict[int, JournalEvent]()
    for _, event in events:
        would_lock |= _would_lock(history, event.date) if isinstance(event, DaysClosed) else {}
    latest = plan.decided.latest
    words = words_of(latest.book.fund.rulebook if latest and latest.book.is_open else None)
    outcome = [
        OutcomeRow(
            event.date,
            vars(event).get("participant"),
            narrate(event, words),
            optional_decimal(amount_of(event)),
            event.clause or None,
        )
        for header, event in events
        if isinstance(header, EntryPosted)
    ]
    return Preview(_digest(plan, [event for _, event in events], list(would_lock)), outcome, would_lock)


def _events(plan: Plan) -> Iterator[tuple[JournalEvent, Event]]:
    """Each event with its entry, except what time brought, which goes to whichever entry comes first."""
    header = None
    for _, topic, state in plan.decided.events.rows:
        if isinstance(event := decode(topic, state), JournalEvent):
            header = event
        elif header and event.date == header.date:
            yield header, event
    yield from ((act.placed.header(), act.event) for act in plan.recorded_last)


def _would_lock(history: StoredHistory, until: date) -> dict[int, JournalEvent]:
    """The entries in force on the days that a close would add, by their position."""
    after = closings.closed_through(history.session, history.position) or date.min
    return {entry.position: entry.header for entry in history.entries(after, until)}


def _digest(plan: Plan, events: list[Event], would_lock: list[int]) -> str:
    """Covers the sums, the warnings, who is better off, and every event that would be decided.

    A post that changes none of that may come between the review and the approval.
    """
    # Without `held_back`, which the events show, so that the digests of open proposals still hold.
    effects = [astuple(replace(row, changed_from=None))[:-1] for row in plan.decided.effects.rows]
    tables = (plan.totals.by_type(), plan.totals.skipped_rows(), plan.decided.standing)
    shown = [
        plan.warnings,
        *([astuple(row) for row in table.rows] for table in tables),
        [row for row in effects if any(row[1:])],
        [(event.topic, event.model_dump_json(exclude=set(NO_FIGURE))) for event in events],
        would_lock,
    ]
    return sha256(json.dumps(shown, default=str).encode()).hexdigest()[:32]
