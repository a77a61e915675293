"""Proposals, and the rows of one."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, TypeAlias

from fundledger.domain.journal.approvals import EntriesProposed
from fundledger.projections.report import Layout

Status: TypeAlias = Literal["open", "approved", "rejected"]
_OWN_COLUMN = ("date", "type", "participant", "amount", "ref", "corrects", "note")


@dataclass(frozen=True, slots=True)
class ProposalRow:
    """`first` and `last` are the dates of its entries."""

    id: str
    status: Status
    maker: str
    proposed_at: str
    entries: int
    first: dt.date
    last: dt.date
    note: str | None
    let_stand: bool
    checker: str | None
    decided_at: str | None
    reason: str | None


@dataclass(frozen=True, slots=True)
class ProposedRow:
    """`details` has every column that has no field of its own."""

    source: str
    row: int
    date: dt.date
    type: str
    participant: str | None
    amount: Decimal | None
    ref: str | None
    corrects: str | None
    details: str | None
    note: str | None


PROPOSALS = Layout(
    "proposals",
    "Proposals",
    ProposalRow,
    key=("id",),
    caption=("id", "note"),
    omitted=("proposed_at", "decided_at"),
    sparse={"let_stand": "let_stand"},
)
PROPOSED = Layout(
    "rows", "Rows proposed", ProposedRow, key=("source", "row"), heading=("source",), caption=("ref", "note")
)


def proposed_rows(proposal: EntriesProposed) -> Iterator[ProposedRow]:
    for batch in proposal.batches:
        for number, row in batch.rows:
            more: dict[str, object] = {"time": batch.times[number]} if number in batch.times else {}
            more |= {
                name: "yes" if value is True else value
                for name, value in row.items()
                if name not in _OWN_COLUMN
            }
            yield ProposedRow(
                source=batch.source,
                row=number,
                date=dt.date.fromisoformat(row["date"]),
                type=row["type"],
                participant=row.get("participant"),
                amount=Decimal(row["amount"]) if "amount" in row else None,
                ref=row.get("ref"),
                corrects=row.get("corrects"),
                details=", ".join(f"{name} {value}" for name, value in more.items()) or None,
                note=row.get("note"),
            )
