"""`Sheet`, the numbered rows of cells that every format becomes, and the types of cell."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import time
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from fundledger.domain.errors import InvalidInput, Problem
from fundledger.infrastructure.csv_cells import INVISIBLE


class NumberDisplay(NamedTuple):
    """How a workbook's number format makes a cell seem larger, smaller or of the other sign."""

    percent: bool = False
    divisor: int = 1  # the cell shows its number divided by this
    label: int = 1  # and followed by a word for this, such as "k"
    bare_percent: bool = False  # a % is only printed, so 0.5 shows as 0.5%
    against: tuple[bool, bool] = (False, False)  # a positive number shows as DR; a negative one as CR


@dataclass(frozen=True, slots=True)
class NumberCell:
    """A number that the format stores as one, so that no decimal mark is in doubt."""

    numeral: str
    binary: bool = False  # it was a float, and may carry noise
    digits: int = 0  # it is shown with leading zeros to this width
    currency: str | None = None  # the sign that it is shown with
    display: NumberDisplay | None = None


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A cell that has no value to read, such as a formula's error."""

    reason: str


class DateCell(str):
    """A day that the format stores as one. As text it is the ISO date."""

    __slots__ = ()


class DateTimeCell(DateCell):
    """A stored day with a time, which is no part of the text."""

    time: time


Cell: TypeAlias = str | NumberCell | Unreadable
Row: TypeAlias = tuple[int, Sequence[Cell]]


class MergedRange(NamedTuple):
    """A block of merged cells in a workbook."""

    top: int
    bottom: int
    left: int  # counted from 0
    right: int
    ref: str


@dataclass
class Formatting:
    """A workbook's merged, hidden and struck cells. It is complete once all the rows have been read."""

    merges: list[MergedRange] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    struck: dict[int, list[int]] = field(default_factory=dict)  # by row, the places of the cells


@dataclass(frozen=True)
class Sheet:
    """A file's rows of cells, before any header is found or any value is read."""

    name: str
    rows: Callable[[], Iterator[Row]]  # each call starts again at the top
    # Commas between the cells are a sign that the writer's decimal mark is the point.
    comma_separated: bool = False
    # JSON Lines has no header row. Its headings are its keys, each with the line that first has it.
    keys: Mapping[str, int] | None = None
    # If commas part the cells: each row's number, its text as typed, and how many cells it has.
    raw_rows: Callable[[], Iterator[tuple[int, str, int]]] | None = None
    formatting: Formatting | None = None
    tab: str = ""  # the name of a workbook's sheet
    cover_sheets: Mapping[str, Sequence[Row]] = field(default_factory=dict)  # its cover sheets, by name


# Full-width ASCII only: NFKC would also make digits of footnote marks, and 100² would be 1002.
NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_OUTER = INVISIBLE + "".join(filter(str.isspace, map(chr, range(0x3001))))


def trim(text: str) -> str:
    return text.strip(_OUTER)


def filled(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(trim(cell))


def keyword(text: str) -> str:
    return unicodedata.normalize("NFKC", trim(text)).lower()


def heading_key(cell: Cell) -> str:
    """A heading in the form in which headings are compared: "Margin Credit" is margin_credit."""
    return re.sub(r"[\s_-]+", "_", keyword(cell)) if isinstance(cell, str) else ""


def cells_at(index: int, lines: Sequence[Sequence[Cell]]) -> list[Cell]:
    """One column of these rows. A row that ends early gives a blank."""
    try:
        return list(map(itemgetter(index), lines))
    except IndexError:
        return [cells[index] if index < len(cells) else "" for cells in lines]


def quote(text: str) -> str:
    """A user's text, safe and short enough for a one-line message."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def refusal(reason: str, name: str, row: int | None = None, column: str | None = None) -> InvalidInput:
    return InvalidInput(Problem(reason, name, row, column))
