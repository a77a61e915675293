"""The first pass over a table: counts its rows, and finds what no single cell can show."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress, islice

from fundledger.infrastructure.reading import limits
from fundledger.infrastructure.reading.column import NUMERIC, Column, Variant
from fundledger.infrastructure.reading.conventions import OfDates, OfNumbers, settle_dates, settle_numbers
from fundledger.infrastructure.reading.findings import Findings
from fundledger.infrastructure.reading.header import Header
from fundledger.infrastructure.reading.looks import check_looks
from fundledger.infrastructure.reading.options import Kind, ReadOptions
from fundledger.infrastructure.reading.sheet import Cell, Row, cells_at, filled, heading, refusal
from fundledger.infrastructure.reading.spills import Spills

_BATCH = 256  # more rows than this at a time keep the garbage collector busy


@dataclass
class Survey:
    findings: Findings
    rows: int = 0
    figures: int = 0  # cells with something in them in the columns of money, if they were counted
    repeats: set[int] = field(default_factory=set)  # rows where a joined export has its title or header again
    timed: list[int] = field(default_factory=list)  # the columns of dates in which a cell has a time of day
    sided: list[int] = field(default_factory=list)  # the columns in which a cell is marked CR or DR
    varied: set[int] = field(default_factory=set)  # the rows that the variant suits
    figured: list[Column] = field(default_factory=list)  # the columns of numbers that are not empty
    of_dates: list[OfDates] = field(default_factory=list)
    of_numbers: list[OfNumbers] = field(default_factory=list)

    def settle(self, header: Header, options: ReadOptions) -> None:
        """Sets the `convention` of each column, or refuses a file that leaves one open."""
        settle_dates(self.of_dates, options.dates, self.findings)
        settle_numbers(self.of_numbers, options.decimal, header.sheet.comma_separated, self.findings)


def survey(
    header: Header, columns: Sequence[Column | None], variant: Variant | None, *, count_figures: bool
) -> Survey:
    named = {
        index: column for index, column in enumerate(columns) if column is not None and not column.ignored
    }
    of_dates = {i: OfDates(column) for i, column in named.items() if column.kind is Kind.DATE}
    of_numbers = {i: OfNumbers(column) for i, column in named.items() if column.kind in NUMERIC}
    of_variant = [OfNumbers(variant.column)] if variant else []
    sieve, spills = _Sieve(header, next(iter(of_dates or named))), Spills(header.sheet, columns)
    found = Survey(Findings(header.sheet.name), repeats=sieve.repeats)
    found.of_dates, found.of_numbers = [*of_dates.values()], [*of_numbers.values(), *of_variant]
    figured: dict[int, Column] = {}
    rows = header.rows_below()
    while batch := list(islice(rows, _BATCH)):
        if not (batch := sieve.data_in(batch)):
            continue
        found.rows += len(batch)
        if found.rows > limits.MAX_ROWS:
            raise refusal(f"the table has more than the limit of {limits.MAX_ROWS:,} rows", header.sheet.name)
        lines = [cells for _, cells in batch]
        spills.weigh(batch)
        for index, of_column in of_dates.items():
            if any(cells := cells_at(index, lines)):
                of_column.weigh(batch, cells)
        for index, evidence in of_numbers.items():
            cells = cells_at(index, lines)
            if count_figures:
                found.figures += sum(map(filled, cells))
            parts = [(evidence, cells)]
            if variant and index in variant.places and any(cells):
                found.varied.update(n for n, line in compress(batch, cells) if variant.suits(line))
                marked = [(cell, n in found.varied) for cell, (n, _) in zip(cells, batch, strict=True)]
                parts = [
                    (evidence, ["" if varied else cell for cell, varied in marked]),
                    (of_variant[0], [cell if varied else "" for cell, varied in marked]),
                ]
            for whose, own in parts:
                if any(own):
                    whose.weigh(batch, own)
                    figured[id(whose)] = whose.column
    found.figured = list(figured.values())
    found.timed = [index for index, evidence in of_dates.items() if evidence.timed]
    found.sided = [index for index, evidence in of_numbers.items() if evidence.sided]
    spills.report(found.findings)
    check_looks(header, columns, found.repeats, found.findings)
    return found


class _Sieve:
    """Takes out empty rows, and the titles and headers of joined exports."""

    def __init__(self, header: Header, key: int) -> None:
        self.repeats: set[int] = set()
        self._header, self._key = header, key
        above = (
            [cells for _, cells in (*header.titles, *header.subheads)] + [header.cells] if header.row else []
        )
        self._above = {_words(cells) for cells in above}
        self._headings = set(_words(header.cells)) - {""}
        self._telltales = {""}.union(*self._above)

    def data_in(self, batch: list[Row]) -> list[Row]:
        # Looking at one cell of each row is enough to pass nearly every batch.
        keys = set(cells_at(self._key, [cells for _, cells in batch]))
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


def _words(cells: Sequence[Cell]) -> tuple[str, ...]:
    words = [heading(cell) if isinstance(cell, str) else repr(cell) for cell in cells]
    while words and not words[-1]:
        words.pop()
    return tuple(words)
