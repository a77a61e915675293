"""Gathering one source's risk figures into sheets, each of which is stored as one entry."""

import sys
from array import array
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, time
from typing import Any, NamedTuple

from fundledger.domain.assessment.entries import RiskSheet
from fundledger.domain.catalogue.entries import parse
from fundledger.domain.figures import lone_figure
from fundledger.domain.money import Cents
from fundledger.posting.incoming import Incoming, SheetRows

LEAST_NAMED = 50  # so many figures with refs make a sheet; fewer are an entry each


class Open(NamedTuple):
    first_row: int
    day: date
    at: time | None
    before: str | None
    sheet: SheetRows

    def entry(self) -> RiskSheet:
        return RiskSheet.model_construct(date=self.day, cents=self.sheet.figures, before=self.before)


def rows_of(day: date, sheet: SheetRows) -> Iterator[tuple[int, dict[str, Any]]]:
    """As a file would give them, with their numbers."""
    for place, (party, cents) in enumerate(sheet.figures.items()):
        named = {"ref": sheet.refs[place]} if sheet.refs else {}
        yield sheet.rows[place], {"date": str(day), **lone_figure(party, cents), **named}


def apart(row: Incoming) -> Iterator[Incoming]:
    """A sheet of figures with refs, as an entry for each."""
    assert row.sheet
    for number, columns in rows_of(row.entry.date, row.sheet):
        entry = parse(columns)
        yield replace(row, entry=entry, ref=columns["ref"], content=entry.content(), row=number, sheet=None)


class Sheets:
    """Figures without refs go on their day's sheet until another entry of that day comes between.

    Those with refs make a sheet only if they stand together in the source.
    """

    def __init__(self, add_sheet: Callable[[Open], None], add_row: Callable[[int, object], None]) -> None:
        self._add_sheet, self._add_row = add_sheet, add_row
        self._open: dict[date, Open] = {}
        self._run: Open | None = None
        self._refs: list[str] = []  # the run's

    def add(
        self, number: int, day: date, party: str, cents: Cents, at: time | None, before: str | None = None
    ) -> None:
        found = self._open.get(day)
        if not found or party in found.sheet.figures or found.at != at or found.before != before:
            self.end_run()
            found = self._open[day] = Open(number, day, at, before, SheetRows({}, array("I")))
            self._add_sheet(found)
        figures, rows, _ = found.sheet
        figures[sys.intern(party)] = cents
        rows.append(number)

    def add_named(self, number: int, day: date, party: str, cents: Cents, at: time | None, ref: str) -> None:
        run = self._run
        if not run or run.day != day or run.at != at or party in run.sheet.figures:
            self.close(day)
            self._refs = []
            run = self._run = Open(number, day, at, None, SheetRows({}, array("I"), self._refs))
        figures, rows, _ = run.sheet
        figures[sys.intern(party)] = cents
        rows.append(number)
        self._refs.append(ref)

    def end_run(self) -> None:
        run, self._run = self._run, None
        if run and len(run.sheet.rows) >= LEAST_NAMED:
            self._add_sheet(run)
        elif run:
            for number, row in rows_of(run.day, run.sheet):
                self._add_row(number, row)

    def close(self, day: date) -> None:
        """Another entry comes, so the figures after it take effect after it."""
        self.end_run()
        self._open.pop(day, None)

    def let_go(self) -> None:
        """The sheets so far are to be shelved, so nothing more can be added to them."""
        self._open.clear()
