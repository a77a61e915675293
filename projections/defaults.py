"""Each default: its loss, and what is uncovered and recovered."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal

from fundledger.domain import losses
from fundledger.domain.book import Book
from fundledger.domain.fund import Default
from fundledger.domain.money import Cents, to_decimal
from fundledger.projections.history import History
from fundledger.projections.report import Layout
from fundledger.projections.report_declaration import SINCE, Declaration, InPack, OwnView, Page
from fundledger.projections.waterfall import defaults_since, layers, sums


@dataclass(frozen=True, slots=True)
class DefaultRow:
    """One default, with its loss and how much of that is uncovered or recovered."""

    default: str
    date: dt.date
    loss: Decimal
    uncovered: Decimal
    recovered: Decimal
    awaited: Decimal
    rulebook: str


@dataclass(frozen=True, slots=True)
class OwnDefaultRow:
    """The firm's part in a default. The default's own two figures are None unless it is the defaulter."""

    default: str
    date: dt.date
    loss: Decimal | None
    recovered: Decimal | None
    own_applied: Decimal
    own_recovered: Decimal
    own_borne: Decimal
    rulebook: str


FIGURES: dict[str, Callable[[Book, Default], Cents]] = {
    "loss": lambda _, default: default.loss,
    "uncovered": losses.uncovered,
    "recovered": lambda _, default: default.recovered,
    "awaited": lambda _, default: sum(default.awaited.values()),
}
DEFAULTS = Layout("defaults", "Defaults", DefaultRow, key=("default",), totals=tuple(FIGURES))
_OWN_DEFAULTS = replace(
    DEFAULTS, row_type=OwnDefaultRow, totals=("own_applied", "own_recovered", "own_borne")
)


def defaults(history: History, as_of: dt.date, since: dt.date | None = None) -> list[DefaultRow]:
    book = history.book(as_of)
    return [
        DefaultRow(
            default=default.id,
            date=default.date,
            rulebook=book.terms_of(default).rulebook.name,
            **{name: to_decimal(figure(book, default)) for name, figure in FIGURES.items()},
        )
        for default in defaults_since(book, since)
    ]


def own_defaults(
    history: History, as_of: dt.date, firm: str, since: dt.date | None = None
) -> list[OwnDefaultRow]:
    """The firm's own default, and those of which it bore a part."""
    book, found = history.book(as_of), []
    for row in defaults(history, as_of, since):
        parts = [part for part in layers(book, book.fund.defaults[row.default]) if part.party == firm]
        is_own = row.default == firm
        if parts or is_own:
            loss, recovered = (row.loss, row.recovered) if is_own else (None, None)
            found.append(OwnDefaultRow(row.default, row.date, loss, recovered, *sums(parts), row.rulebook))
    return found


REPORT = Declaration(
    layout=DEFAULTS,
    rows=defaults,
    options=(SINCE,),
    own_view=OwnView(own_defaults, _OWN_DEFAULTS),
    reads_log=False,
    is_costly=False,
    in_workbook=True,
    in_pack=InPack(fields=7, since_format=1),
    in_diff="by default",
    page=Page(is_handwritten=True),
)
