"""A row on its way into the ledger, and what a post has to say about its rows."""

import datetime as dt
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any, NamedTuple

from fundledger.domain.base.entry import Entry
from fundledger.domain.base.traits import FigureUse
from fundledger.domain.catalogue.entries import types_where
from fundledger.domain.errors import EntryRefused, Problem
from fundledger.domain.money import Cents

FIGURES = types_where(lambda traits: traits.figures is FigureUse.GIVES)


def located(problem: Problem, source: str, row: int, hints: Mapping[str, str] | None) -> Problem:
    """The problem with its source and row. A source with `hints` has other columns than its entries have."""
    if hints is None:
        return replace(problem, source=source, row=row)
    return Problem(problem.reason + hints.get(problem.column or "", ""), source, row)


class SheetRows(NamedTuple):
    """A day's risk figures, and the row of the file that gave each. Either each has a ref, or none has."""

    figures: dict[str, Cents]
    rows: "array[int]"
    refs: Sequence[str] = ()


@dataclass(slots=True, eq=False)
class IncomingRow:
    """One row of a post, read as an entry, with the place that it came from."""

    entry: Entry
    ref: str
    content: dict[str, Any]
    source: str
    row: int
    batch: int  # numbers the post's sources, since two files may have one name
    time: dt.time | None = None
    sheet: SheetRows | None = None
    hints: Mapping[str, str] | None = None
    file: str | None = None  # a stream has none
    place: int = 0  # orders all the rows of a post, and tells a row from its copy

    def __reduce__(self) -> tuple[type["IncomingRow"], tuple[Any, ...]]:
        """Pickles the fields by position, which is quicker than by name."""
        return IncomingRow, _FIELDS(self)

    @property
    def refs(self) -> Sequence[str]:
        return (self.sheet and self.sheet.refs) or (self.ref,)

    def locate(self, error: EntryRefused) -> EntryRefused:
        """Mark the refusal with this row's source, number and ref, and give it."""
        row = self.row
        if self.sheet and error.participant in self.sheet.figures:
            row = self.sheet.rows[list(self.sheet.figures).index(str(error.participant))]
        error.problem = located(error.problem, self.source, row, self.hints)
        error.ref = error.ref or self.ref or None
        return error

    def remark(self, text: str) -> str:
        return str(Problem(text, self.source, self.row))


_FIELDS = attrgetter(*IncomingRow.__slots__)


@dataclass(slots=True)
class Remarks:
    """The warnings and notes that a stage has gathered. A warning is a doubt; a note says what was done."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def and_others(count: int, one: str, many: str) -> str:
    """The ending of a remark that names only the first of so many."""
    if count < 2:
        return ""
    return f"; the same goes for {count - 1:,} more {one if count == 2 else many}"
