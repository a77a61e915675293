"""Resignation caps, and the caps of the latest Capped Liability Period."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from fundledger.domain.book import Book
from fundledger.domain.default.periods import period_cap, period_headroom
from fundledger.domain.money import to_decimal
from fundledger.projections.history import History
from fundledger.projections.report import Layout


@dataclass(frozen=True, slots=True)
class CapRow:
    """`further` is the most that capped demands can take; `headroom` is what has not been demanded of it."""

    participant: str
    kind: Literal["resignation", "period"]
    cap: Decimal
    further: Decimal
    held_back: Decimal
    headroom: Decimal
    since: date
    until: date | None


CAPS = Layout("caps", "Liability caps", CapRow, key=("participant", "kind"), totals=("held_back", "headroom"))


def caps_in(book: Book) -> Iterator[CapRow]:
    latest = next((default for default in reversed(book.fund.defaults.values()) if default.period), None)
    for p in book.everyone():
        if latest and not p.defaulted:
            opener = book.fund.defaults[str(latest.period)]
            if p.was_member(latest.date, opener.date):
                cap, room = (
                    to_decimal(period_cap(book, opener, p)),
                    to_decimal(period_headroom(book, latest, p) or 0),
                )
                yield CapRow(p.id, "period", cap, cap, to_decimal(0), room, opener.date, latest.period_ends)
        if p.cap:
            yield CapRow(
                participant=p.id,
                kind="resignation",
                cap=to_decimal(p.cap.amount),
                further=to_decimal(p.cap.further),
                held_back=to_decimal(p.held_back),
                headroom=to_decimal(p.headroom or 0),
                since=p.cap.notice_day,
                until=None,
            )


def caps(history: History, as_of: date) -> list[CapRow]:
    return list(caps_in(history.book(as_of)))
