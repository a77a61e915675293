"""The history that a post decides on. It raises CacheMismatch rather than use a cached row that is wrong."""

import json
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from operator import attrgetter
from typing import NoReturn

from fundledger.domain.book import Book
from fundledger.domain.errors import VerificationFailed
from fundledger.infrastructure.store.backends.session import Session, chunks, marks
from fundledger.infrastructure.store.caches import figure_refs, index, snapshots
from fundledger.infrastructure.store.caches.digest_tree import CacheMismatch
from fundledger.infrastructure.store.caches.digests import CacheDigests
from fundledger.infrastructure.store.caches.index import Indexed
from fundledger.infrastructure.store.history.stored import StoredHistory, StreamRow
from fundledger.infrastructure.store.log.chain import Head

_DAYS_A_PAGE = 16


class CheckedHistory(StoredHistory):
    """A stored history that checks every cached row it reads against the digests of the caches."""

    def __init__(self, session: Session, head: Head, digests: CacheDigests) -> None:
        super().__init__(session, head)
        self._digests = digests

    def _index(self, where: str, *parameters: object) -> NoReturn:
        raise AssertionError("a post reads the index only by whole days or by refs, which can be checked")

    _ever = _index

    def _rows(self, column: str, values: Sequence[str]) -> list[Indexed]:
        query = f"SELECT {index.COLUMNS} FROM @cache_entries WHERE {column} IN ({marks(values)})"
        return sorted(map(Indexed._make, self.session.rows(query, *values)))

    def _of_days(self, days: Sequence[str]) -> list[Indexed]:
        rows = self._rows("date", days)
        self._digests.check_days(days, rows)
        return rows

    def _of_refs(self, refs: Sequence[str]) -> list[Indexed]:
        rows = self._rows("ref", refs)
        self._digests.check_refs(refs, rows)
        return rows

    def _days_naming(self, refs: Collection[str]) -> set[date]:
        return figure_refs.days_of(self._digests.figures, refs)

    def _on(self, day: date) -> list[Indexed]:
        return self._of_days([str(day)])

    def _risk_on(self, day: date) -> list[Indexed]:
        return [row for row in self._on(day) if row.type == "risk"]

    def _in_force(self, after: date, until: date) -> Iterator[Indexed]:
        days = (day for day in self._digests.days(str(after), str(until)) if day > str(after))
        for page in chunks(days, _DAYS_A_PAGE):
            yield from sorted((r for r in self._of_days(page) if not r.superseded_by), key=attrgetter("key"))

    def _latest_first(self, until: date, entry_type: str | None = None) -> Iterator[list[Indexed]]:
        for page in chunks(
            self._digests.days("", str(until), backwards=True), _DAYS_A_PAGE if entry_type else 1
        ):
            if rows := [
                r for r in self._of_days(page) if not r.superseded_by and entry_type in (None, r.type)
            ]:
                yield sorted(rows, key=attrgetter("date"), reverse=True)

    def checkpoint(self, as_of: date, *, shares: bool = True) -> Book:
        try:
            return snapshots.load(
                self.session, as_of, self.position, shares=shares, check=self._digests.check_snapshot
            )
        except VerificationFailed:
            raise CacheMismatch from None

    def stream(self, originator_id: str, after: date, until: date) -> list[StreamRow]:
        query = "SELECT position, topic, state, originator_version FROM @events WHERE originator_id = ?"
        events = [(json.loads(row[2])["ref"], row) for row in self.session.rows(query, originator_id)]
        found = (row for refs in chunks({ref for ref, _ in events}) for row in self._of_refs(refs))
        entries = {e.ref: e for e in found if not e.superseded_by and str(after) < e.date <= str(until)}
        return sorted(
            StreamRow(*entry.key, *row)
            for ref, row in events
            if (entry := entries.get(ref)) and entry.position < row[0] <= entry.last_position
        )
