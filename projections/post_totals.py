"""A post's account of its own rows, so that a batch can be ticked against its source."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, TypeAlias

from fundledger.projections.report import Layout

Why: TypeAlias = Literal["already there", "voided", "corrected"]


@dataclass(frozen=True, slots=True)
class TotalRow:
    """The rows of one type that were given, and of those the posted and the skipped."""

    type: str
    rows: int
    amount: Decimal | None
    posted: int
    posted_amount: Decimal | None
    skipped: int
    skipped_amount: Decimal | None


@dataclass(frozen=True, slots=True)
class SkippedRow:
    """A row that the post skipped, since the ledger has or had its entry.

    `ref` is the entry that it was taken for, and `by` the void or the correction of that entry.

    Risk figures in the rows from `row` to `last_row` are given together, with their sum.
    """

    source: str
    row: int
    last_row: int
    date: dt.date
    type: str
    participant: str | None
    amount: Decimal | None
    ref: str
    why: Why
    by: str | None


TOTALS = Layout(
    "totals",
    "Rows by type",
    TotalRow,
    key=("type",),
    sparse=dict.fromkeys(("posted", "posted_amount", "skipped", "skipped_amount"), "skipped"),
)
SKIPPED = Layout("skipped", "Skipped rows", SkippedRow, key=("source", "row"), heading=("source",))
