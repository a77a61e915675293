"""Each defaulter's accounts in its close-out."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal, TypeAlias

from fundledger.domain.closeout import netting
from fundledger.domain.fund import AccountResult
from fundledger.domain.money import to_decimal
from fundledger.projections.history import History
from fundledger.projections.report import Layout, amounts_of
from fundledger.projections.report_declaration import SINCE, Declaration, InPack, own_rows
from fundledger.projections.waterfall import defaults_since

Status: TypeAlias = Literal["certified", "provisional", "uncertified"]


@dataclass(frozen=True, slots=True)
class CloseOutRow:
    """One of a defaulter's accounts, netted and set off.

    `net` is gain − loss − costs + cash + proceeds − transferred − what earlier certificates `released`.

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


def account_row(default: str, status: Status, result: AccountResult) -> CloseOutRow:
    return CloseOutRow(default, result.account, status, *(to_decimal(getattr(result, n)) for n in _AMOUNTS))


def closeout(history: History, as_of: date, since: date | None = None) -> list[CloseOutRow]:
    """Each close-out as last certified; or, once a line has come since, as it would be certified now."""
    rows = []
    for default in defaults_since(history.book(as_of, shares=False), since):
        if (found := default.closeout) and found.certificate and found.is_certified:
            status: Status = "provisional" if found.certificate.unsold else "certified"
            rows += [account_row(default.id, status, result) for result in found.certificate.accounts]
        elif found:
            rows += [account_row(default.id, "uncertified", result) for result in netting.results(found)]
    return rows


REPORT = Declaration(
    layout=CLOSEOUT,
    rows=closeout,
    options=(SINCE,),
    own_view=own_rows(closeout, "default"),
    reads_log=False,
    is_costly=False,
    in_workbook=True,
    in_pack=InPack(fields=14, since_format=1, since_rules=2),
    in_diff="on request",
)
