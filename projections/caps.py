"""Resignation caps, and the caps of the latest Capped Liability Period."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal, TypeAlias

from fundledger.domain.book import Book
from fundledger.domain.default.periods import period_cap, period_headroom
from fundledger.domain.money import to_decimal
from fundledger.projections.history import History
from fundledger.projections.report import Layout

CapKind: TypeAlias = Literal["resignation", "period", "earlier"]


@dataclass(frozen=True, slots=True)
class CapRow:
    """`further` is the most that capped demands can take; `headroom` is what has not been demanded of it.

    A participant's latest resignation cap is of kind resignation, and any other of kind earlier. One that
    names `defaults` caps only their demands.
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


CAPS = Layout(
    "caps",
    "Liability caps",
    CapRow,
    key=("participant", "kind"),
    totals=("held_back", "headroom"),
    sparse={"defaults": "defaults"},
)


def caps_in(book: Book) -> Iterator[CapRow]:
    latest = next((default for default in reversed(book.fund.defaults.values()) if default.period), None)
    for p in book.everyone():
        if latest and not p.defaulted:
            opener = book.fund.defaults[str(latest.period)]
            if p.was_member(latest.date, opener.date):
                most, room = (
                    to_decimal(period_cap(book, opener, p)),
                    to_decimal(period_headroom(book, latest, p) or 0),
                )
                yield CapRow(p.id, "period", most, most, to_decimal(0), room, opener.date, latest.period_ends)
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
            )


def caps(history: History, as_of: date) -> list[CapRow]:
    return list(caps_in(history.book(as_of)))
