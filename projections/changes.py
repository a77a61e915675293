"""The rows of `changes`, which lists what was done after the fact.

That is late entries, corrections, voids, reopenings, upgrades, standing facts, and proposals with their
decisions. They are found in the stored log, by `queries/changes.py`.
"""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, TypeAlias

from fundledger.projections.effects import EffectRow
from fundledger.projections.report import Layout

ChangeKind: TypeAlias = Literal[
    "late", "correction", "void", "reopening", "standing", "upgrade", "proposal", "approval", "rejection"
]


@dataclass(frozen=True, slots=True)
class ChangeRow:
    """An entry that changed the books after the fact.

    `was` is the amount that it replaced, and the days touched end with the last one restated. The fields from
    `recorded_at` on describe its whole post, which `known_before` and `known_after` enclose.
    """

    position: int
    kind: ChangeKind
    ref: str
    type: str
    date: dt.date
    participant: str | None
    amount: Decimal | None
    was: Decimal | None
    corrects: str | None
    note: str | None
    touched_from: dt.date
    touched_to: dt.date
    recorded_at: str
    recorded_by: str
    known_before: int
    known_after: int
    other_entries: int | None = None  # that are no changes, but count in what follows
    better_off: str | None = None
    worse_off: str | None = None
    owes_more: str | None = None
    owes_less: str | None = None
    left_standing: str | None = None
    proposal: str | None = None
    maker: str | None = None
    checker: str | None = None


_COLUMNS = tuple(ChangeRow.__annotations__)
CHANGES = Layout(
    "changes",
    "Changes after the fact",
    ChangeRow,
    key=("position",),
    heading=_COLUMNS[_COLUMNS.index("recorded_at") :],
    caption=("ref", "note"),
    omitted=("position", "date", "corrects"),
    prose_heading=True,
)


def listed(amounts: Iterable[tuple[str, Decimal | None]]) -> str | None:
    return "; ".join(name if sum_ is None else f"{name} {sum_:,f}" for name, sum_ in amounts) or None


def moved(effects: Iterable[EffectRow], field: str, *, up: bool) -> str | None:
    """The parties whose figure rose, or fell, the largest first."""
    changes = [(row.participant or "(house)", getattr(row, field)) for row in effects]
    chosen = {party: change.copy_abs() for party, change in changes if change and (change > 0) == up}
    return listed((party, chosen[party]) for party in sorted(chosen, key=chosen.__getitem__, reverse=True))
