"""Checks the columns that are not read, in case one gives the amounts' currency, scale or sign."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from fundledger.domain.errors import Problem
from fundledger.infrastructure.reading.checks.findings import Findings
from fundledger.infrastructure.reading.header import Header
from fundledger.infrastructure.reading.sheet import (
    Cell,
    NumberCell,
    Row,
    cells_at,
    filled,
    heading_key,
    keyword,
    quote,
)
from fundledger.infrastructure.reading.values.column import AMOUNTS, Column, CurrencyColumn
from fundledger.infrastructure.reading.values.currency import CODES, suits
from fundledger.infrastructure.reading.values.units import NO_UNIT, Unit, only_unit

_names_units = re.compile(
    r"(?:currency|ccy)(?:_code)?(?![_a-z])|^(?:curr?|units?|scale|multiplier)(?![_a-z])|[幣币]|^[單单]位"
).search
_names_sides = re.compile(
    r"^(?:d|dr|debit|c|cr|credit)[_/]*(?:or_)?(?:d|dr|debit|c|cr|credit)(?![a-z])|^si[dg][en]$|借"
).search
_DEBITS = ("dr", "dr.", "d", "db", "dbit", "debit", "-", "借", "借方")
_QUALIFIERS = {*map(str.lower, CODES), "dr", "cr", "debit", "credit"}


class QualifyingColumns:
    """Watches the ignored columns and the currency column for cells such as USD, '000 or DR."""

    def __init__(self, header: Header, columns: Sequence[Column | None]) -> None:
        self._header, self._columns = header, columns
        # What is lodged may be in any currency.
        self._amounts = [
            place
            for place, column in enumerate(columns)
            if column is not None
            and (column.kind in AMOUNTS or column.name == "value")
            and column.name != "quantity"
        ]
        self.empty = {place for place, column in enumerate(columns) if column is not None and column.ignored}
        """The ignored columns with nothing in them."""
        self._seen: dict[int, set[Cell]] = {}

    def observe(self, batch: Sequence[Row]) -> None:
        """Note the cells of each column whose heading or first cells speak of units. No other is followed."""
        for place in (*self.empty, *self._seen):
            cells = set(cells_at(place, [cells for _, cells in batch])) - {""}
            if place in self._seen:
                self._seen[place] |= cells
            elif cells:
                self.empty.remove(place)
                if self._may_qualify(place, cells):
                    self._seen[place] = cells

    def check_figures(self, scale: int | None, findings: Findings) -> None:
        """Warn of a debit or a scale that such a column gives, but that was not applied."""
        for place, cells in self._seen.items():
            name = self._name(place)
            debits = set() if _names_units(heading_key(name)) else {c for c in cells if _text(c) in _DEBITS}
            if rows := [number for number, _ in self._rows_with_amounts(place, debits)]:
                reason = "the ignored column marks a debit, but the amount was read with the sign it has"
                findings.warn_of(rows, reason, name)
            scales = {cell: _unit(cell).scales or {1} for cell in cells}
            stating = scale != 1 and any(each != {1} for each in scales.values())
            differing = {cell for cell in cells if stating and scales[cell] != {scale or 1}}
            if rows := [number for number, _ in self._rows_with_amounts(place, differing)]:
                reason = "the column gives a scale that was not applied; give --scale, or write it in full"
                findings.warn_of(rows, reason, name)

    def check_currency(self, code: str, *, assured: bool) -> tuple[list[Problem], list[Problem]]:
        """Problems and warnings. A heading that has `assured` us of `code` outweighs an ignored column."""
        found, problems = Findings(self._header.sheet.name), []
        for place, cells in self._seen.items():
            name, ours = self._name(place), isinstance(self._columns[place], CurrencyColumn)
            foreign = {cell for cell in cells if _is_foreign(cell, code, or_unknown=ours)}
            rows = defaultdict(list)
            for number, cell in self._rows_with_amounts(place, foreign if ours or not assured else set()):
                rows[quote(_text(cell).upper())].append(number)
            for text, numbers in rows.items():
                reason = f"the amount is in {text}, but the currency here is {code}"
                if ours:
                    reason += f"; give it in {code}, or --ignore-column {name!r} if it is so already"
                    problems += [Problem(reason, found.name, number, name) for number in numbers]
                else:
                    reason = f"the ignored column says {text}, but the amount was read as {code}"
                    found.warn_of(
                        numbers, f"{reason}; if that is right, name {code} in the amount's heading", name
                    )
        return problems, found.warnings

    def _may_qualify(self, place: int, cells: set[Cell]) -> bool:
        name = heading_key(self._name(place))
        if isinstance(self._columns[place], CurrencyColumn) or _names_units(name) or _names_sides(name):
            return True
        return not name.endswith("by") and all(
            _text(cell) in _QUALIFIERS or (_unit(cell).scales and _unit(cell).stated) for cell in cells
        )

    def _name(self, place: int) -> str:
        return " ".join(str(self._header.cells[place]).split())

    def _rows_with_amounts(self, place: int, wanted: set[Cell]) -> Iterator[tuple[int, Cell]]:
        """The rows that have an amount, and one of the `wanted` cells in this column."""
        for number, cells in self._header.rows_below() if wanted else ():
            cell = cells[place] if place < len(cells) else ""
            amounts = (cells[i] for i in self._amounts if i < len(cells))
            if cell in wanted and cell != self._header.cells[place] and any(map(filled, amounts)):
                yield number, cell


def _text(cell: Cell) -> str:
    return cell.numeral.removesuffix(".0") if isinstance(cell, NumberCell) else keyword(str(cell))


def _unit(cell: Cell) -> Unit:
    return only_unit(f"in {_text(cell)}") or NO_UNIT


def _is_foreign(cell: Cell, code: str, *, or_unknown: bool) -> bool:
    if signs := _unit(cell).stated:
        return not all(suits(sign, code) for sign in signs)
    text = _text(cell)
    return text not in ("", "-", "元", code.lower()) and (or_unknown or bool(re.fullmatch("[a-z]{3}", text)))
