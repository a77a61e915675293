"""The first pass over a table: counts its rows, and finds what no single cell can show."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

from fundledger.domain.base.columns import ColumnKind
from fundledger.infrastructure.reading import file_limits
from fundledger.infrastructure.reading.checks.conventions import (
    DateProfile,
    NumberProfile,
)
from fundledger.infrastructure.reading.checks.data_rows import DataRowFilter
from fundledger.infrastructure.reading.checks.findings import Findings
from fundledger.infrastructure.reading.checks.formatting import check_formatting
from fundledger.infrastructure.reading.checks.qualifying_columns import QualifyingColumns
from fundledger.infrastructure.reading.checks.split_amounts import SplitAmountFinder
from fundledger.infrastructure.reading.header import Header
from fundledger.infrastructure.reading.headings import date_order
from fundledger.infrastructure.reading.sheet import cells_at, filled, refusal
from fundledger.infrastructure.reading.values.column import NUMERIC, Column, ColumnVariant


@dataclass(frozen=True)
class FirstPass:
    """What one pass over all of a table's rows has found."""

    findings: Findings
    row_filter: DataRowFilter
    qualifying_columns: QualifyingColumns
    date_profiles: list[DateProfile]
    number_profiles: list[NumberProfile]
    rows: int
    figures: int  # cells with something in them in the columns of money, if they were counted
    variant_rows: set[int]  # the rows that the variant suits
    with_figures: list[Column]  # the columns of numbers that are not empty
    with_times: list[int]  # the columns of dates in which a cell has a time of day
    with_cr_dr: list[int]  # the columns in which a cell is marked CR or DR


def run_first_pass(
    header: Header, columns: Sequence[Column | None], variant: ColumnVariant | None, *, count_figures: bool
) -> FirstPass:
    named = {
        index: column for index, column in enumerate(columns) if column is not None and not column.ignored
    }
    date_profiles = {
        i: DateProfile(column, stated=_stated_order(header, i))
        for i, column in named.items()
        if column.kind is ColumnKind.DATE
    }
    number_profiles = {i: NumberProfile(column) for i, column in named.items() if column.kind in NUMERIC}
    variant_profiles = [NumberProfile(variant.column)] if variant else []
    row_filter = DataRowFilter(header, columns, next(iter(date_profiles or named)))
    split_amounts = SplitAmountFinder(header.sheet, columns)
    qualifying_columns = QualifyingColumns(header, columns)
    rows, figures, variant_rows = 0, 0, set[int]()
    with_figures: dict[int, Column] = {}
    for batch in row_filter.batches():
        rows += len(batch)
        if rows > file_limits.MAX_ROWS:
            raise refusal(
                f"the table has more than the limit of {file_limits.MAX_ROWS:,} rows", header.sheet.name
            )
        lines = [cells for _, cells in batch]
        split_amounts.observe(batch)
        qualifying_columns.observe(batch)
        for index, date_profile in date_profiles.items():
            if any(cells := cells_at(index, lines)):
                date_profile.observe(batch, cells)
        for index, profile in number_profiles.items():
            cells = cells_at(index, lines)
            if count_figures:
                figures += sum(map(filled, cells))
            parts = [(profile, cells)]
            if variant and index in variant.places and any(cells):
                variant_rows.update(n for n, line in compress(batch, cells) if variant.suits(line))
                marked = [(cell, n in variant_rows) for cell, (n, _) in zip(cells, batch, strict=True)]
                parts = [
                    (profile, ["" if varied else cell for cell, varied in marked]),
                    (variant_profiles[0], [cell if varied else "" for cell, varied in marked]),
                ]
            for whose, own in parts:
                if any(own):
                    whose.observe(batch, own)
                    with_figures[id(whose)] = whose.column
    findings = Findings(header.sheet.name)
    split_amounts.report(findings)
    check_formatting(header, columns, row_filter.repeated_rows, findings)
    return FirstPass(
        findings,
        row_filter,
        qualifying_columns,
        [*date_profiles.values()],
        [*number_profiles.values(), *variant_profiles],
        rows,
        figures,
        variant_rows,
        with_figures=list(with_figures.values()),
        with_times=[index for index, profile in date_profiles.items() if profile.timed],
        with_cr_dr=[index for index, profile in number_profiles.items() if profile.has_cr_dr],
    )


def _stated_order(header: Header, place: int) -> str | None:
    rows = (header.cells, *(cells for _, cells in (*header.subheads, *header.titles[-1:])))
    return next(filter(None, (date_order(str(cells[place])) for cells in rows if place < len(cells))), None)
