"""One firm's view of a report, with nothing from which another firm's figure follows.

A sum over the firms gives one of them away to whoever knows the rest, so only `fund` has any.
"""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeAlias

from fundledger.domain.book import Book
from fundledger.domain.money import to_decimal
from fundledger.domain.participant import Participant
from fundledger.domain.rulebook.model import ACCOUNTS
from fundledger.projections.adequacy import Action, AdequacyRow
from fundledger.projections.assessments import ASSESSMENTS, AssessmentRow
from fundledger.projections.defaults import DefaultRow
from fundledger.projections.history import History
from fundledger.projections.report import Layout
from fundledger.projections.telling.words import counted
from fundledger.projections.waterfall import layers, sums

if TYPE_CHECKING:
    from fundledger.projections.due import DueRow
    from fundledger.projections.fund import FundRow

# These name the defaulter, but their amounts are what the others have yet to bear.
_POOLED = ("uncovered", "advance", "replenish_advance", "replenish_restore", "replenish_call")


@dataclass(frozen=True, slots=True)
class OwnFundRow:
    """The fund's published totals, and the firm's part. One that has just one other firm in it is None."""

    total: Decimal | None
    base: Decimal | None
    variable: Decimal | None
    house: Decimal
    interest: Decimal
    insurance: Decimal
    guarantee: Decimal
    own_base: Decimal
    own_variable: Decimal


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


@dataclass(frozen=True, slots=True)
class OwnAssessmentRow:
    date: dt.date
    number: int
    participant: str
    kind: str
    window_from: dt.date
    window_to: dt.date
    window_days: int
    due: dt.date
    average_risk: Decimal
    calculated: Decimal
    credit: Decimal
    allowance: Decimal
    required: Decimal
    existing: Decimal
    to_collect: Decimal
    base_required: Decimal
    base_to_collect: Decimal


@dataclass(frozen=True, slots=True)
class OwnAdequacyRow:
    """Without amounts: the cover falls by a firm's holding as it leaves, and the exposure sizes the fund."""

    date: dt.date
    short: bool
    action: Action | None
    acted_on: dt.date | None


def _verdict(rows: Sequence[OwnAdequacyRow]) -> str:
    return f"The fund was short on {sum(row.short for row in rows):,} of {counted(len(rows), 'day')}."


_OWN = ("own_applied", "own_recovered", "own_borne")
OWN_LAYOUTS = {
    "fund": Layout("fund", "The fund", OwnFundRow, heading=tuple(OwnFundRow.__annotations__)),
    "defaults": Layout("defaults", "Defaults", OwnDefaultRow, key=("default",), totals=_OWN),
    "assessments": replace(
        ASSESSMENTS,
        row_type=OwnAssessmentRow,
        heading=(),
        totals=(),
        omitted=("number", "participant", "kind", "window_from", "window_to", "window_days"),
    ),
    "adequacy": Layout(
        "adequacy", "Adequacy", OwnAdequacyRow, key=("date",), omitted=("acted_on",), verdict=_verdict
    ),
}


def _fund(rows: "Sequence[FundRow]", book: Book, firm: str) -> list[OwnFundRow]:
    (row,), own = rows, book.participants.get(firm) or Participant(firm)
    others = [p for p in book.participants.values() if p.id != firm]
    base, variable = (sum(bool(p.held(account)) for p in others) != 1 for account in ACCOUNTS)
    return [
        OwnFundRow(
            total=row.total if base and variable else None,
            base=row.base if base else None,
            variable=row.variable if variable else None,
            house=row.house,
            interest=row.interest,
            insurance=row.insurance,
            guarantee=row.guarantee,
            own_base=to_decimal(own.held("base")),
            own_variable=to_decimal(own.held("variable")),
        )
    ]


def _defaults(rows: Sequence[DefaultRow], book: Book, firm: str) -> list[OwnDefaultRow]:
    found = []
    for row in rows:
        default, is_own = book.fund.defaults[row.default], row.default == firm
        if not (parts := [part for part in layers(book, default) if part.party == firm]) and not is_own:
            continue
        found.append(
            OwnDefaultRow(
                *(row.default, row.date, row.loss if is_own else None),
                row.recovered if is_own else None,
                *sums(parts),
                row.rulebook,
            )
        )
    return found


def _assessments(rows: Sequence[AssessmentRow], _: Book, firm: str) -> list[OwnAssessmentRow]:
    names = OWN_LAYOUTS["assessments"].columns
    return [
        OwnAssessmentRow(*(getattr(row, name) for name in names)) for row in rows if row.participant == firm
    ]


def _adequacy(rows: Sequence[AdequacyRow], _: Book, __: str) -> list[OwnAdequacyRow]:
    return [OwnAdequacyRow(r.date, bool(r.shortfall), r.action, r.acted_on) for r in rows]


def _due(rows: "Sequence[DueRow]", _: Book, firm: str) -> "list[DueRow]":
    return [row for row in rows if row.participant == firm and row.kind not in _POOLED]


_View: TypeAlias = Callable[[Sequence[Any], Book, str], list[Any]]


def _by(field: str) -> _View:
    return lambda rows, _, firm: [row for row in rows if getattr(row, field) == firm]


# Every report is named here, so that a new one shows a firm nothing until someone has chosen what it may see.
_VIEWS: dict[str, _View] = {
    **dict.fromkeys(
        ("balances", "demands", "shortfall", "caps", "collateral", "limits", "accounts"), _by("participant")
    ),
    "waterfall": _by("party"),
    "closeout": _by("default"),
    "rules": lambda rows, _, firm: [row for row in rows if row.participant in (None, firm)],
    "due": _due,
    "fund": _fund,
    "defaults": _defaults,
    "assessments": _assessments,
    "adequacy": _adequacy,
}


def own_view(
    layout: Layout, rows: Sequence[Any], history: History, day: dt.date, firm: str
) -> tuple[Layout, list[Any]]:
    book = history.book(day, shares=layout.name == "defaults")
    return OWN_LAYOUTS.get(layout.name, layout), _VIEWS[layout.name](rows, book, firm)
