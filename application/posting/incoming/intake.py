"""From the rows of files, or a caller's entries, to entries with refs."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import time
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, cast

from fundledger import entries
from fundledger.domain.base.entry import Entry
from fundledger.domain.catalogue.entries import COLUMNS, parse
from fundledger.domain.errors import InvalidInput, InvalidRulebook, LedgerNotFound, OverLimit, Problem
from fundledger.domain.journal.approvals import Proposed
from fundledger.domain.settings.events import RulebookAdopted
from fundledger.infrastructure import rulebooks
from fundledger.infrastructure.long_work import Progress, tell
from fundledger.infrastructure.reading import (
    Block,
    Kind,
    ReadOptions,
    Source,
    Table,
    mixed_scales,
    read_journal,
)
from fundledger.infrastructure.store.log.chain import event_at
from fundledger.infrastructure.store.store import Store
from fundledger.posting.incoming.by_day import Arrivals
from fundledger.posting.incoming.identity import numbered, stem
from fundledger.posting.incoming.risk_sheets import Open, Sheets, plain_figure, plain_figures, suits_a_sheet
from fundledger.posting.incoming.row import Incoming, Remarks, placed
from fundledger.posting.incoming.time_order import Timing

Entries: TypeAlias = Iterable[Entry | Mapping[str, Any]] | Entry | Mapping[str, Any]

STRIDE = 5000
KINDS = dict.fromkeys(COLUMNS, Kind.TEXT) | {
    **dict.fromkeys(("date", "day", "due", "expires"), Kind.DATE),
    **dict.fromkeys(("participant", "ref", "corrects", "asset", "contracts", "defaulter"), Kind.ID),
    **dict.fromkeys(("before", "replaced_by", "identifier"), Kind.ID),
    **dict.fromkeys(("type", "account", "kind", "category", "layer", "stands", "repeat"), Kind.KEYWORD),
    **dict.fromkeys(("amount", "costs", "margin_credit", "quantity"), Kind.MONEY),
    **dict.fromkeys(("required", "demanded", "paid", "recovered", "restored", "credit_used"), Kind.MONEY),
    **dict.fromkeys(("base_held", "base_required", "variable_required", "stand_in"), Kind.MONEY),
    **dict.fromkeys(("value", "price", "rate", "haircut", "share", "rounding"), Kind.NUMBER),
    **dict.fromkeys(("rights", "agreements"), Kind.INTEGER),
}


class Intake:
    """With `most_rows` the entries come from afar: there are at most so many, and they name no file."""

    def __init__(self, progress: Progress | None = None, most_rows: int | None = None) -> None:
        self._most_rows, self._rows = most_rows, 0
        self.incoming = Arrivals()
        self.progress: Progress = progress or tell
        self._problems: list[Problem] = []
        self._tables: list[Table] = []
        self._bad_rulebook = False
        self.remarks = Remarks()
        self.backwards: list[Incoming] = []  # the first rows of the groups whose order is in doubt
        self.rulebooks: list[Incoming] = []
        self.corrected: set[str] = set()  # the refs that rows correct
        self._batch = 0

    @contextmanager
    def _reading(
        self, source: str, path: Path | None = None, hints: Mapping[str, str] | None = None
    ) -> Iterator[None]:
        self._source, self._folder, self._hints = source, path.parent if path else Path(), hints
        self._batch += 1
        self._file = path.name.encode(errors="replace").decode() if path else None
        self._times: Mapping[int, time] = {}
        self._occurrences: dict[str, int] = {}
        self._sheets = Sheets(self._add_sheet, partial(self._add, alone=True))
        self._timing = Timing(self.incoming, self._batch)
        yield
        self._sheets.end_run()
        del self._sheets, self._occurrences

    def add_entries(self, given: Entries) -> None:
        if isinstance(given, str | bytes | os.PathLike) or not isinstance(given, Iterable):
            raise InvalidInput(
                f"expected entries, not {type(given).__name__}; a file is posted with `post_files`"
            )
        with self._reading("entries"):
            for number, row in enumerate([given] if isinstance(given, Entry | Mapping) else given, 1):
                self._count(1)
                self._add(number, row)

    def add_proposed(self, batch: Proposed) -> None:
        """As they were when first read."""
        with self._reading(batch.source):
            self._file, self._times = batch.file, batch.times
            for number, row in batch.rows:
                self._add(number, row)
        self.backwards += [r for r in self.incoming if r.batch == self._batch and r.row in batch.backwards]

    def _count(self, rows: int) -> None:
        self._rows += rows
        if self._most_rows is not None and self._rows > self._most_rows:
            raise OverLimit(f"there are more than the limit of {self._most_rows:,} rows; send them in parts")

    def add_file(self, source: Source, options: ReadOptions) -> None:
        try:
            table = read_journal(source, KINDS, options)
        except InvalidInput as error:
            self._problems += error.problems
            return
        self._count(table.size)
        self._tables.append(table)
        with self._reading(
            table.name, Path(source) if isinstance(source, str | os.PathLike) else None, table.hints
        ):
            self._times, done, told = table.times, 0, 0
            for read in table.in_blocks("risk"):
                if done >= told + STRIDE:
                    self.progress("reading", done, table.size)
                    self.incoming.add_figures(done - told)
                    self._make_room()
                    told = done
                if isinstance(read, Block):
                    self._add_block(read)
                    done += len(read.numbers)
                else:
                    self._add_read(*read)
                    done += 1
        self.backwards += self._timing.left_in_doubt()
        self._timing.settle(self.remarks)

    def _make_room(self) -> None:
        if self.incoming.is_full:
            self._sheets.let_go()
            self.incoming.spool()

    def _add_block(self, block: Block) -> None:
        figures = plain_figures(block.columns)
        if not (figures and self._sheets.add_all(block.numbers, figures)):
            for number, row in block.rows():
                self._add_read(number, row)

    def _add_read(self, number: int, row: dict[str, Any]) -> None:
        if figure := row.get("type") == "risk" and plain_figure(row):
            self._sheets.add(number, *figure, self._times.get(number))
        else:
            self._add(number, row)

    def _add_sheet(self, opened: Open) -> None:
        entry, first = opened.entry(), opened.first_row
        self._append(Incoming(entry, "", {}, self._source, first, self._batch, opened.at, opened.sheet))

    def _append(self, row: Incoming) -> None:
        self._timing.note(row)
        self.incoming.add(row)

    def _add(self, number: int, row: object, alone: bool = False) -> None:
        try:
            if not isinstance(row, (dict, Entry, Mapping)):
                raise InvalidInput(f"is neither an entry nor a mapping, but {type(row).__name__}")
            entry = parse(row if isinstance(row, (dict, Mapping)) else row.given())
            if entry.type in ("rulebook", "redeliver"):
                entry = self._filled_in(entry)
            if entry.repeat and not entry.ref:
                raise InvalidInput(Problem("is missing; a repeat needs a ref of its own", column="ref"))
        except InvalidInput as error:
            for problem in error.problems:
                if isinstance(error, InvalidRulebook):
                    self._bad_rulebook, problem = True, Problem(str(problem), column="name")
                # The hints are for the rules' refusals.
                unhinted: dict[str, str] | None = None if self._hints is None else {}
                self._problems.append(placed(problem, self._source, number, unhinted))
            return
        at = self._times.get(number)
        if type(entry) is entries.Risk and not alone and suits_a_sheet(entry):
            self._sheets.add(number, entry.date, entry.participant, entry.cents, entry.ref, at, entry.before)
            return
        self._sheets.close(entry.date)
        content = entry.content()
        ref = entry.ref or self._own_ref(entry, content)
        added = Incoming(
            entry, ref, content, self._source, number, self._batch, at, None, self._hints, self._file
        )
        self._append(added)
        if entry.corrects:
            self.corrected.add(entry.corrects)
        if entry.type == "rulebook":
            self.rulebooks.append(added)

    def _own_ref(self, entry: Entry, content: Mapping[str, Any]) -> str:
        first = stem(entry.date, content)
        occurrence = self._occurrences[first] = self._occurrences.get(first, 0) + 1
        return numbered(first, occurrence)

    def _filled_in(self, entry: Entry) -> Entry:
        """What a decision needs from outside goes into the entry, and so into the log."""
        if isinstance(entry, entries.Rulebook):
            if self._most_rows is not None and not (
                entry.definition or entry.name.lower() in rulebooks.SHIPPED
            ):
                reason = f"must be one of {', '.join(rulebooks.SHIPPED)}, or come with its `definition`"
                raise InvalidInput(Problem(reason, column="name"))
            definition = rulebooks.definition(entry.name, entry.date, self._folder, entry.definition)
            name = entry.name.lower() if entry.name.lower() in rulebooks.SHIPPED else entry.name
            return entry.model_copy(update={"name": name, "definition": definition})
        if isinstance(entry, entries.Redeliver) and not entry.holidays:
            return entry.model_copy(update={"holidays": rulebooks.bank_holidays(entry.asset, entry.date)})
        return entry

    def check(self, ledger_currency: Callable[[], str | None]) -> None:
        """Refuse, listing every row that could not be read."""
        adopted = (row.content["definition"] for row in self.rulebooks)
        currency = next((json.loads(text)["currency"] for text in adopted), None)
        currency = currency or (ledger_currency() if self._tables else None)
        self._problems += mixed_scales(self._tables)
        for table in self._tables:
            if currency:
                table.require_currency(currency)
            self._problems += table.problems
            self.remarks.warnings += map(str, table.warnings)
        self._tables = []
        if self._problems:
            problems = sorted(self._problems, key=lambda problem: (problem.source or "", problem.row or 0))
            raise (InvalidRulebook if self._bad_rulebook else InvalidInput)(*problems)


def _currency(store: Store) -> str | None:
    """From the log itself. Only correcting the first rulebook changes it, so the last one logged has it."""
    query = (
        "SELECT position, topic, state FROM @events WHERE originator_id = 'fund' AND topic = ?"
        " ORDER BY originator_version DESC LIMIT 1"
    )
    with suppress(LedgerNotFound), store.reading() as session:
        for row in session.rows(query, RulebookAdopted.topic):
            return cast(RulebookAdopted, event_at(*row)).rulebook.currency
    return None


def take_in(
    store: Store,
    given: Entries = (),
    files: Sequence[Source] = (),
    options: ReadOptions | None = None,
    progress: Progress | None = None,
    most_rows: int | None = None,
) -> Intake:
    intake = Intake(progress, most_rows)
    intake.add_entries(given)
    for file in files:
        intake.add_file(file, options or ReadOptions())
    intake.check(lambda: _currency(store))
    return intake
