"""What a checker is shown of a post, and the digest by which an approval is held to it."""

import json
from collections.abc import Iterator
from dataclasses import astuple, replace
from datetime import date
from hashlib import sha256

from fundledger.domain.base.event import Event
from fundledger.domain.catalogue.events import decode
from fundledger.domain.journal.events import DaysClosed, EntryPosted, JournalEvent
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import closings
from fundledger.posting.planning import Checked
from fundledger.posting.restatement.plan import Plan
from fundledger.projections.effects import NO_FIGURE
from fundledger.projections.proposals import OutcomeRow
from fundledger.projections.report import optional_decimal
from fundledger.projections.telling.narration import amount_of, narrate
from fundledger.projections.telling.words import words_of


def _decided(plan: Plan) -> Iterator[tuple[JournalEvent, Event]]:
    """Without what time brought, which goes to whichever entry comes first."""
    header = None
    for _, topic, state in plan.rows:
        if isinstance(event := decode(topic, state), JournalEvent):
            header = event
        elif header and event.date == header.date:
            yield header, event


def _signed_off(history: StoredHistory, until: date) -> dict[int, JournalEvent]:
    """The entries in force on the days that a close would add, by their position."""
    last = closings.read(history.session, history.position, only_last=True)
    after = (last[0].event.through if last else None) or date.min
    return {entry.position: entry.header for entry in history.entries(after, until)}


class Showing(Checked):
    """Its `digest` covers the sums, the warnings, who is better off, and every event that would be decided.

    A post that changes none of that may come between.
    """

    def __init__(self) -> None:
        self.digest, self.outcome = "", list[OutcomeRow]()
        self.signed_off: dict[int, JournalEvent] = {}

    def after(self, plan: Plan, history: StoredHistory) -> None:
        result, decided = plan.result(plan.base), list(_decided(plan))
        # Without `held_back`, which the events show, so that the digests of open proposals still hold.
        effects = [astuple(replace(row, changed_from=None))[:-1] for row in result.effects.rows]
        tables = (result.totals.rows, result.skipped_rows.rows, result.standing.rows)
        for _, event in decided:
            self.signed_off |= _signed_off(history, event.date) if isinstance(event, DaysClosed) else {}
        shown = [
            result.warnings,
            *([astuple(row) for row in rows] for rows in tables),
            [row for row in effects if any(row[1:])],
            [(event.topic, event.model_dump_json(exclude=set(NO_FIGURE))) for _, event in decided],
            list(self.signed_off),
        ]
        self.digest = sha256(json.dumps(shown, default=str).encode()).hexdigest()[:32]
        words = words_of(plan.tip.book.fund.rulebook if plan.tip and plan.tip.book.is_open else None)
        self.outcome = [
            OutcomeRow(
                e.date,
                vars(e).get("participant"),
                narrate(e, words),
                optional_decimal(amount_of(e)),
                e.clause or None,
            )
            for header, e in decided
            if isinstance(header, EntryPosted)
        ]
