"""Each defaulter's accounts in its close-out, and who goes short while a loss is uncovered."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal, TypeAlias

from fundledger.domain.closeout import netting
from fundledger.domain.closeout.shortfall import payable
from fundledger.domain.fund import AccountResult
from fundledger.domain.money import to_decimal
from fundledger.projections.defaults import declared
from fundledger.projections.history import History
from fundledger.projections.report import Layout, amounts_of

Status: TypeAlias = Literal["certified", "provisional", "uncertified"]


@dataclass(frozen=True, slots=True)
class CloseOutRow:
    """`net` is gain − loss − costs + cash + proceeds − transferred − what earlier certificates `released`.

    `set_off` came from the other accounts, or if negative went to them. A `deficit` is part of the default's
    loss, and a `surplus` goes back.
    """

    default: str
    account: str
    status: Status
    loss: Decimal
    gain: Decimal
    costs: Decimal
    cash: Decimal
    proceeds: Decimal
    transferred: Decimal
    released: Decimal
    net: Decimal
    set_off: Decimal
    deficit: Decimal
    surplus: Decimal


@dataclass(frozen=True, slots=True)
class ShortfallRow:
    default: str
    participant: str
    claim: Decimal
    payable: Decimal
    deferred: Decimal


_AMOUNTS = amounts_of(CloseOutRow)
CLOSEOUT = Layout(
    "closeout",
    "Close-out",
    CloseOutRow,
    key=("default", "account"),
    totals=_AMOUNTS,
    heading=("default", "status"),
    sparse={"transferred": "transferred", "released": "released"},
    words={"house": "house", "market_maker": "market maker"},  # the defaulter's, not the clearing house's
)
SHORTFALL = Layout(
    "shortfall",
    "Shortfall",
    ShortfallRow,
    key=("default", "participant"),
    totals=("claim", "payable", "deferred"),
    heading=("default",),
)


def account_row(default: str, status: Status, result: AccountResult) -> CloseOutRow:
    return CloseOutRow(default, result.account, status, *(to_decimal(getattr(result, n)) for n in _AMOUNTS))


def closeout(history: History, as_of: date, since: date | None = None) -> list[CloseOutRow]:
    """As last certified; or, once a line has come since, as it would be certified now."""
    rows = []
    for default in declared(history.book(as_of, shares=False), since):
        if (found := default.closeout) and found.certificate and found.is_certified:
            status: Status = "provisional" if found.certificate.unsold else "certified"
            rows += [account_row(default.id, status, result) for result in found.certificate.accounts]
        elif found:
            rows += [account_row(default.id, "uncertified", result) for result in netting.results(found)]
    return rows


def shortfall(history: History, as_of: date, since: date | None = None) -> list[ShortfallRow]:
    book, rows = history.book(as_of), []
    shares = payable(book)
    for default in declared(book, since):
        for party, claim in sorted(default.claims.items()):
            cents = shares[default.id, party].cents if (default.id, party) in shares else 0
            rows.append(ShortfallRow(default.id, party, *map(to_decimal, (claim, cents, claim - cents))))
    return rows
