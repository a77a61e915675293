"""Exporting the ledger: as books for Beancount or ledger, or as a journal."""

import json
from collections.abc import Callable, Iterator, Mapping
from datetime import date, time
from decimal import Decimal
from functools import partial
from typing import Any

from fundledger.domain.base.columns import ColumnKind
from fundledger.domain.base.objections import ObjectionNoted
from fundledger.domain.catalogue.entries import COLUMNS, column_kinds
from fundledger.domain.errors import InvalidInput, unknown
from fundledger.domain.figures import lone_figure
from fundledger.domain.journal.events import APPROVALS, UPGRADE, EntryPosted, JournalEvent
from fundledger.infrastructure import rulebooks
from fundledger.infrastructure.files import Output, writing
from fundledger.infrastructure.store.history.stored import StoredEntry, StoredHistory
from fundledger.infrastructure.store.log import closings
from fundledger.infrastructure.store.log.chain import ends_post
from fundledger.infrastructure.writing import double_entry as syntaxes
from fundledger.infrastructure.writing.data import csv_line
from fundledger.posting.incoming.identity import FILLED_IN
from fundledger.projections.double_entry import books

_SYNTAXES = {"beancount": syntaxes.beancount, "ledger": syntaxes.ledger}


def _dated(day: date, at: time | None) -> str:
    return f"{day} {at}" if at else str(day)


class _Clock:
    """Chooses the time to export with each entry: none where it would change the entry's place in its day."""

    def __init__(self) -> None:
        self._reached: dict[date, time] = {}

    def dated(self, header: JournalEvent) -> str:
        if not header.time or header.time < self._reached.get(header.date, time.min):
            return str(header.date)
        self._reached[header.date] = header.time
        return _dated(header.date, header.time)


def _rows_of(stored: StoredEntry, clock: _Clock) -> Iterator[dict[str, Any]]:
    header = stored.header
    row = {"date": clock.dated(header), **header.entry}
    if any(event.topic == ObjectionNoted.topic for event in stored.decided):
        row["stands"] = "yes"
    if "cents" in row:
        figures, refs = row.pop("cents"), row.pop("refs", {})
        for party, cents in figures.items():
            yield row | lone_figure(party, cents) | {"ref": refs.get(party)}
        return
    if row["type"] == "set":
        row["value"] = row.get("value") or "none"
    if row["type"] == "rulebook" and row["name"] in rulebooks.SHIPPED:
        shipped = rulebooks.definition(row["name"], header.date)
        row["definition"] = (
            None if json.loads(row["definition"]) == json.loads(shipped) else row["definition"]
        )
    yield row | {"ref": header.ref}


def _posted_after(history: StoredHistory, position: int) -> Iterator[dict[str, Any]]:
    """The entries as they were posted, corrections and voids too."""
    clock = _Clock()
    for stored in history.logged_after(position):
        if isinstance(stored.header, EntryPosted) and stored.header.entry["type"] not in (
            UPGRADE,
            *APPROVALS,
        ):
            for row in _rows_of(stored, clock):
                is_meant = "cents" not in stored.header.entry
                yield row | {"before": stored.header.before, "repeat": "yes" if is_meant else None}


def _struck(day: date, at: time | None, was: Mapping[str, Any], by: JournalEvent | None) -> dict[str, Any]:
    columns = {name: value for name, value in was.items() if name not in FILLED_IN}
    row = {"date": _dated(day, at), "type": "struck", "was": json.dumps(columns)}
    if by:
        row |= {"kind": "voided" if by.entry["type"] == "void" else "corrected", "replaced_by": by.ref}
    return row


def _out_of_force(history: StoredHistory, as_of: date) -> Iterator[dict[str, Any]]:
    """What was voided or corrected, and the voids, so that an old file adds nothing to the new ledger."""
    replacements = history.replacements()
    first = history.posted(by.entry["corrects"] for by in replacements)
    rows, figures = list[dict[str, Any]](), set[tuple[date, str, int, str | None]]()
    for by in replacements:
        ref = by.entry["corrects"]
        if (header := first.get(ref)) and "cents" in header.entry:
            rows.append(_struck(header.date, None, header.entry, by))  # a sheet's ref holds only here
        elif header:
            rows.append(_struck(header.date, header.time, header.entry, by) | {"ref": ref})
        elif figure := history.figure_of(ref):
            day, party = figure
            sheets = (sheet.entry for _, sheet in history.sheets_with(day, party, ref))
            had = ((day, party, sheet["cents"][party], sheet.get("refs", {}).get(party)) for sheet in sheets)
            if found := next((one for one in had if one not in figures), None):
                figures.add(found)
                *_, cents, own = found
                was = lone_figure(party, cents) if own else {"type": "risk", "cents": {party: cents}}
                rows.append(_struck(day, None, was, by) | {"ref": own})
        if by.entry["type"] == "void":
            rows.append(_struck(by.date, None, by.entry, None) | {"ref": by.ref})
    yield from (row for row in rows if row["date"][:10] <= str(as_of))
    for _, header in history.ever_of_type("struck"):
        if header.date <= as_of:
            yield {"date": _dated(header.date, header.time), **header.entry, "ref": header.ref}


def _in_force(history: StoredHistory, as_of: date, struck: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """The entries in force, as if they had been posted rightly the first time."""
    clock = _Clock()
    for stored in history.entries(until=as_of):
        yield from (row | {"corrects": None} for row in _rows_of(stored, clock))
    yield from struck
    # These act in the order posted, so they come last and in that order.
    refs = [c.event.ref for c in closings.read(history.session, history.position) if c.event.date <= as_of]
    posted = history.posted(refs)
    yield from ({"date": str(posted[ref].date), **posted[ref].entry, "ref": ref} for ref in refs)


def _journal(rows: Callable[[], Iterator[dict[str, Any]]]) -> Iterator[str]:
    used = {column for row in rows() for column in row if row[column] is not None}
    columns = [column for column in COLUMNS if column in used | {"date", "type"}]
    numeric = {
        column for column in columns if column_kinds()[column] in (ColumnKind.MONEY, ColumnKind.NUMBER)
    }
    ids = {place for place, column in enumerate(columns) if column_kinds()[column] is ColumnKind.ID}
    yield csv_line(columns)
    for row in rows():
        # As numbers, a negative amount is not taken for a formula.
        figures = {
            column: Decimal(row[column]) for column in numeric if row.get(column) not in (None, "none")
        }
        yield csv_line(map((row | figures).get, columns), ids)


def export(history: StoredHistory, as_of: date, format: str, output: Output, after: int | None) -> None:
    if after is not None:
        if format != "journal":
            raise InvalidInput("only a journal can be exported `after` a position")
        if not 0 <= after <= history.position:
            raise InvalidInput(f"`after` must be a position from 0 to {history.position}")
        if not ends_post(history.session, after):
            raise InvalidInput(
                f"position {after} lies inside a post; `after` takes the position at which one ended"
            )
        lines = _journal(partial(_posted_after, history, after))
    elif format == "journal":
        lines = _journal(partial(_in_force, history, as_of, list(_out_of_force(history, as_of))))
    elif format in _SYNTAXES:
        book = history.book(as_of, shares=False)
        source = f"fundledger, as of {as_of}; position {history.position}; head {history.head}"
        lines = _SYNTAXES[format](
            books(history, as_of), book.fund.rulebook.currency if book.is_open else "HKD", source
        )
    else:
        raise InvalidInput(unknown("format", format, (*_SYNTAXES, "journal")))
    with writing(output) as stream:
        stream.writelines(line.encode() for line in lines)
