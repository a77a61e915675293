"""The log as it was written, superseded events and all."""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from fundledger.domain.assessment.events import RiskReported
from fundledger.domain.base.event import name_of
from fundledger.domain.figures import SHEET_PREFIX, risk_ref
from fundledger.domain.journal.events import JournalEvent
from fundledger.projections.history import Logged
from fundledger.projections.report import Layout, optional_decimal
from fundledger.projections.telling.narration import amount_of, narrate
from fundledger.projections.telling.words import Words

_ABOUT_A_DEFAULT = ("default", "apply", "replenish", "recover", "pending", "setoff", "closeout", "certify")


@dataclass(frozen=True, slots=True)
class LogRow:
    position: int
    date: dt.date
    ref: str
    type: str
    event: str
    participant: str | None
    default: str | None
    what: str
    amount: Decimal | None
    clause: str | None
    superseded_by: int | None
    recorded_at: str
    recorded_by: str
    rules: int = 1  # the version that decided its entry


LOG = Layout(
    "log",
    "Log",
    LogRow,
    key=("position",),
    heading=("recorded_at", "recorded_by"),
    caption=("date", "ref"),
    omitted=("type", "event", "default", "clause", "rules"),
)


@dataclass(frozen=True, slots=True)
class LogFilter:
    """`type` is an entry's type or an event's name."""

    participant: str | None = None
    type: str | None = None
    default: str | None = None

    def admits(self, row: LogRow) -> bool:
        return (
            self.participant in (None, row.participant)
            and self.default in (None, row.default)
            and (not self.type or self.type.lower() in (row.type, row.event.lower()))
        )


def log_rows(
    entries: Iterable[tuple[list[Logged], int | None]], only: LogFilter, words: Words
) -> Iterator[LogRow]:
    """`entries` gives each entry's events, its own first, with the position that superseded them."""
    for events, superseded_by in entries:
        header = events[0].event
        assert isinstance(header, JournalEvent)
        kind = header.entry["type"]
        about = header.entry.get("participant") if kind in _ABOUT_A_DEFAULT else None
        for logged in events:
            event, fields = logged.event, header.entry if logged.event is header else vars(logged.event)
            ref, participant, cents = event.ref, fields.get("participant"), amount_of(event)
            if isinstance(event, RiskReported) and only.participant in event.cents:
                participant, cents = only.participant, event.cents[str(only.participant)]
                ref = risk_ref(event.date, str(participant)) if ref.startswith(SHEET_PREFIX) else ref
            row = LogRow(
                position=logged.position,
                date=event.date,
                ref=ref,
                type=kind,
                event=name_of(event.topic),
                participant=participant,
                default=fields.get("default") or about,
                what=narrate(event, words),
                amount=optional_decimal(cents),
                clause=event.clause or None,
                superseded_by=superseded_by,
                recorded_at=logged.recorded_at,
                recorded_by=logged.recorded_by,
                rules=header.rules_version,
            )
            if only.admits(row):
                yield row
