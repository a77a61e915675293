"""Runs all the checks on a table, in order, and leaves its columns ready to be read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from fundledger.domain.errors import Problem
from fundledger.infrastructure.reading.checks.conventions import settle_dates, settle_numbers
from fundledger.infrastructure.reading.checks.first_pass import FirstPass, run_first_pass
from fundledger.infrastructure.reading.checks.unit_conflicts import TableUnits, gather_units
from fundledger.infrastructure.reading.header import Header
from fundledger.infrastructure.reading.options import ReadOptions
from fundledger.infrastructure.reading.sheet import Cell, quote, trim
from fundledger.infrastructure.reading.values.column import AMOUNTS, Column, ColumnVariant
from fundledger.infrastructure.reading.values.numerals import parse

IsBalance: TypeAlias = Callable[[str, Sequence[Cell]], bool]
"""Whether the figure in this column of this row is a balance, or a sum added to one."""


@dataclass(frozen=True)
class PreparedTable:
    """A table that has passed the checks, with all that is needed to read its rows."""

    header: Header
    columns: Sequence[Column | None]
    variant: ColumnVariant | None
    variant_rows: set[int]
    with_times: Sequence[int]  # the places of `date`, if a cell there has a time of day
    left_out: Mapping[int, Sequence[Problem]]  # by row; a repeated title or header has no problem
    warnings: Sequence[Problem]
    size: int
    units: TableUnits
    currency: str | None  # as --currency gives it
    states_scale: bool | None  # the file itself names the scale that multiplies it; None if nothing does


def prepare_table(
    header: Header,
    columns: Sequence[Column | None],
    options: ReadOptions,
    *,
    variant: ColumnVariant | None = None,
    is_balance: IsBalance = lambda column, cells: False,
    count_figures: bool = False,
) -> PreparedTable:
    """Check the table, and set each column's `scale` and `convention`.

    A fault of the whole table raises InvalidInput. With `count_figures`, the size is in figures, not rows.
    """
    for column in (*columns, variant and variant.column):
        if isinstance(column, Column) and column.kind in AMOUNTS:
            column.scale = options.scale
    first_pass = run_first_pass(header, columns, variant, count_figures=count_figures)
    findings, commas = first_pass.findings, header.sheet.comma_separated
    units = gather_units(header, columns, first_pass)
    states_scale = units.check_scale(options.scale)
    settle_dates(first_pass.date_profiles, options.dates, header.row or None, findings)
    settle_numbers(first_pass.number_profiles, options.decimal, findings, comma_separated=commas)
    first_pass.qualifying_columns.check_figures(options.scale, findings)
    if first_pass.with_cr_dr:
        _check_cr_dr(header, columns, first_pass, is_balance)
    return PreparedTable(
        header,
        columns,
        variant,
        first_pass.variant_rows,
        with_times=[i for i in first_pass.with_times if getattr(columns[i], "name", "") == "date"],
        left_out={**dict.fromkeys(first_pass.row_filter.repeated_rows, ()), **findings.faults},
        warnings=sorted(findings.warnings, key=lambda warning: warning.row or 0),
        size=first_pass.figures if count_figures else first_pass.rows,
        units=units,
        currency=options.currency,
        states_scale=states_scale,
    )


def _check_cr_dr(
    header: Header, columns: Sequence[Column | None], first_pass: FirstPass, is_balance: IsBalance
) -> None:
    """Refuse CR or DR on what is no balance: a credit adds to a balance, but takes from what is owed."""
    marked = [(i, c.name) for i, c in enumerate(columns) if c is not None and i in first_pass.with_cr_dr]
    for number, cells in header.rows_below():
        for index, name in marked:
            cell = cells[index] if index < len(cells) else ""
            if isinstance(cell, str) and parse(trim(cell)).has_cr_dr and not is_balance(name, cells):
                reason = (
                    f"{quote(trim(cell))} is no balance, so CR or DR could mean either sign; write it without"
                )
                first_pass.findings.refuse(Problem(reason, header.sheet.name, number, name))
