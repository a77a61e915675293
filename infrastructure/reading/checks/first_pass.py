"""The first pass over a table: counts its rows, and finds what no single cell can show."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress

from fundledger.infrastructure.reading import limits
from fundledger.infrastructure.reading.checks.conventions import (
    OfDates,
    OfNumbers,
    settle_dates,
    settle_numbers,
)
from fundledger.infrastructure.reading.checks.data_rows import Sieve
from fundledger.infrastructure.reading.checks.findings import Findings
from fundledger.infrastructure.reading.checks.formatting import check_looks
from fundledger.infrastructure.reading.checks.qualifying_columns import Beside
from fundledger.infrastructure.reading.checks.split_amounts import Spills
from fundledger.infrastructure.reading.header import Header
from fundledger.infrastructure.reading.headings import date_order
from fundledger.infrastructure.reading.options import Kind, ReadOptions
from fundledger.infrastructure.reading.sheet import cells_at, filled, refusal
from fundledger.infrastructure.reading.values.column import NUMERIC, Column, Variant


@dataclass
class Survey:
    findings: Findings
    sieve: Sieve
    beside: Beside
    rows: int = 0
    figures: int = 0  # cells with something in them in the columns of money, if they were counted
    timed: list[int] = field(default_factory=list)  # the columns of dates in which a cell has a time of day
    sided: list[int] = field(default_factory=list)  # the columns in which a cell is marked CR or DR
    varied: set[int] = field(default_factory=set)  # the rows that the variant suits
    figured: list[Column] = field(default_factory=list)  # the columns of numbers that are not empty
    of_dates: list[OfDates] = field(default_factory=list)
    of_numbers: list[OfNumbers] = field(default_factory=list)

    def settle(self, header: Header, options: ReadOptions) -> None:
        """Sets the `convention` of each column, or refuses a file that leaves one open."""
        settle_dates(self.of_dates, options.dates, header.row or None, self.findings)
        settle_numbers(self.of_numbers, options.decimal, header.sheet.comma_separated, self.findings)


def survey(
    header: Header, columns: Sequence[Column | None], variant: Variant | None, *, count_figures: bool
) -> Survey:
    named = {
        index: column for index, column in enumerate(columns) if column is not None and not column.ignored
    }
    of_dates = {
        i: OfDates(column, stated=_order(header, i))
        for i, column in named.items()
        if column.kind is Kind.DATE
    }
    of_numbers = {i: OfNumbers(column) for i, column in named.items() if column.kind in NUMERIC}
    of_variant = [OfNumbers(variant.column)] if variant else []
    sieve, spills = Sieve(header, columns, next(iter(of_dates or named))), Spills(header.sheet, columns)
    found = Survey(Findings(header.sheet.name), sieve, Beside(header, columns))
    found.of_dates, found.of_numbers = [*of_dates.values()], [*of_numbers.values(), *of_variant]
    figured: dict[int, Column] = {}
    for batch in sieve.batches():
        found.rows += len(batch)
        if found.rows > limits.MAX_ROWS:
            raise refusal(f"the table has more than the limit of {limits.MAX_ROWS:,} rows", header.sheet.name)
        lines = [cells for _, cells in batch]
        spills.weigh(batch)
        found.beside.weigh(batch)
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
    check_looks(header, columns, sieve.repeats, found.findings)
    return found


def _order(header: Header, place: int) -> str | None:
    rows = (header.cells, *(cells for _, cells in (*header.subheads, *header.titles[-1:])))
    return next(filter(None, (date_order(str(cells[place])) for cells in rows if place < len(cells))), None)
