"""Reading one source of a post, row by row, into entries with refs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import time
from functools import partial
from pathlib import Path
from typing import Any

from fundledger import entries
from fundledger.domain.base.entry import Entry
from fundledger.domain.catalogue.entries import parse
from fundledger.domain.errors import InvalidInput, InvalidRulebook, Problem
from fundledger.infrastructure import rulebooks
from fundledger.infrastructure.long_work import Progress
from fundledger.infrastructure.reading import Block, Table
from fundledger.posting.incoming.by_day import RowsByDay
from fundledger.posting.incoming.identity import numbered, stem
from fundledger.posting.incoming.risk_sheets import (
    OpenSheet,
    RiskSheetBuilder,
    plain_figure,
    plain_figures,
    suits_a_sheet,
)
from fundledger.posting.incoming.row import IncomingRow, located
from fundledger.posting.incoming.time_order import TimeOrder

STRIDE = 5000  # rows between two reports of progress


@dataclass(frozen=True, slots=True, kw_only=True)
class RowSource:
    """A file, a stream or a caller's list of entries, as a post knows it."""

    name: str
    batch: int  # its number within the post
    file: str | None = None  # the name that the log keeps
    folder: Path = Path()  # where a rulebook that it names is looked for
    times: Mapping[int, time] = field(default_factory=dict)  # by row
    hints: Mapping[str, str] | None = None
    may_name_files: bool = True


@dataclass(slots=True)
class SourceRead:
    """What was found in reading one source, besides its rows."""

    problems: list[Problem] = field(default_factory=list)
    has_bad_rulebook: bool = False
    rulebooks: list[IncomingRow] = field(default_factory=list)
    corrected: set[str] = field(default_factory=set)  # the refs that its rows correct
    backwards: list[IncomingRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class SourceReader:
    """Adds one source's rows to those of the post."""

    def __init__(self, source: RowSource, rows: RowsByDay) -> None:
        self._source, self._rows, self._found = source, rows, SourceRead()
        self._occurrences: dict[str, int] = {}  # of each made-up ref
        self._sheets = RiskSheetBuilder(self._add_sheet, partial(self.add, alone=True))
        self._time_order = TimeOrder(rows, source.batch)

    def finish(self) -> SourceRead:
        """End the source. Its rows stay in the order given."""
        self._sheets.end_run()
        del self._sheets  # it refers back to this reader, which would then outlive its use
        return self._found

    def read_table(self, table: Table, progress: Progress) -> SourceRead:
        """Add every row of a file, and end the source. Times put a day's rows in their order."""
        done = told = 0
        for read in table.in_blocks("risk"):
            if done >= told + STRIDE:
                progress("reading", done, table.size)
                self._make_room(done - told)
                told = done
            if isinstance(read, Block):
                self._add_block(read)
                done += len(read.numbers)
            else:
                self._add_read(*read)
                done += 1
        found = self.finish()
        found.backwards = self._time_order.left_in_doubt()
        found.notes = self._time_order.sort_days()
        return found

    def _make_room(self, figures: int) -> None:
        self._rows.add_figures(figures)
        if self._rows.is_full:
            self._sheets.close_all()
            self._rows.spool()

    def _add_block(self, block: Block) -> None:
        figures = plain_figures(block.columns)
        if not (figures and self._sheets.add_all(block.numbers, figures)):
            for number, row in block.rows():
                self._add_read(number, row)

    def _add_read(self, number: int, row: dict[str, Any]) -> None:
        if figure := row.get("type") == "risk" and plain_figure(row):
            self._sheets.add(number, *figure, self._source.times.get(number))
        else:
            self.add(number, row)

    def _add_sheet(self, opened: OpenSheet) -> None:
        name, batch = self._source.name, self._source.batch
        self._append(
            IncomingRow(opened.entry(), "", {}, name, opened.first_row, batch, opened.at, opened.sheet)
        )

    def _append(self, row: IncomingRow) -> None:
        self._time_order.note(row)
        self._rows.add(row)

    def add(self, number: int, row: object, *, alone: bool = False) -> None:
        """Add one row, or note why it cannot be read. A risk figure goes on a sheet unless it is `alone`."""
        source = self._source
        try:
            entry = self._entry_of(row)
        except InvalidInput as error:
            self._note_problems(number, error)
            return
        at = source.times.get(number)
        if type(entry) is entries.Risk and not alone and suits_a_sheet(entry):
            self._sheets.add(number, entry.date, entry.participant, entry.cents, entry.ref, at, entry.before)
            return
        self._sheets.close(entry.date)
        content = entry.content()
        ref = entry.ref or self._made_up_ref(entry, content)
        added = IncomingRow(
            entry, ref, content, source.name, number, source.batch, at, None, source.hints, source.file
        )
        self._append(added)
        if entry.corrects:
            self._found.corrected.add(entry.corrects)
        if entry.type == "rulebook":
            self._found.rulebooks.append(added)

    def _entry_of(self, row: object) -> Entry:
        if not isinstance(row, (dict, Entry, Mapping)):
            raise InvalidInput(f"is neither an entry nor a mapping, but {type(row).__name__}")
        entry = parse(row if isinstance(row, (dict, Mapping)) else row.given())
        # What a decision needs from outside goes into the entry, and so into the log.
        if type(entry) is entries.Rulebook:
            entry = self._with_definition(entry)
        elif type(entry) is entries.Redeliver and not entry.holidays:
            entry = entry.model_copy(update={"holidays": rulebooks.bank_holidays(entry.asset, entry.date)})
        if entry.repeat and not entry.ref:
            raise InvalidInput(Problem("is missing; a repeat needs a ref of its own", column="ref"))
        return entry

    def _with_definition(self, entry: entries.Rulebook) -> Entry:
        is_shipped = entry.name.lower() in rulebooks.SHIPPED
        if not (self._source.may_name_files or entry.definition or is_shipped):
            reason = f"must be one of {', '.join(rulebooks.SHIPPED)}, or come with its `definition`"
            raise InvalidInput(Problem(reason, column="name"))
        definition = rulebooks.definition(entry.name, entry.date, self._source.folder, entry.definition)
        name = entry.name.lower() if is_shipped else entry.name
        return entry.model_copy(update={"name": name, "definition": definition})

    def _note_problems(self, number: int, error: InvalidInput) -> None:
        # The hints are for the rules' refusals.
        unhinted: dict[str, str] | None = None if self._source.hints is None else {}
        for problem in error.problems:
            if isinstance(error, InvalidRulebook):
                self._found.has_bad_rulebook, problem = True, Problem(str(problem), column="name")
            self._found.problems.append(located(problem, self._source.name, number, unhinted))

    def _made_up_ref(self, entry: Entry, content: Mapping[str, Any]) -> str:
        first = stem(entry.date, content)
        occurrence = self._occurrences[first] = self._occurrences.get(first, 0) + 1
        return numbered(first, occurrence)
