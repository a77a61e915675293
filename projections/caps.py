"""Resignation caps, the caps for each default, and those of the latest Capped Liability Period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Literal, TypeAlias

from fundledger.domain.book import Book
from fundledger.domain.default.liability_caps import DefaultsCap, own_caps, period_caps
from fundledger.domain.default.replenishment import is_liable
from fundledger.domain.money import to_decimal
from fundledger.domain.participant import Participant
from fundledger.projections.history import History
from fundledger.projections.periods import latest_in_a_period, room_left
from fundledger.projections.report import Derived, Layout, Report
from fundledger.projections.report_declaration import Declaration, InPack, Page, own_rows

CapKind: TypeAlias = Literal["resignation", "period", "earlier", "default"]
_OVERLAP = "Where several caps cover a demand, the one with the least headroom binds."
_ENDED = (
    "The period ended on {}. A further loss on one of its defaults can still be demanded, up to what is "
    "dormant. A new default is outside this cap."
)


@dataclass(frozen=True, slots=True)
class CapRow:
    """One cap on a participant's liability, and how much of it is used.

    `further` is the most that capped demands can take; `headroom` is what has not been demanded of it.

    A participant's latest resignation cap is of kind resignation, and any other of kind earlier. One that
    names `defaults` caps only their demands. `outside` is what the participant owes on demands that this cap
    does not cover. Once a period has ended and nothing waits to be demanded, its headroom is `dormant`: only
    a further loss on one of that period's defaults can draw on it. A cap of kind period or default is on the
    demands that it `covers`. Where a participant has several caps on a demand, the least room binds.
    """

    participant: str
    kind: CapKind
    cap: Decimal
    further: Decimal
    held_back: Decimal
    headroom: Decimal
    since: date
    until: date | None
    defaults: str | None = None
    outside: Decimal = Decimal("0.00")
    dormant: Decimal = Decimal("0.00")
    covers: str | None = None


@dataclass(frozen=True, slots=True)
class _Line:
    participant: str
    kind: str
    cap: Decimal
    further: Decimal | None  # only a resignation cap's is not the cap itself
    held_back: Decimal
    headroom: Decimal
    since: date
    until: date | None
    outside: Decimal
    dormant: Decimal


def _lines(report: Report[CapRow]) -> Iterator[_Line]:
    """A row's kind says all that tells it from the firm's other caps, in case the table is split."""
    for r in report.rows:
        kind = " ".join(filter(None, (r.kind, r.defaults, r.covers and f"({r.covers})")))
        figures = r.cap, None if r.covers else r.further, r.held_back, r.headroom
        yield _Line(r.participant, kind, *figures, r.since, r.until, r.outside, r.dormant)


def _verdict(rows: Sequence[CapRow]) -> str:
    ended = next((row.until for row in rows if row.dormant), None)
    overlap = any(row.covers for row in rows) and len({row.participant for row in rows}) < len(rows)
    return " ".join([*[_OVERLAP] * overlap, *([_ENDED.format(ended)] if ended else [])])


_SPARSE = {name: name for name in ("defaults", "outside", "dormant", "covers")}
_WORDS = {"outside": "owed outside"}
_LINES = Layout("lines", "", _Line, totals=("held_back",), sparse=_SPARSE, words=_WORDS)
CAPS = Layout(
    "caps",
    "Liability caps",
    CapRow,
    key=("participant", "kind"),
    totals=("held_back",),  # caps overlap, so their headroom has no sum
    sparse=_SPARSE,
    words=_WORDS,
    lines=Derived(_LINES, _lines),
    verdict=_verdict,
)


def _row(cap: DefaultsCap, p: Participant) -> CapRow:
    most, own = to_decimal(cap.amount(p)), {default.id for default in cap.defaults}
    outside = sum(owed for x, owed in p.debts() if x.default not in own or not cap.covers(x.kind))
    return CapRow(
        participant=p.id,
        kind=cap.rule.per,
        cap=most,
        further=most,
        held_back=to_decimal(0),
        headroom=to_decimal(cap.headroom(p)),
        since=cap.defaults[0].date,
        until=cap.until,
        defaults=cap.defaults[0].id if cap.rule.per == "default" else None,
        outside=to_decimal(outside),
        covers=cap.rule.demands,
    )


def caps_in(book: Book) -> Iterator[CapRow]:
    """Every cap's row, with no room counted as dormant.

    As if the period were still open, so that each row follows from the fund and its own participant.
    """
    latest = latest_in_a_period(book)
    shared = [cap for default in book.fund.defaults.values() for cap in own_caps(book, default)]
    shared += period_caps(book, latest) if latest else []
    for p in book.everyone():
        yield from (_row(cap, p) for cap in shared if is_liable(book, cap.defaults[-1], p))
        for cap in reversed(p.caps):
            yield CapRow(
                participant=p.id,
                kind="resignation" if cap is p.caps[-1] else "earlier",
                cap=to_decimal(cap.amount),
                further=to_decimal(cap.further),
                held_back=to_decimal(p.held_back(cap)),
                headroom=to_decimal(p.headroom(cap)),
                since=cap.notice_day,
                until=None,
                defaults=", ".join(cap.defaults) or None,
                outside=to_decimal(sum(owed for x, owed in p.debts() if p.cap_of(x) is not cap)),
            )


def caps(history: History, as_of: date) -> list[CapRow]:
    book = history.book(as_of)
    dormant = room_left(book, as_of).dormant
    return [
        replace(row, headroom=to_decimal(0), dormant=row.headroom)
        if row.kind == "period" and row.participant in dormant
        else row
        for row in caps_in(book)
    ]


REPORT = Declaration(
    layout=CAPS,
    rows=caps,
    options=(),
    own_view=own_rows(caps),
    reads_log=False,
    is_costly=False,
    in_workbook=True,
    in_pack=InPack(fields=8, since_format=1),
    in_diff="by default",
    page=Page(
        columns="participant kind defaults covers cap further held_back headroom since until outside dormant"
    ),
)
