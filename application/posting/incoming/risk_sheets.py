"""Gathering one source's risk figures into sheets, each of which is stored as one entry."""

import re
import sys
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, time
from typing import Any, NamedTuple

from fundledger.domain.assessment.entries import Risk, RiskSheet
from fundledger.domain.base.columns import MAX_ID
from fundledger.domain.calendar import FIRST_DAY, LAST_DAY
from fundledger.domain.catalogue.entries import parse
from fundledger.domain.figures import lone_figure
from fundledger.domain.money import MAX_DIGITS, Cents
from fundledger.posting.incoming.row import IncomingRow, SheetRows

LEAST_NAMED = 50  # so many figures with refs make a sheet; fewer are an entry each
_PLAIN = {"date", "type", "participant", "amount"}
_is_id = re.compile(f"[!-~]{{1,{MAX_ID}}}").fullmatch
_are_in_cents = re.compile(rf"(?:[0-9]{{1,{MAX_DIGITS}}}\.[0-9][0-9] )++").fullmatch


class PlainFigures(NamedTuple):
    """A block of one day's risk figures, read without a model."""

    day: date
    cents: dict[str, Cents]
    refs: Sequence[str]


def suits_a_sheet(figure: Risk) -> bool:
    return not (figure.corrects or figure.note or (figure.ref and (figure.before or figure.repeat)))


def plain_figure(row: Mapping[str, Any]) -> tuple[date, str, Cents, str | None] | None:
    """An evidently sound risk figure, read without a model, since nine rows in ten are such. Else None."""
    day, party, ref = row.get("date"), row.get("participant"), row.get("ref")
    dollars, _, cents = row.get("amount", "").partition(".")
    if not (day and party and dollars.isdigit() and len(dollars) <= MAX_DIGITS and len(cents) <= 2):
        return None
    if len(row) != len(_PLAIN) + bool(ref) or (ref and not _is_id(ref)) or not FIRST_DAY <= day <= LAST_DAY:
        return None
    return day, party, int(dollars + cents.ljust(2, "0")), ref


def plain_figures(columns: Mapping[str, Sequence[Any]]) -> PlainFigures | None:
    """A day's block of risk figures, if all are evidently sound."""
    if columns.keys() - {"ref"} != _PLAIN or not FIRST_DAY <= (day := columns["date"][0]) <= LAST_DAY:
        return None
    amounts, refs = " ".join(columns["amount"]) + " ", columns.get("ref", ())
    if not _are_in_cents(amounts) or not all(map(_is_id, refs)):
        return None
    cents = map(int, amounts.replace(".", "").split())
    return PlainFigures(day, dict(zip(map(sys.intern, columns["participant"]), cents, strict=True)), refs)


class OpenSheet(NamedTuple):
    """A sheet to which more figures may be added."""

    first_row: int
    day: date
    at: time | None
    before: str | None
    sheet: SheetRows

    def entry(self) -> RiskSheet:
        return RiskSheet.model_construct(date=self.day, cents=self.sheet.figures, before=self.before)


def rows_of(day: date, sheet: SheetRows) -> Iterator[tuple[int, dict[str, Any]]]:
    """A sheet's figures as the numbered rows of a file."""
    for place, (party, cents) in enumerate(sheet.figures.items()):
        named = {"ref": sheet.refs[place]} if sheet.refs else {}
        yield sheet.rows[place], {"date": str(day), **lone_figure(party, cents), **named}


def apart(row: IncomingRow) -> Iterator[IncomingRow]:
    """A sheet of figures with refs, as an entry for each."""
    assert row.sheet
    for number, columns in rows_of(row.entry.date, row.sheet):
        entry = parse(columns)
        yield replace(row, entry=entry, ref=columns["ref"], content=entry.content(), row=number, sheet=None)


class RiskSheetBuilder:
    """Puts the risk figures of one source on sheets as they are read.

    Figures without refs go on their day's sheet until another entry of that day comes between. Those with
    refs make a sheet only if they stand together in the source.
    """

    def __init__(
        self, add_sheet: Callable[[OpenSheet], None], add_row: Callable[[int, object], None]
    ) -> None:
        self._add_sheet, self._add_row = add_sheet, add_row
        self._open: dict[date, OpenSheet] = {}
        self._run: OpenSheet | None = None
        self._refs: list[str] = []  # the run's

    def _sheet_for(
        self, number: int, day: date, party: str, at: time | None, before: str | None
    ) -> SheetRows:
        found = self._open.get(day)
        if not found or party in found.sheet.figures or found.at != at or found.before != before:
            self.end_run()
            found = self._open[day] = OpenSheet(number, day, at, before, SheetRows({}, array("I")))
            self._add_sheet(found)
        return found.sheet

    def _run_for(self, number: int, day: date, party: str, at: time | None) -> SheetRows:
        run = self._run
        if not run or run.day != day or run.at != at or party in run.sheet.figures:
            self.close(day)
            self._refs = []
            run = self._run = OpenSheet(number, day, at, None, SheetRows({}, array("I"), self._refs))
        return run.sheet

    def add(
        self,
        number: int,
        day: date,
        party: str,
        cents: Cents,
        ref: str | None,
        at: time | None,
        before: str | None = None,
    ) -> None:
        sheet = (
            self._run_for(number, day, party, at) if ref else self._sheet_for(number, day, party, at, before)
        )
        sheet.figures[sys.intern(party)] = cents
        sheet.rows.append(number)
        if ref:
            self._refs.append(ref)

    def add_all(self, numbers: Sequence[int], given: PlainFigures) -> bool:
        """Add them all if they go on one sheet, and otherwise none. Says whether it did."""
        day, figures, refs = given
        first = numbers[0], day, next(iter(figures)), None
        sheet = self._run_for(*first) if refs else self._sheet_for(*first, None)
        if len(figures) < len(numbers) or not sheet.figures.keys().isdisjoint(figures):
            return False
        sheet.figures.update(figures)
        sheet.rows.extend(numbers)
        self._refs += refs
        return True

    def end_run(self) -> None:
        run, self._run = self._run, None
        if run and len(run.sheet.rows) >= LEAST_NAMED:
            self._add_sheet(run)
        elif run:
            for number, row in rows_of(run.day, run.sheet):
                self._add_row(number, row)

    def close(self, day: date) -> None:
        """End the day's sheet, since another entry comes and the figures after it take effect after it."""
        self.end_run()
        self._open.pop(day, None)

    def close_all(self) -> None:
        """End every day's sheet, since they are about to be spooled."""
        self._open.clear()
