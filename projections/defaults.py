"""Each default: its loss, and what is uncovered and recovered."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from fundledger.domain import losses
from fundledger.domain.book import Book
from fundledger.domain.fund import Default
from fundledger.domain.money import Cents, to_decimal
from fundledger.projections.history import History
from fundledger.projections.report import Layout


@dataclass(frozen=True, slots=True)
class DefaultRow:
    default: str
    date: dt.date
    loss: Decimal
    uncovered: Decimal
    recovered: Decimal
    awaited: Decimal
    rulebook: str


FIGURES: dict[str, Callable[[Book, Default], Cents]] = {
    "loss": lambda _, default: default.loss,
    "uncovered": losses.uncovered,
    "recovered": lambda _, default: default.recovered,
    "awaited": lambda _, default: sum(default.awaited.values()),
}
DEFAULTS = Layout("defaults", "Defaults", DefaultRow, key=("default",), totals=tuple(FIGURES))


def declared(book: Book, since: dt.date | None) -> list[Default]:
    """By name."""
    return [
        default for _, default in sorted(book.fund.defaults.items()) if default.date >= (since or dt.date.min)
    ]


def defaults(history: History, as_of: dt.date, since: dt.date | None = None) -> list[DefaultRow]:
    book = history.book(as_of)
    return [
        DefaultRow(
            default=default.id,
            date=default.date,
            rulebook=book.terms_of(default).rulebook.name,
            **{name: to_decimal(figure(book, default)) for name, figure in FIGURES.items()},
        )
        for default in declared(book, since)
    ]
