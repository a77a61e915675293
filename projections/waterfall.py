"""Who bore each loss, layer by layer, and what recoveries have given back."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import groupby
from operator import attrgetter

from fundledger.domain import losses
from fundledger.domain.base.words import capital
from fundledger.domain.book import Book
from fundledger.domain.fund import Default, account_of
from fundledger.domain.money import to_decimal
from fundledger.projections.history import History
from fundledger.projections.report import Derived, Layout, Report, total
from fundledger.projections.report_declaration import SINCE, Declaration, InPack, own_rows

AMOUNTS = ("applied", "recovered", "borne")


@dataclass(frozen=True, slots=True)
class WaterfallRow:
    """What one party bore of a default's loss in one layer."""

    default: str
    layer: str
    party: str | None
    account: str
    applied: Decimal
    recovered: Decimal
    borne: Decimal
    clause: str


@dataclass(frozen=True, slots=True)
class LayerTotalRow:
    """What one layer bore of a default's loss."""

    default: str
    layer: str
    applied: Decimal
    recovered: Decimal
    borne: Decimal
    clause: str


@dataclass(frozen=True, slots=True)
class FirmTotalRow:
    """What one party bore over all the defaults shown. None is the house's side."""

    party: str | None
    applied: Decimal
    recovered: Decimal
    borne: Decimal


@dataclass(frozen=True, slots=True)
class _Line:
    default: str
    caption: str
    party: str | None
    account: str | None
    applied: Decimal
    recovered: Decimal
    borne: Decimal


def sums(rows: Sequence[WaterfallRow]) -> tuple[Decimal, Decimal, Decimal]:
    applied, recovered, borne = (total(getattr(row, name) for row in rows) for name in AMOUNTS)
    return applied, recovered, borne


def by_layer(rows: Sequence[WaterfallRow]) -> Iterator[LayerTotalRow]:
    for (default, layer, clause), group in groupby(rows, attrgetter("default", "layer", "clause")):
        yield LayerTotalRow(default, layer, *sums(list(group)), clause)


def _layers(report: Report[WaterfallRow]) -> Iterator[LayerTotalRow]:
    return by_layer(report.rows)


def _firms(report: Report[WaterfallRow]) -> Iterator[FirmTotalRow]:
    by_party = defaultdict(list)
    for row in report.rows:
        by_party[row.party or ""].append(row)
    return (FirmTotalRow(party or None, *sums(rows)) for party, rows in sorted(by_party.items()))


def _lines(report: Report[WaterfallRow]) -> Iterator[_Line]:
    for row in report.rows:
        caption = f"{capital(report.words.get(row.layer, row.layer))}, {row.clause}"
        account = None if row.account == row.layer else row.account
        yield _Line(row.default, caption, row.party, account, row.applied, row.recovered, row.borne)


_LINES = Layout("lines", "", _Line, totals=AMOUNTS, heading=("default",), caption=("caption",), party="party")
_LAYERS = Layout(
    "layers",
    "Totals by layer",
    LayerTotalRow,
    ("default", "layer"),
    AMOUNTS,
    ("default",),
    omitted=("clause",),
)
_FIRMS = Layout("firms", "Totals by firm", FirmTotalRow, key=("party",), totals=AMOUNTS, party="party")
WATERFALL = Layout(
    "waterfall",
    "Waterfall",
    WaterfallRow,
    key=("default", "layer", "party", "account"),
    totals=AMOUNTS,
    party="party",
    lines=Derived(_LINES, _lines),
    summaries=(Derived(_LAYERS, _layers), Derived(_FIRMS, _firms)),
)


def layers(book: Book, default: Default) -> list[WaterfallRow]:
    """Who bore one default's loss, in the order of the layers."""
    applied: Counter[tuple[int, str, str]] = Counter()
    recovered = applied.copy()
    for burden in losses.burdens(book, default):
        key = (default.layers.index(burden.layer), burden.party or "", account_of(burden.account))
        applied[key] += burden.applied
        recovered[key] += burden.recovered
    clause = cache(lambda rank: book.terms_of(default).rulebook.layer(default.layers[rank]).label)
    return [
        WaterfallRow(
            default=default.id,
            layer=default.layers[rank],
            party=party or None,
            account=account,
            applied=to_decimal(cents),
            recovered=to_decimal(recovered[rank, party, account]),
            borne=to_decimal(cents - recovered[rank, party, account]),
            clause=clause(rank),
        )
        for (rank, party, account), cents in sorted(applied.items())
        if cents
    ]


def defaults_since(book: Book, since: dt.date | None) -> list[Default]:
    """The defaults that were declared from that day on, by name."""
    return [
        default for _, default in sorted(book.fund.defaults.items()) if default.date >= (since or dt.date.min)
    ]


def waterfall(history: History, as_of: dt.date, since: dt.date | None = None) -> list[WaterfallRow]:
    book = history.book(as_of)
    return [row for default in defaults_since(book, since) for row in layers(book, default)]


REPORT = Declaration(
    layout=WATERFALL,
    rows=waterfall,
    options=(SINCE,),
    own_view=own_rows(waterfall, "party"),
    reads_log=False,
    is_costly=False,
    in_workbook=True,
    in_pack=InPack(fields=8, since_format=1),
    in_diff="by default",
)
