"""One participant's opening balances, movements and closing balances."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain
from typing import Literal, NamedTuple

from fundledger.domain.base.event import ParticipantEvent
from fundledger.domain.calendar import DAY
from fundledger.domain.limits.events import CapitalApportioned, CoverRecorded, LiabilityReported
from fundledger.domain.money import Cents, to_decimal
from fundledger.domain.participant import Participant
from fundledger.projections.history import History
from fundledger.projections.report import Layout
from fundledger.projections.telling.narration import narrate, with_amount
from fundledger.projections.telling.words import Words, words_of

_NOT_SHOWN = (CapitalApportioned, CoverRecorded, LiabilityReported)


@dataclass(frozen=True, slots=True)
class StatementRow:
    """A movement's figures are changes, so opening + movements = closing in each column."""

    date: dt.date
    kind: Literal["opening", "movement", "closing"]
    what: str
    base: Decimal
    variable: Decimal
    unapplied: Decimal
    owed: Decimal
    clause: str | None
    ref: str | None


STATEMENT = Layout(
    "statement",
    "Statement",
    StatementRow,
    key=("date", "kind", "what"),
    caption=("date", "what", "clause"),
    omitted=("kind", "ref"),
)


class Figures(NamedTuple):
    base: Cents = 0
    variable: Cents = 0
    unapplied: Cents = 0
    owed: Cents = 0


def figures_of(p: Participant) -> Figures:
    return Figures(p.held("base"), p.held("variable"), p.money["unapplied"], p.owed)


def _row(
    day: dt.date,
    kind: Literal["opening", "movement", "closing"],
    what: str,
    figures: Figures,
    event: ParticipantEvent | None = None,
) -> StatementRow:
    base, variable, unapplied, owed = map(to_decimal, figures)
    clause, ref = (event.clause or None, event.ref or None) if event else (None, None)
    return StatementRow(day, kind, what, base, variable, unapplied, owed, clause, ref)


def movement(participant: Participant, event: ParticipantEvent, words: Words) -> StatementRow | None:
    """Apply the event to the participant, and give its line if it has one."""
    before = figures_of(participant)
    event.apply(participant)
    if isinstance(event, _NOT_SHOWN):
        return None
    change = Figures(*(now - was for now, was in zip(figures_of(participant), before, strict=True)))
    return _row(
        event.date, "movement", (narrate if any(change) else with_amount)(event, words), change, event
    )


def statement(
    history: History, as_of: dt.date, participant: str, since: dt.date | None = None
) -> list[StatementRow]:
    book = history.book(as_of, shares=False)
    admitted = book.participant(participant).memberships[0].admitted
    since, words = since or admitted, words_of(book.fund.rulebook)
    replayed = history.participant(participant, since - DAY)
    passed = [
        e for e in history.passed(as_of) if isinstance(e, ParticipantEvent) and e.participant == participant
    ]
    opening, rows = figures_of(replayed), []
    for event in chain(history.events_of(participant, since - DAY, as_of), passed):
        row = movement(replayed, event, words)
        if event.date < since:  # time brought it after the last entry before the span
            opening = figures_of(replayed)
        elif row:
            rows.append(row)
    closing = _row(as_of, "closing", "Closing balance", figures_of(replayed))
    return [_row(since, "opening", "Opening balance", opening), *rows, closing]
