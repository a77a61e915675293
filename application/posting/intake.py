"""From the rows of files, or a caller's entries, to entries with refs."""

import json
import os
import sys
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, time
from pathlib import Path
from typing import Any, TypeAlias, cast

from fundledger import entries
from fundledger.domain.assessment.entries import RiskSheet
from fundledger.domain.base.entry import Entry
from fundledger.domain.calendar import FIRST_DAY, LAST_DAY
from fundledger.domain.catalogue.entries import COLUMNS, parse
from fundledger.domain.errors import InvalidInput, InvalidRulebook, LedgerNotFound, OverLimit, Problem
from fundledger.domain.journal.approvals import Proposed
from fundledger.domain.money import MAX_DIGITS, Cents
from fundledger.domain.settings.events import RulebookAdopted
from fundledger.infrastructure import rulebooks
from fundledger.infrastructure.reading import Kind, ReadOptions, Source, Table, mixed_scales, read_journal
from fundledger.infrastructure.store.chain import event_at
from fundledger.infrastructure.store.store import Store
from fundledger.posting import timing
from fundledger.posting.identity import numbered, stem
from fundledger.posting.incoming import Incoming, Remarks, SheetRows, placed

Entries: TypeAlias = Iterable[Entry | Mapping[str, Any]] | Entry | Mapping[str, Any]
Progress: TypeAlias = Callable[[str, int, int], None]
"""Told the stage, how much is done, and how much there is."""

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
        self.incoming: list[Incoming] = []
        self.progress: Progress = progress or (lambda stage, done, total: None)
        self._problems: list[Problem] = []
        self._tables: list[Table] = []
        self._bad_rulebook = False
        self.remarks = Remarks()
        self.backwards: list[Incoming] = []  # the first rows of the groups whose order is in doubt
        self._batch = 0
        self._begin("entries", None)

    def _begin(self, source: str, path: Path | None, hints: Mapping[str, str] | None = None) -> None:
        self._source, self._folder, self._hints = source, path.parent if path else Path(), hints
        self._batch += 1
        self._file = path.name.encode(errors="replace").decode() if path else None
        self._times: Mapping[int, time] = {}
        self._occurrences: Counter[str] = Counter()
        self._sheets: dict[date, Incoming] = {}

    def add_entries(self, given: Entries) -> None:
        if isinstance(given, str | bytes | os.PathLike) or not isinstance(given, Iterable):
            raise InvalidInput(
                f"expected entries, not {type(given).__name__}; a file is posted with `post_files`"
            )
        for number, row in enumerate([given] if isinstance(given, Entry | Mapping) else given, 1):
            self._count(1)
            self._add(number, row)

    def add_proposed(self, batch: Proposed) -> None:
        """As they were when first read."""
        self._begin(batch.source, None)
        self._file, self._times, first = batch.file, batch.times, len(self.incoming)
        for number, row in batch.rows:
            self._add(number, row)
        self.backwards += [row for row in self.incoming[first:] if row.row in batch.backwards]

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
        self._begin(table.name, Path(source) if isinstance(source, str | os.PathLike) else None, table.hints)
        self._times, first = table.times, len(self.incoming)
        for count, (number, row) in enumerate(table):
            if not count % STRIDE:
                self.progress("reading", count, table.size)
            if len(row) != 4 or row.get("type") != "risk" or not self._add_plain_risk(number, row):
                self._add(number, row)
        self.backwards += timing.left_in_doubt(self.incoming[first:])
        if table.times:
            self.incoming[first:] = timing.by_time(self.incoming[first:], self.remarks)

    def _add_plain_risk(self, number: int, row: Mapping[str, Any]) -> bool:
        """Nine rows in ten are these, so the evidently sound ones do without a model."""
        day, participant = row.get("date"), row.get("participant")
        dollars, _, cents = row.get("amount", "").partition(".")
        if not (day and participant and dollars.isdigit() and len(dollars) <= MAX_DIGITS and len(cents) <= 2):
            return False
        if not FIRST_DAY <= day <= LAST_DAY:
            return False
        self._add_figure(number, day, participant, int(dollars + cents.ljust(2, "0")))
        return True

    def _add_figure(
        self, number: int, day: date, participant: str, cents: Cents, before: str | None = None
    ) -> None:
        row, at = self._sheets.get(day), self._times.get(number)
        sheet = row and row.sheet
        if (
            not (row and sheet)
            or participant in sheet.figures
            or row.time != at
            or row.entry.before != before
        ):
            sheet = SheetRows({}, array("I"))
            entry = RiskSheet.model_construct(date=day, cents=sheet.figures, before=before)
            self._sheets[day] = Incoming(entry, "", {}, self._source, number, self._batch, at, sheet)
            self.incoming.append(self._sheets[day])
        sheet.figures[sys.intern(participant)] = cents
        sheet.rows.append(number)

    def _add(self, number: int, row: object) -> None:
        try:
            if not isinstance(row, Entry | Mapping):
                raise InvalidInput(f"is neither an entry nor a mapping, but {type(row).__name__}")
            entry = self._filled_in(parse(row.given() if isinstance(row, Entry) else row))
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
        if isinstance(entry, entries.Risk) and not (entry.ref or entry.corrects or entry.note):
            self._add_figure(number, entry.date, entry.participant, entry.cents, entry.before)
            return
        self._sheets.pop(entry.date, None)  # figures after this entry take effect after it
        content = entry.content()
        ref, at = entry.ref or self._own_ref(entry, content), self._times.get(number)
        self.incoming.append(
            Incoming(
                entry, ref, content, self._source, number, self._batch, at, None, self._hints, self._file
            )
        )

    def _own_ref(self, entry: Entry, content: Mapping[str, Any]) -> str:
        first = stem(entry.date, content)
        self._occurrences[first] += 1
        return numbered(first, self._occurrences[first])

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
        adopted = (i.content["definition"] for i in self.incoming if isinstance(i.entry, entries.Rulebook))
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
