"""The rows and layouts of the reports that `bank` gives. Money in is positive."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, TypeAlias

from fundledger.projections.report import Layout

Status: TypeAlias = Literal[
    "new", "posted", "reversed", "transfer", "passed on", "review", "unmatched", "voided", "pending", "info",
    "left out",
]  # fmt: skip
OPEN: tuple[Status, ...] = ("review", "unmatched", "voided")  # these wait for a person


@dataclass(frozen=True, slots=True)
class BankStatementRow:
    """A statement that was read. `lines` counts the booked ones.

    `reason` says why it is left out, or that it overlaps another.
    """

    account: str
    currency: str
    opened: dt.date
    closed: dt.date
    opening: Decimal
    credits: Decimal
    debits: Decimal
    closing: Decimal
    lines: int
    reason: str | None
    id: str
    form: str
    file: str


@dataclass(frozen=True, slots=True)
class BankLineRow:
    """A line of a statement, with its status.

    `ref` is the one to post it under, and `entry` that of the entry which it matches or resembles.
    """

    status: Status
    date: dt.date
    amount: Decimal
    participant: str | None
    ref: str | None
    entry: str | None
    reason: str
    text: str
    counterparty: str | None
    counterparty_account: str | None
    bank_reference: str | None
    account: str
    currency: str
    file: str
    line: int


@dataclass(frozen=True, slots=True)
class BankEntryRow:
    """A row of the journal to review."""

    date: dt.date
    type: str
    ref: str
    corrects: str | None
    participant: str | None
    amount: Decimal | None
    note: str
    repeat: str = "yes"  # it has been matched already, so `post` must take it for no other entry


@dataclass(frozen=True, slots=True)
class BankItemRow:
    """An item of the reconciliation. All but the last add up to the last, which is the ledger's cash."""

    kind: Literal["bank", "new", "timing", "bank_only", "ledger_only", "gap", "unexplained", "ledger"]
    date: dt.date | None
    what: str
    ref: str | None
    amount: Decimal


STATEMENTS = Layout(
    "statements",
    "Bank statements",
    BankStatementRow,
    heading=("account", "currency"),
    omitted=("credits", "debits", "id", "form", "file"),
)
LINES = Layout(
    "lines",
    "Bank lines",
    BankLineRow,
    totals=("amount",),
    heading=("status", "currency"),
    omitted=("entry", "counterparty", "counterparty_account", "bank_reference", "account", "file", "line"),
)
JOURNAL = Layout("journal", "Journal to review", BankEntryRow, omitted=("repeat",))
RECONCILIATION = Layout("reconciliation", "Bank reconciliation", BankItemRow, omitted=("kind",))
