"""A margin file and its rows, which note their own faults as their cells are read."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any, Protocol

from pydantic import TypeAdapter, ValidationError

from fundledger.domain.errors import Problem
from fundledger.domain.margin.spellings import Spellings

CURRENCY = re.compile("[A-Za-z]{3}")


class InputFile(Protocol):
    """A margin file's rows, numbered, with numerals checked and blank cells left out."""

    name: str
    problems: list[Problem]
    warnings: list[Problem]

    def __iter__(self) -> Iterator[tuple[int, Mapping[str, Any]]]: ...

    def require_currency(self, code: str) -> None:
        """Add a problem for each figure that bears the sign of another currency."""


@dataclass(slots=True)
class InputRow:
    """One row of a margin file. Reading a bad cell refuses the row, which adds a problem to its file."""

    file: InputFile
    number: int
    cells: Mapping[str, str]
    spellings: Spellings
    sound: bool = True
    figures_in: str | None = None  # a currency

    def refuse(self, column: str, reason: str) -> None:
        self.sound = False
        self.file.problems.append(Problem(reason, self.file.name, self.number, column))

    def warn(self, column: str, reason: str) -> None:
        self.file.warnings.append(Problem(reason, self.file.name, self.number, column))

    def figure(self, column: str) -> Decimal:
        numeral = self.cells.get(column, "0")
        if numeral == "none":  # which the reader lets through for a parameter's sake
            self.refuse(column, "'none' is not a number")
            return Decimal(1)  # never used, and trips no further check
        return Decimal(numeral)

    def not_negative(self, column: str) -> Decimal:
        value = self.figure(column)
        if value < 0:
            self.refuse(column, f"{self.cells[column]} is negative")
        return value

    def optional(self, column: str, kind: object) -> Decimal | None:
        """The figure as a `kind` of journal column takes it. None if it is blank or refused."""
        try:
            return Decimal(validated(kind, self.cells[column])) if column in self.cells else None
        except ValueError as error:
            self.refuse(column, str(error))
            return None

    def currency(self, column: str) -> str:
        code = self.cells[column]
        if not CURRENCY.fullmatch(code):
            self.refuse(column, not_a_currency(code))
        return self.spellings.currency(code)


def complete_rows(file: InputFile, required: Collection[str], spellings: Spellings) -> Iterator[InputRow]:
    """The rows with every required cell. At the end, currency signs are held against each `figures_in`."""
    currencies: dict[int, str] = {}
    for number, cells in file:
        row = InputRow(file, number, cells, spellings)
        for column in required:
            if column not in cells:
                row.refuse(column, "the cell is blank")
        if row.sound:
            yield row
            if row.figures_in:
                currencies[number] = row.figures_in
    _require_currencies(file, currencies)


def _require_currencies(file: InputFile, currencies: Mapping[int, str]) -> None:
    """Check the currency signs: a cell must suit its row, a heading every row, and a title some row."""
    first = min(currencies, default=0)
    lists = file.problems, file.warnings
    starts = [len(each) for each in lists]
    found: tuple[dict[str, list[Problem]], ...] = {}, {}
    for code in sorted(set(currencies.values())):
        file.require_currency(code)
        for each, start, by_code in zip(lists, starts, found, strict=True):
            by_code[code], each[start:] = each[start:], []
    for each, by_code in zip(lists, found, strict=True):
        for code, added in by_code.items():
            each.extend(
                p for p in added if p.column and p.row and (p.row < first or currencies.get(p.row) == code)
            )
    # The titles are held against the currency that suits them best.
    of_titles = [[[p for p in by_code[code] if not p.column] for by_code in found] for code in found[0]]
    problems, warnings = min(of_titles, key=lambda pair: list(map(len, pair)), default=[[], []])
    file.problems += problems
    file.warnings += warnings


_adapter = cache(TypeAdapter[Any])


def validated(kind: object, value: object) -> Any:
    """The value as a `kind` of journal column takes it. A breach of its rules is a ValueError."""
    try:
        return _adapter(kind).validate_python(value)
    except ValidationError as error:
        raise ValueError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None


def not_a_currency(code: object) -> str:
    return f"{str(code)[:40]!r} is not a three-letter currency code"
