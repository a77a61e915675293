"""The first pass over a table: counts its rows, and decides each column's conventions from all of it."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import filterfalse, islice
from operator import itemgetter

from fundledger.infrastructure.reading import dates, limits, numerals
from fundledger.infrastructure.reading.column import NUMERIC, Column
from fundledger.infrastructure.reading.header import Header
from fundledger.infrastructure.reading.options import Kind, ReadOptions
from fundledger.infrastructure.reading.sheet import Cell, Row, Timed, filled, heading, refusal, trim

_BATCH = 256  # more rows than this at a time keep the garbage collector busy
_TWO_DECIMALS = re.compile(r"-?[0-9]+\.[0-9][0-9]")
_GROUPED_BY_POINTS = re.compile(r"\.[0-9]{3}[.,]")


@dataclass
class Survey:
    rows: int = 0
    figures: int = 0  # cells with something in them in the columns of money, if they were counted
    repeats: set[int] = field(default_factory=set)  # rows where a joined export has its title or header again
    timed: list[int] = field(default_factory=list)  # the columns of dates in which a cell has a time of day


@dataclass
class _Evidence:
    """What the cells of one column show about its convention."""

    column: Column
    votes: Counter[str] = field(default_factory=Counter)
    # Cells that read two ways, as row and text: the first with a point in it, and the first without.
    doubts: dict[bool, tuple[int, str]] = field(default_factory=dict)
    grouped_by_points: bool = False
    timed: bool = False

    def weigh(self, batch: Sequence[Row], cells: Sequence[Cell]) -> None:
        texts = [cell for cell in dict.fromkeys(cells) if type(cell) is str and cell and not cell.isdigit()]
        is_date = self.column.kind is Kind.DATE
        if is_date:
            self.timed = self.timed or Timed in set(map(type, cells)) or any(map(dates.time_of, texts))
        else:
            others = list(filterfalse(_TWO_DECIMALS.fullmatch, texts))
            self.votes["."] += len(texts) - len(others)
            texts = others
        for cell in texts:
            text = trim(cell)
            readings = dates.readings(text) if is_date else numerals.parse(text).readings
            if len(readings) == 1:
                self.votes[next(iter(readings))] += 1
                self.grouped_by_points |= "," in readings and bool(_GROUPED_BY_POINTS.search(text))
            elif len(set(readings.values())) > 1 and not self._is_third_decimal(text):
                pointed = not is_date and "." in str(readings["."])
                if pointed not in self.doubts:
                    number, _ = batch[cells.index(cell)]
                    self.doubts[pointed] = number, text

    def _is_third_decimal(self, text: str) -> bool:
        return self.column.kind is Kind.MONEY and numerals.has_third_decimal(text)


def survey(
    header: Header, columns: Sequence[Column | None], options: ReadOptions, *, count_figures: bool
) -> Survey:
    """Sets the `convention` of each column, or refuses a file that leaves one open."""
    named = {index: column for index, column in enumerate(columns) if column is not None}
    of_dates = {i: _Evidence(column) for i, column in named.items() if column.kind is Kind.DATE}
    of_numbers = {i: _Evidence(column) for i, column in named.items() if column.kind in NUMERIC}
    sieve = _Sieve(header, next(iter(of_dates or named)))
    found = Survey(repeats=sieve.repeats)
    rows = header.rows_below()
    while batch := list(islice(rows, _BATCH)):
        if not (batch := sieve.data_in(batch)):
            continue
        found.rows += len(batch)
        if found.rows > limits.MAX_ROWS:
            raise refusal(f"the table has more than the limit of {limits.MAX_ROWS:,} rows", header.sheet.name)
        lines = [cells for _, cells in batch]
        for index, evidence in (*of_dates.items(), *of_numbers.items()):
            cells = _cells_at(index, lines)
            if any(cells):
                evidence.weigh(batch, cells)
            if count_figures and index in of_numbers:
                found.figures += sum(map(filled, cells))
    found.timed = [index for index, evidence in of_dates.items() if evidence.timed]
    _settle(of_dates.values(), options.dates)
    _settle(of_numbers.values(), options.decimal)
    if header.sheet.comma_separated and not options.decimal:
        _lean_to_the_point(of_numbers.values())
    for evidence in (*of_dates.values(), *of_numbers.values()):
        if evidence.column.convention is None and evidence.doubts:
            row, text = min(evidence.doubts.values())
            explain = dates.either_way if evidence.column.kind is Kind.DATE else numerals.either_way
            raise refusal(explain(text), header.sheet.name, row, evidence.column.name)
    return found


def _settle(columns: Collection[_Evidence], given: str | None) -> None:
    """A column follows most of its own cells, and the rest are refused. With none, it follows the file."""
    shown = {convention for evidence in columns for convention in +evidence.votes}
    of_file = shown.pop() if len(shown) == 1 else None
    for evidence in columns:
        votes = +evidence.votes
        evidence.column.convention = given or (votes.most_common(1)[0][0] if votes else of_file)


def _lean_to_the_point(columns: Collection[_Evidence]) -> None:
    """Between commas, "1,500" of money is thousands and a price of 6.125 is not. 1.500 of money is open."""
    shows_commas = any(evidence.votes[","] for evidence in columns)
    grouped_by_points = any(evidence.grouped_by_points for evidence in columns)
    for evidence in columns:
        column = evidence.column
        if column.convention == "," and not grouped_by_points and not evidence.votes["."]:
            # "1,50" may be a slip, and is too little to make thousands of 100.005.
            column.convention = None
        elif not shows_commas and evidence.doubts.keys() == {column.kind is Kind.NUMBER}:
            column.convention = "."


class _Sieve:
    """Takes out empty rows, and the titles and headers of joined exports."""

    def __init__(self, header: Header, key: int) -> None:
        self.repeats: set[int] = set()
        self._header, self._key = header, key
        above = [cells for _, cells in header.titles] + [header.cells] if header.row else []
        self._above = {_words(cells) for cells in above}
        self._headings = set(_words(header.cells)) - {""}
        self._telltales = {""}.union(*self._above)

    def data_in(self, batch: list[Row]) -> list[Row]:
        # Looking at one cell of each row is enough to pass nearly every batch.
        keys = set(_cells_at(self._key, [cells for _, cells in batch]))
        if self._telltales.isdisjoint(map(heading, keys)):
            return batch
        return [(n, cells) for n, cells in batch if any(map(filled, cells)) and not self._is_repeat(n, cells)]

    def _is_repeat(self, number: int, cells: Sequence[Cell]) -> bool:
        if not self._header.row or (
            self._key < len(cells) and heading(cells[self._key]) not in self._telltales
        ):
            return False
        words = _words(cells)
        if words in self._above:
            self.repeats.add(number)
            return True
        if len(self._headings.intersection(words)) >= max(2, len(self._headings) - 1):
            reason = f"this header differs from the one in row {self._header.row}; keep the two files apart"
            raise refusal(reason, self._header.sheet.name, number)
        return False


def _cells_at(index: int, lines: Sequence[Sequence[Cell]]) -> list[Cell]:
    try:
        return list(map(itemgetter(index), lines))
    except IndexError:
        return [cells[index] if index < len(cells) else "" for cells in lines]


def _words(cells: Sequence[Cell]) -> tuple[str, ...]:
    words = [heading(cell) if isinstance(cell, str) else repr(cell) for cell in cells]
    while words and not words[-1]:
        words.pop()
    return tuple(words)
