"""The trial balance: every account that money has moved through."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from fundledger.domain.base.event import FundTransfer, ParticipantTransfer
from fundledger.domain.fund import is_own
from fundledger.domain.money import to_decimal
from fundledger.domain.participant import POCKETS
from fundledger.projections.history import History
from fundledger.projections.report import Layout
from fundledger.projections.report_declaration import Declaration, InPack, own_rows


class Account(NamedTuple):
    """An account of the double-entry books. `holder` is a participant's id, or empty."""

    side: str  # participant, fund or outside
    holder: str
    name: str


@dataclass(frozen=True, slots=True)
class AccountRow:
    """One account of the trial balance."""

    side: str
    participant: str | None
    account: str
    balance: Decimal


ACCOUNTS = Layout(
    "accounts", "Trial balance", AccountRow, key=("side", "participant", "account"), totals=("balance",)
)


def _account(holder: str, name: str) -> Account:
    return Account("participant" if holder else "fund" if is_own(name) else "outside", holder, name)


def account(event: FundTransfer | ParticipantTransfer, name: str) -> Account:
    """The account that the event's `source` or `target` names."""
    return _account(
        event.participant if name in POCKETS and isinstance(event, ParticipantTransfer) else "", name
    )


def accounts(history: History, as_of: date) -> list[AccountRow]:
    moved = history.book(as_of, shares=False).moved
    balances = [
        (_account(holder, name), cents) for holder, sums in moved.items() for name, cents in sums.items()
    ]
    return [AccountRow(a.side, a.holder or None, a.name, to_decimal(cents)) for a, cents in sorted(balances)]


REPORT = Declaration(
    layout=ACCOUNTS,
    rows=accounts,
    options=(),
    own_view=own_rows(accounts),
    reads_log=False,
    is_costly=True,
    in_workbook=True,
    in_pack=InPack(fields=4, since_format=1),
    in_diff="on request",
)
