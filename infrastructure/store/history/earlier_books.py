"""Books as they were known at many earlier positions, where no snapshot answers for them.

Rebuilt caches have snapshots only for what is known now. After one correction of an early day, each earlier
state of knowledge would be replayed from that day.
"""

import pickle
from datetime import date, timedelta
from typing import NamedTuple

from fundledger.domain.book import Book
from fundledger.infrastructure.store.backends.session import Session
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import chain
from fundledger.projections.history import replay_onto

_BEHIND = timedelta(days=45)  # so that the usual late entry does not reach the book that is kept


class _KeptBook(NamedTuple):
    """A pickled book at the end of a day, with the count and the last of the entries that led up to it."""

    day: date
    entries: tuple[int, int | None]
    book: bytes


class EarlierBooks:
    """Gives books as known at earlier positions, without a long replay for each.

    It keeps a book that the last long replay passed, for as long as the same entries lead up to it.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._kept: _KeptBook | None = None

    def book(self, known_at: int, day: date) -> Book:
        return _HistoryFromKeptBook(self._session, chain.head(self._session, known_at), self).book(day)

    def advance(self, history: StoredHistory, book: Book, day: date) -> Book:
        """Bring a snapshot that lies far before the day nearer to it, from the kept book or by replay."""
        kept, eve = self._kept, day - _BEHIND
        if (
            kept
            and book.figures.archived_until < kept.day <= day
            and history.count_and_last("", str(kept.day)) == kept.entries
        ):
            book = pickle.loads(kept.book)
        if book.figures.archived_until < eve - _BEHIND:
            replay_onto(book, history.events(book.figures.archived_until, eve))
            book.figures.forget(eve)
            self._kept = _KeptBook(eve, history.count_and_last("", str(eve)), pickle.dumps(book))
        return book


class _HistoryFromKeptBook(StoredHistory):
    def __init__(self, session: Session, head: chain.Head, books: EarlierBooks) -> None:
        super().__init__(session, head)
        self._books = books

    def checkpoint(self, as_of: date, *, shares: bool = True) -> Book:
        return self._books.advance(self, super().checkpoint(as_of), as_of)
