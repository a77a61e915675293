"""The log as it was written, superseded events and all."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from fundledger.domain.assessment.events import RiskReported
from fundledger.domain.base.event import name_of
from fundledger.domain.base.words import Words
from fundledger.domain.figures import SHEET_PREFIX, risk_ref
from fundledger.domain.journal.events import HEADERS, JournalEvent
from fundledger.domain.money import Cents
from fundledger.projections.explanation.narration import amount_of, narrate
from fundledger.projections.history import LoggedEvent
from fundledger.projections.parties import ABOUT_A_DEFAULT
from fundledger.projections.report import Derived, Layout, Report, optional_decimal

_AMOUNT = re.compile(r"(?<=, amount )-?[0-9]+\.[0-9]{2}(?=,|$)")
_ONE_FIGURE = "Risk reported for 1 participant"
_HEADERS = tuple(map(name_of, HEADERS))


@dataclass(frozen=True, slots=True)
class LogRow:
    """One event as it was written."""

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


@dataclass(frozen=True, slots=True)
class _Line:
    recorded_at: str
    recorded_by: str
    entry: str
    position: int | None = None
    participant: str | None = None
    what: str | None = None
    amount: Decimal | None = None


def _lines(report: Report[LogRow]) -> Iterator[_Line]:
    """An entry's own event heads the events decided from it."""
    entry, heading = None, ""
    for row in report.rows:
        is_header = row.event in _HEADERS
        if is_header or entry != (row.ref, row.recorded_at, row.superseded_by):
            entry, day = (row.ref, row.recorded_at, row.superseded_by), row.date
            told = row.what.removeprefix("Entry posted: ") if is_header else ""
            told = told and _AMOUNT.sub(lambda found: f"{Decimal(found[0]):,f}", told)
            struck = f"[superseded by {row.superseded_by}]" if row.superseded_by else ""
            heading = "  ".join(
                filter(None, (str(row.position) if is_header else "", str(day), row.ref, told, struck))
            )
        if is_header:
            yield _Line(row.recorded_at, row.recorded_by, heading)
        else:
            what = row.what if row.date == day else f"{row.what}, on {row.date}"
            yield _Line(
                row.recorded_at, row.recorded_by, heading, row.position, row.participant, what, row.amount
            )


_LINES = Layout("lines", "", _Line, heading=("recorded_at", "recorded_by"), caption=("entry",))
LOG = Layout("log", "Log", LogRow, key=("position",), lines=Derived(_LINES, _lines))


@dataclass(frozen=True, slots=True)
class LogFilter:
    """Which events the log shows. `type` is an entry's type or an event's name."""

    participant: str | None = None
    type: str | None = None
    default: str | None = None

    def admits(self, participant: str | None, default: str | None, kind: str, event: str) -> bool:
        return (
            self.participant in (None, participant)
            and self.default in (None, default)
            and (not self.type or self.type.lower() in (kind, event.lower()))
        )


def _figures(
    header: JournalEvent, event: RiskReported, firm: str | None
) -> list[tuple[str | None, str, Cents | None]]:
    """The risk figures that have a row of their own: this firm's, or else all that came with a ref."""
    named = header.entry.get("refs", {})

    def ref(party: str) -> str:
        return named.get(party) or (
            risk_ref(event.date, party) if event.ref.startswith(SHEET_PREFIX) else event.ref
        )

    found = ((party, event.cents.get(party)) for party in ([firm] if firm else named))
    return [(party, ref(party), cents) for party, cents in found if cents is not None]


def log_rows(
    entries: Iterable[tuple[list[LoggedEvent], int | None]], only: LogFilter, words: Words
) -> Iterator[LogRow]:
    """The log's rows.

    `entries` gives each entry's events, its own first, with the position that superseded them.
    """
    for events, superseded_by in entries:
        header = events[0].event
        assert isinstance(header, JournalEvent)
        kind = header.entry["type"]
        about = header.entry.get("participant") if kind in ABOUT_A_DEFAULT else None
        for logged in events:
            event, fields = logged.event, header.entry if logged.event is header else vars(logged.event)
            default, name = fields.get("default") or about, name_of(event.topic)
            lines = _figures(header, event, only.participant) if type(event) is RiskReported else None
            for participant, ref, cents in lines or [
                (fields.get("participant"), event.ref, amount_of(event))
            ]:
                if not only.admits(participant, default, kind, name):
                    continue
                yield LogRow(
                    position=logged.position,
                    date=event.date,
                    ref=ref,
                    type=kind,
                    event=name,
                    participant=participant,
                    default=default,
                    what=_ONE_FIGURE if lines else narrate(event, words),
                    amount=optional_decimal(cents),
                    clause=event.clause or None,
                    superseded_by=superseded_by,
                    recorded_at=logged.recorded_at,
                    recorded_by=logged.recorded_by,
                    rules=header.rules_version,
                )
