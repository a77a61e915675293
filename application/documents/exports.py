"""The ledger in other programs' forms."""

import json
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from fundledger.domain.base.objections import ObjectionNoted
from fundledger.domain.catalogue.entries import COLUMNS
from fundledger.domain.errors import InvalidInput, unknown
from fundledger.domain.journal.events import UPGRADE, EntryPosted
from fundledger.domain.money import to_decimal
from fundledger.infrastructure import rulebooks
from fundledger.infrastructure.files import Output, writing
from fundledger.infrastructure.reading import Kind
from fundledger.infrastructure.store import closings
from fundledger.infrastructure.store.chain import ends_post
from fundledger.infrastructure.store.history import StoredEntry, StoredHistory
from fundledger.infrastructure.writing import books as syntaxes
from fundledger.infrastructure.writing.data import csv_line
from fundledger.posting.intake import KINDS
from fundledger.projections.books import books

_SYNTAXES = {"beancount": syntaxes.beancount, "ledger": syntaxes.ledger}


def _rows_of(stored: StoredEntry) -> Iterator[dict[str, Any]]:
    header = stored.header
    row = {"date": str(header.date), **header.entry}
    if any(event.topic == ObjectionNoted.topic for event in stored.decided):
        row["stands"] = "yes"
    if "cents" in row:
        figures = row.pop("cents")
        yield from (
            row | {"participant": party, "amount": f"{to_decimal(c):f}"} for party, c in figures.items()
        )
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
    for stored in history.logged_after(position):
        if isinstance(stored.header, EntryPosted) and stored.header.entry["type"] != UPGRADE:
            yield from _rows_of(stored)


def _in_force(history: StoredHistory, as_of: date) -> Iterator[dict[str, Any]]:
    """The entries in force, as if they had been posted rightly the first time."""
    for stored in history.entries(until=as_of):
        yield from (row | {"corrects": None} for row in _rows_of(stored))
    # These act in the order posted, so they come last and in that order.
    refs = [c.event.ref for c in closings.read(history.session, history.position) if c.event.date <= as_of]
    posted = history.posted(refs)
    yield from ({"date": str(posted[ref].date), **posted[ref].entry, "ref": ref} for ref in refs)


def _journal(rows: Callable[[], Iterator[dict[str, Any]]]) -> Iterator[str]:
    used = {column for row in rows() for column in row if row[column] is not None}
    columns = [column for column in COLUMNS if column in used | {"date", "type"}]
    numeric = {column for column in columns if KINDS[column] in (Kind.MONEY, Kind.NUMBER)}
    ids = {place for place, column in enumerate(columns) if KINDS[column] is Kind.ID}
    yield csv_line(columns)
    for row in rows():
        # As numbers, a negative amount is not taken for a formula.
        figures = {
            column: Decimal(row[column]) for column in numeric if row.get(column) not in (None, "none")
        }
        yield csv_line(map((row | figures).get, columns), ids)


def export(history: StoredHistory, as_of: date, format: str, output: Output, after: int | None) -> None:
    if after is not None:
        if format != "journal" or not 0 <= after <= history.position or not ends_post(history.session, after):
            raise InvalidInput(
                f"`after` takes a journal, and the last position of a post up to {history.position}"
            )
        lines = _journal(partial(_posted_after, history, after))
    elif format == "journal":
        lines = _journal(partial(_in_force, history, as_of))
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
