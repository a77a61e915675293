"""Each default, and its waterfall with what recoveries have given back."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from fundledger.domain import losses
from fundledger.domain.book import Book
from fundledger.domain.fund import Default, account_of
from fundledger.domain.money import to_decimal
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


@dataclass(frozen=True, slots=True)
class WaterfallRow:
    default: str
    layer: str
    party: str | None
    account: str
    applied: Decimal
    recovered: Decimal
    borne: Decimal
    clause: str


DEFAULTS = Layout(
    "defaults", "Defaults", DefaultRow, key=("default",), totals=("loss", "uncovered", "recovered", "awaited")
)
WATERFALL = Layout(
    "waterfall",
    "Waterfall",
    WaterfallRow,
    key=("default", "layer", "party", "account"),
    totals=("applied", "recovered", "borne"),
    heading=("default",),
    omitted=("clause",),
    party="party",
)


def defaults(history: History, as_of: dt.date) -> list[DefaultRow]:
    book = history.book(as_of)
    return [
        DefaultRow(
            default=name,
            date=default.date,
            loss=to_decimal(default.loss),
            uncovered=to_decimal(losses.uncovered(book, default)),
            recovered=to_decimal(default.recovered),
            awaited=to_decimal(sum(default.awaited.values())),
            rulebook=book.terms_of(default).rulebook.name,
        )
        for name, default in sorted(book.fund.defaults.items())
    ]


def layers(book: Book, default: Default) -> list[WaterfallRow]:
    """In the order of the layers."""
    applied: Counter[tuple[int, str, str]] = Counter()
    recovered = applied.copy()
    for burden in losses.burdens(book, default):
        key = (default.layers.index(burden.layer), burden.party or "", account_of(burden.account))
        applied[key] += burden.applied
        recovered[key] += burden.recovered
    return [
        WaterfallRow(
            default=default.id,
            layer=default.layers[rank],
            party=party or None,
            account=account,
            applied=to_decimal(cents),
            recovered=to_decimal(recovered[rank, party, account]),
            borne=to_decimal(cents - recovered[rank, party, account]),
            clause=book.terms_of(default).rulebook.layer(default.layers[rank]).label,
        )
        for (rank, party, account), cents in sorted(applied.items())
        if cents
    ]


def waterfall(history: History, as_of: dt.date) -> list[WaterfallRow]:
    book = history.book(as_of)
    return [row for _, default in sorted(book.fund.defaults.items()) for row in layers(book, default)]
