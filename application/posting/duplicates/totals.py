"""The count and the sum of a post's rows by type, and why each skipped row was skipped."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fundledger.domain.figures import risk_ref
from fundledger.domain.journal.events import JournalEvent
from fundledger.domain.money import Cents, to_cents
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.posting.duplicates.day_order import Slot
from fundledger.posting.incoming.row import IncomingRow, SheetRows
from fundledger.projections.post_totals import SKIPPED, TOTALS, SkippedRow, TotalRow, Why
from fundledger.projections.report import Report, optional_decimal


@dataclass(slots=True)
class _Sum:
    count: int = 0
    cents: Cents | None = None

    def add(self, count: int, cents: Cents | None) -> "_Sum":
        self.count += count
        self.cents = self.cents if cents is None else (self.cents or 0) + cents
        return self


class _Origin(NamedTuple):
    """All that is kept of a row that is skipped."""

    batch: int
    place: int
    source: str
    date: dt.date
    type: str

    @classmethod
    def of(cls, row: IncomingRow) -> "_Origin":
        return cls(row.batch, row.place, row.source, row.entry.date, row.entry.type)


@dataclass(slots=True)
class _Skip:
    origin: _Origin
    rows: tuple[int, int]
    participant: str | None
    ref: str
    sum: _Sum
    why: Why = "already there"
    by: str | None = None


def _cents(row: IncomingRow) -> Cents | None:
    amount = vars(row.entry).get("amount")
    return None if amount is None else to_cents(amount)


class RowTotals:
    """Counts the rows of a post as each is found to be new or old, and reports them."""

    def __init__(self, history: StoredHistory) -> None:
        self._history = history
        self._posted: defaultdict[str, _Sum] = defaultdict(_Sum)
        self._skips: list[_Skip] = []

    @cached_property
    def _replacements(self) -> dict[str, JournalEvent]:
        return {header.entry["corrects"]: header for header in self._history.replacements()}

    def _fate(self, slot: Slot, day: dt.date, party: str | None = None) -> tuple[Why, str | None]:
        """Why an entry, or this participant's figure on a sheet, is out of force, and what replaced it."""
        columns = slot.last.entry if slot.last else slot.origin.content if slot.origin else {}
        if columns["type"] == "struck":
            return columns.get("kind", "already there"), columns.get("replaced_by")
        refs = [slot.ref] if slot.struck else []
        if party:
            refs += [slot.refs.get(party, ""), risk_ref(day, party)]
        if not (by := next(filter(None, map(self._replacements.get, refs)), None)):
            return "already there", None
        return "voided" if by.entry["type"] == "void" else "corrected", by.ref

    def add(self, row: IncomingRow) -> None:
        self._posted[row.entry.type].add(1, _cents(row))

    def skip(self, row: IncomingRow, slot: Slot) -> None:
        party = row.content.get("participant")
        skip = _Skip(_Origin.of(row), (row.row, row.row), party, slot.ref, _Sum(1, _cents(row)))
        if slot.struck and row.entry.type != "struck":
            skip.why, skip.by = self._fate(slot.sheet or slot, row.entry.date, party if slot.sheet else None)
        self._skips.append(skip)

    def posting_after_all(self, row: IncomingRow) -> "RowTotals":
        """These totals, with a skipped row counted as posted instead."""
        totals = RowTotals(self._history)
        totals._posted.update(deepcopy(self._posted))
        totals._skips = [skip for skip in self._skips if skip.origin.place != row.place]
        totals.add(row)
        return totals

    def add_figures(self, row: IncomingRow, sheets: Sequence[Slot]) -> dict[str, Cents]:
        """Count a sheet's figures, and give those that none of these sheets has."""
        assert row.sheet
        new = self._skip_figures(row, row.sheet, sheets) if sheets else row.sheet.figures
        if new:
            self._posted["risk"].add(len(new), sum(new.values()))
        return new

    def _skip_figures(self, row: IncomingRow, given: SheetRows, sheets: Sequence[Slot]) -> dict[str, Cents]:
        """Skip the old figures, and give the new. Neighbouring ones that are in force are listed as one."""
        new: dict[str, Cents] = {}
        run: _Skip | None = None
        for number, (party, cents) in zip(given.rows, given.figures.items(), strict=True):
            sheet = next((sheet for sheet in sheets if sheet.figures.get(party) == cents), None)
            if not sheet:
                new[party], run = cents, None
                continue
            is_struck = sheet.has_lost(party)
            if run and not is_struck and 0 <= number - run.rows[1] <= 1:
                run.rows, run.participant, run.ref = (run.rows[0], number), None, sheet.ref or run.ref
                run.sum.add(1, cents)
                continue
            ref = sheet.refs.get(party) or risk_ref(row.entry.date, party)
            run = _Skip(_Origin.of(row), (number, number), party, ref, _Sum(1, cents))
            self._skips.append(run)
            if is_struck:
                run.why, run.by = self._fate(sheet, row.entry.date, party)
                run = None
        return new

    @property
    def posted(self) -> int:
        return sum(total.count for total in self._posted.values())

    @property
    def skipped(self) -> int:
        return sum(skip.sum.count for skip in self._skips)

    def skips_more_than_closes(self, source: str) -> bool:
        return any(skip.origin.source == source and skip.origin.type != "close" for skip in self._skips)

    def by_type(self) -> Report[TotalRow]:
        skipped: defaultdict[str, _Sum] = defaultdict(_Sum)
        for skip in self._skips:
            skipped[skip.origin.type].add(skip.sum.count, skip.sum.cents)
        rows = []
        for kind in sorted({*self._posted, *skipped}):
            new, old = self._posted.get(kind, _Sum()), skipped[kind]
            both = _Sum(new.count, new.cents).add(old.count, old.cents)
            rows.append(
                TotalRow(
                    type=kind,
                    rows=both.count,
                    amount=optional_decimal(both.cents),
                    posted=new.count,
                    posted_amount=optional_decimal(new.cents),
                    skipped=old.count,
                    skipped_amount=optional_decimal(old.cents),
                )
            )
        return Report(TOTALS, rows)

    def skipped_rows(self) -> Report[SkippedRow]:
        rows = [
            SkippedRow(
                source=skip.origin.source,
                row=skip.rows[0],
                last_row=skip.rows[1],
                date=skip.origin.date,
                type=skip.origin.type,
                participant=skip.participant,
                amount=optional_decimal(skip.sum.cents),
                ref=skip.ref,
                why=skip.why,
                by=skip.by,
            )
            for skip in sorted(self._skips, key=lambda skip: (skip.origin.batch, skip.rows))
        ]
        return Report(SKIPPED, rows)
