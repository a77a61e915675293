"""An eventsourcing recorder that numbers the events and chains their hashes."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, cast
from uuid import UUID

from eventsourcing.persistence import (
    ApplicationRecorder,
    IntegrityError,
    Notification,
    StoredEvent,
    Subscription,
)
from sqlalchemy import exc

from fundledger.infrastructure.store.backends.session import Session, WritingSession, marks
from fundledger.infrastructure.store.log import chain

_BATCH, _PAUSE = 1000, 0.05  # notifications, and seconds


@dataclass(slots=True)
class Tail:
    """The end of the log as a post appends to it: its last position and hash, and that post's stamp."""

    position: int
    hash: str
    post: int
    recorded_at: str
    recorded_by: str

    @classmethod
    def after(cls, head: chain.Head, now: str = "", by: str = "") -> "Tail":
        return cls(head.position, head.hash, head.position + 1, now or head.recorded_at, by)


@dataclass(frozen=True)
class Chained(Notification):
    """A notification that also carries its whole row, with the hash."""

    record: chain.Record


class Recorder(ApplicationRecorder):
    """Appends to the table `events` and reads it, in a session that `transaction` opens for each call."""

    def __init__(self, transaction: Callable[[], AbstractContextManager[Session]]) -> None:
        self._transaction = transaction

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> Sequence[int]:
        """`tail=` continues a post, and is moved on. Without it the events are a post of their own.

        Only then are their positions given, since an Application makes a notification of each.
        """
        with self._transaction() as session:
            tail: Tail = kwargs.get("tail") or Tail.after(chain.head(session))
            first, stamp, rows = tail.position + 1, (tail.post, tail.recorded_at, tail.recorded_by), []
            for position, e in enumerate(stored_events, first):
                before_hash = (position, *stamp, str(e.originator_id), e.originator_version, e.topic)
                state = e.state.decode()
                tail.hash = chain.link(tail.hash, (*before_hash, "", state))
                rows.append((*before_hash, tail.hash, state))
            try:
                chain.append(cast(WritingSession, session), rows)
            except exc.IntegrityError as error:
                raise IntegrityError(str(error.orig)) from None
            tail.position += len(rows)
            return [] if "tail" in kwargs else list(range(first, tail.position + 1))

    def _select(
        self, conditions: dict[str, object], order: str, limit: int | None, topics: Sequence[str] = ()
    ) -> list[chain.Record]:
        given = {test: value for test, value in conditions.items() if value is not None}
        where = [*(f"{test} ?" for test in given), f"topic IN ({marks(topics)})" if topics else "1 = 1"]
        query = f"SELECT {chain.COLUMNS} FROM @events WHERE {' AND '.join(where)} ORDER BY {order} LIMIT ?"
        with self._transaction() as session:
            rows = session.rows(query, *given.values(), *topics, 2**62 if limit is None else limit)
        return list(map(chain.Record._make, rows))

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> Sequence[StoredEvent]:
        conditions = {
            "originator_id =": str(originator_id),
            "originator_version >": gt,
            "originator_version <=": lte,
        }
        found = self._select(dict(conditions), f"originator_version {'DESC' if desc else 'ASC'}", limit)
        return [StoredEvent(r.originator_id, r.originator_version, r.topic, r.state.encode()) for r in found]

    def select_notifications(
        self,
        start: int | None,
        limit: int,
        stop: int | None = None,
        topics: Sequence[str] = (),
        *,
        inclusive_of_start: bool = True,
    ) -> Sequence[Notification]:
        conditions: dict[str, object] = {
            "position >=" if inclusive_of_start else "position >": start,
            "position <=": stop,
        }
        return [
            Chained(r.originator_id, r.originator_version, r.topic, r.state.encode(), r.position, r)
            for r in self._select(conditions, "position", limit, topics)
        ]

    def max_notification_id(self) -> int | None:
        with self._transaction() as session:
            return chain.head(session).position or None

    def subscribe(
        self, gt: int | None = None, topics: Sequence[str] = ()
    ) -> Subscription[ApplicationRecorder]:
        return _Polling(self, gt, topics)


class _Polling(Subscription[ApplicationRecorder]):
    """A subscription that polls, since any process may post and SQLite tells no other of it."""

    def __init__(self, recorder: ApplicationRecorder, gt: int | None, topics: Sequence[str]) -> None:
        super().__init__(recorder, gt, topics)
        self._stopped, self._waiting = threading.Event(), deque[Notification]()

    def stop(self) -> None:
        super().stop()
        self._stopped.set()

    def _fetch(self) -> None:
        last, newest = self._last_notification_id or 0, self._recorder.max_notification_id() or 0
        if newest > last:
            self._waiting += self._recorder.select_notifications(last + 1, _BATCH, newest, self._topics)
            self._last_notification_id = self._waiting[-1].id if len(self._waiting) == _BATCH else newest
        else:
            self._stopped.wait(_PAUSE)

    def __next__(self) -> Notification:
        while not self._stopped.is_set():
            if self._waiting:
                return self._waiting.popleft()
            self._fetch()
        raise StopIteration
