"""Reading everything that a post is given, and refusing it whole if any row cannot be read."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypeAlias

from fundledger.domain.base.entry import Entry
from fundledger.domain.catalogue.entries import column_kinds
from fundledger.domain.errors import InvalidInput, InvalidRulebook, LedgerNotFound, OverLimit
from fundledger.domain.journal.approvals import EntriesProposed, Proposed
from fundledger.domain.rulebook.model import DEFAULT_ZONE
from fundledger.infrastructure.long_work import Progress, tell
from fundledger.infrastructure.reading import ReadOptions, Source, Table, mixed_scales, read_journal
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.history.zone_log import ZoneLog, known_zones
from fundledger.infrastructure.store.log.rulebooks import logged_currency
from fundledger.infrastructure.store.store import Store
from fundledger.infrastructure.zones import Zones
from fundledger.posting.incoming.by_day import RowsByDay
from fundledger.posting.incoming.row import IncomingRow
from fundledger.posting.incoming.source_reader import RowSource, SourceRead, SourceReader

Entries: TypeAlias = Iterable[Entry | Mapping[str, Any]] | Entry | Mapping[str, Any]


@dataclass(frozen=True, slots=True, kw_only=True)
class Journals:
    """The entries and files given to a post, not yet read."""

    entries: Entries = ()
    files: Sequence[Source] = ()
    options: ReadOptions | None = None
    most_rows: int | None = None  # if given, they come from afar, and none may name a file


Postable: TypeAlias = Journals | EntriesProposed


@dataclass(frozen=True, slots=True, kw_only=True)
class Intake:
    """The rows of a post, each read as an entry with a ref."""

    rows: RowsByDay
    rulebooks: Sequence[IncomingRow]
    corrected: Set[str]  # the refs that the rows correct
    backwards: Sequence[IncomingRow]  # in files that run newest first, the first row of each group in doubt
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def zones(self, history: StoredHistory) -> Zones:
        """The fund's time zones as this post will leave them."""
        return _zones_after(history, self.rulebooks, self.corrected)


def read(store: Store, given: Postable, progress: Progress = tell) -> Intake:
    """Read all the rows. A refusal lists every one that cannot be read."""
    rows = RowsByDay()
    if isinstance(given, EntriesProposed):
        sources = [_read_proposed(batch, number, rows) for number, batch in enumerate(given.batches, 1)]
        return _intake(rows, sources, given.warnings, given.notes)
    sources, tables = _read_journals(given, rows, progress)
    adopted = (json.loads(row.content["definition"]) for source in sources for row in source.rulebooks)
    currency = next((rulebook["currency"] for rulebook in adopted), None)
    currency = currency or (_currency(store) if tables else None)
    # Without the rulebook that was meant, every offset would be refused in the name of the wrong zone.
    if any(table.has_offsets for table in tables) and not any(source.has_bad_rulebook for source in sources):
        rulebooks = [row for source in sources for row in source.rulebooks]
        zones = zones_after(store, rulebooks, {ref for source in sources for ref in source.corrected})
        for table in tables:
            table.require_zone(zones)
    sources.append(SourceRead(problems=list(mixed_scales(tables))))
    for table in tables:
        if currency:
            table.require_currency(currency)
        sources.append(SourceRead(problems=list(table.problems)))
    warnings = tuple(str(warning) for table in tables for warning in table.warnings)
    return _intake(rows, sources, warnings, tuple(note for source in sources for note in source.notes))


def _intake(
    rows: RowsByDay, sources: Sequence[SourceRead], warnings: tuple[str, ...], notes: tuple[str, ...]
) -> Intake:
    if problems := [problem for source in sources for problem in source.problems]:
        refusal = InvalidRulebook if any(source.has_bad_rulebook for source in sources) else InvalidInput
        raise refusal(*sorted(problems, key=lambda problem: (problem.source or "", problem.row or 0)))
    return Intake(
        rows=rows,
        rulebooks=[row for source in sources for row in source.rulebooks],
        corrected={ref for source in sources for ref in source.corrected},
        backwards=[row for source in sources for row in source.backwards],
        warnings=warnings,
        notes=notes,
    )


def _read_journals(
    given: Journals, rows: RowsByDay, progress: Progress
) -> tuple[list[SourceRead], list[Table]]:
    entries, is_near, count = given.entries, given.most_rows is None, 0
    if isinstance(entries, str | bytes | os.PathLike) or not isinstance(entries, Iterable):
        raise InvalidInput(
            f"expected entries, not {type(entries).__name__}; a file is posted with `post_files`"
        )
    reader = SourceReader(RowSource(name="entries", batch=1, may_name_files=is_near), rows)
    for count, row in enumerate([entries] if isinstance(entries, Entry | Mapping) else entries, 1):
        _check_limit(count, given.most_rows)
        reader.add(count, row)
    sources, tables = [reader.finish()], []
    for batch, file in enumerate(given.files, 2):
        try:
            table = read_journal(file, column_kinds(), given.options or ReadOptions())
        except InvalidInput as error:
            sources.append(SourceRead(problems=list(error.problems)))
            continue
        _check_limit(count := count + table.size, given.most_rows)
        path = Path(file) if isinstance(file, str | os.PathLike) else None
        source = RowSource(
            name=table.name,
            batch=batch,
            file=path.name.encode(errors="replace").decode() if path else None,
            folder=path.parent if path else Path(),
            times=table.times,
            hints=table.hints,
            may_name_files=is_near,
        )
        sources.append(SourceReader(source, rows).read_table(table, progress))
        tables.append(table)
    return sources, tables


def _check_limit(count: int, most: int | None) -> None:
    if most is not None and count > most:
        raise OverLimit(f"there are more than the limit of {most:,} rows; send them in parts")


def _read_proposed(proposed: Proposed, batch: int, rows: RowsByDay) -> SourceRead:
    """One source of a proposal, as it was when first read."""
    source = RowSource(name=proposed.source, batch=batch, file=proposed.file, times=proposed.times)
    reader = SourceReader(source, rows)
    for number, row in proposed.rows:
        reader.add(number, row)
    found = reader.finish()
    found.backwards = [row for row in rows if row.batch == batch and row.row in proposed.backwards]
    return found


def _currency(store: Store) -> str | None:
    with suppress(LedgerNotFound), store.reading() as session:
        return logged_currency(session)
    return None


def zones_after(store: Store, rulebooks: Sequence[IncomingRow], corrected: Set[str]) -> Zones:
    """The fund's time zones once these rulebooks are posted, and these refs corrected."""
    with suppress(LedgerNotFound), store.history() as history:
        return _zones_after(history, rulebooks, corrected)
    return Zones(_dated_zones(rulebooks, corrected))


def _zones_after(history: StoredHistory, rulebooks: Sequence[IncomingRow], corrected: Set[str]) -> Zones:
    if not (rulebooks or corrected):
        return known_zones(history)
    posted = history.posted(
        row.ref for row in rulebooks
    )  # these will be skipped, whatever their files now say
    return ZoneLog(history).at(history.position, _dated_zones(rulebooks, {*corrected, *posted}), corrected)


def _dated_zones(rulebooks: Sequence[IncomingRow], left_out: Set[str]) -> Iterator[tuple[date, str]]:
    for row in rulebooks:
        if row.ref not in left_out:
            yield row.entry.date, json.loads(row.content["definition"]).get("timezone", DEFAULT_ZONE)
