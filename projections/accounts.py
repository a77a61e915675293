"""The double-entry books: every account that money has moved through."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from fundledger.domain.base.event import FundTransfer, ParticipantTransfer
from fundledger.domain.catalogue.events import TOPICS
from fundledger.domain.fund import is_own
from fundledger.domain.money import to_decimal
from fundledger.domain.participant import POCKETS
from fundledger.projections.history import History
from fundledger.projections.report import Layout

TRANSFERS = tuple(kind for kind in TOPICS.values() if issubclass(kind, FundTransfer | ParticipantTransfer))


class Account(NamedTuple):
    """`holder` is a participant's id, or empty."""

    side: str  # participant, fund or outside
    holder: str
    name: str


@dataclass(frozen=True, slots=True)
class AccountRow:
    side: str
    participant: str | None
    account: str
    balance: Decimal


ACCOUNTS = Layout(
    "accounts", "Trial balance", AccountRow, key=("side", "participant", "account"), totals=("balance",)
)


def account(event: FundTransfer | ParticipantTransfer, name: str) -> Account:
    """The account that the event's `source` or `target` names."""
    if name in POCKETS and isinstance(event, ParticipantTransfer):
        return Account("participant", event.participant, name)
    return Account("fund" if is_own(name) else "outside", "", name)


def accounts(history: History, as_of: date) -> list[AccountRow]:
    balances: Counter[Account] = Counter()
    for event in history.happened(as_of, TRANSFERS):
        if isinstance(event, FundTransfer | ParticipantTransfer):
            balances[account(event, event.source)] -= event.cents
            balances[account(event, event.target)] += event.cents
    return [
        AccountRow(a.side, a.holder or None, a.name, to_decimal(cents))
        for a, cents in sorted(balances.items())
    ]
