"""The books of many states of knowledge in turn, where no snapshot answers for them.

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


class _Passed(NamedTuple):
    day: date
    entries: tuple[int, int | None]
    book: bytes


class Rolling:
    """Keeps a book that the last long replay passed, for as long as the same entries lead up to it."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._passed: _Passed | None = None

    def book(self, known_at: int, day: date) -> Book:
        return _History(self._session, chain.head(self._session, known_at), self).book(day)

    def nearer(self, history: StoredHistory, book: Book, day: date) -> Book:
        """Than this snapshot, if it lies far before the day."""
        passed, eve = self._passed, day - _BEHIND
        if (
            passed
            and book.figures.archived_until < passed.day <= day
            and history.count_and_last("", str(passed.day)) == passed.entries
        ):
            book = pickle.loads(passed.book)
        if book.figures.archived_until < eve - _BEHIND:
            replay_onto(book, history.events(book.figures.archived_until, eve))
            book.figures.forget(eve)
            self._passed = _Passed(eve, history.count_and_last("", str(eve)), pickle.dumps(book))
        return book


class _History(StoredHistory):
    def __init__(self, session: Session, head: chain.Head, rolling: Rolling) -> None:
        super().__init__(session, head)
        self._rolling = rolling

    def checkpoint(self, as_of: date, shares: bool = True) -> Book:
        return self._rolling.nearer(self, super().checkpoint(as_of), as_of)
