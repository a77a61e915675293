"""Proposals, and the rows of one."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, TypeAlias

from fundledger.domain.base.words import Words
from fundledger.domain.journal.approvals import EntriesProposed
from fundledger.domain.rulebook.model import DEFAULT_ZONE, Rulebook
from fundledger.projections.report import Layout

Status: TypeAlias = Literal["open", "approved", "rejected"]
_OWN_COLUMN = ("date", "type", "participant", "amount", "ref", "corrects", "note")


@dataclass(frozen=True, slots=True)
class ProposalRow:
    """A proposal, and who made and decided it. `first` and `last` are the dates of its entries."""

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
    """One row of a proposal. `details` has every column that has no field of its own."""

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
    was: str | None  # the entry that it corrects or voids


@dataclass(frozen=True, slots=True)
class OutcomeRow:
    """An event that the rules would decide from a proposal's own entries."""

    date: dt.date
    participant: str | None
    what: str
    amount: Decimal | None
    clause: str | None


OUTCOME = Layout("outcome", "What the rules would decide", OutcomeRow, caption=("date",), footnote="clause")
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
    "rows",
    "Rows proposed",
    ProposedRow,
    key=("source", "row"),
    heading=("source",),
    caption=("ref", "note", "was"),
)


def _in_brief(definition: str) -> str:
    """A rulebook's choices, without its citations and its list of holidays."""
    rulebook = Rulebook.model_validate_json(definition)
    parts = [f"layers {' '.join(rulebook.order)}"]
    parts += [f"{x.name}: {' '.join(said)}" for x in rulebook.layers if (said := [*x.particulars(Words())])]
    parts += [rule.in_words() for rule in (*rulebook.caps, rulebook.period) if rule]
    parts += [
        f"{name} {setting.value}"
        for name, setting in rulebook.parameters.items()
        if setting.value is not None
    ]
    parts += [
        f"{name} {value}"
        for name, value in rulebook.method.model_dump(mode="json", exclude_defaults=True).items()
    ]
    parts += [f"timezone {rulebook.timezone}"] if rulebook.timezone != DEFAULT_ZONE else []
    return f"({'; '.join(parts)})"


def details_of(row: Mapping[str, Any]) -> str | None:
    """The columns that `ProposedRow` has no field for."""
    more = {name: "yes" if value is True else value for name, value in row.items() if name not in _OWN_COLUMN}
    more |= {"definition": _in_brief(row["definition"])} if "definition" in row else {}
    return ", ".join(f"{name} {value}" for name, value in more.items()) or None


def proposed_rows(proposal: EntriesProposed, told: Callable[[str], str | None]) -> Iterator[ProposedRow]:
    """A proposal's rows. `told` gives the entry of a ref in words."""
    for batch in proposal.batches:
        for number, row in batch.rows:
            time = {"time": batch.times[number]} if number in batch.times else {}
            yield ProposedRow(
                source=batch.source,
                row=number,
                date=dt.date.fromisoformat(row["date"]),
                type=row["type"],
                participant=row.get("participant"),
                amount=Decimal(row["amount"]) if "amount" in row else None,
                ref=row.get("ref"),
                corrects=row.get("corrects"),
                details=details_of(time | row),
                note=row.get("note"),
                was=told(row["corrects"]) if "corrects" in row else None,
            )
