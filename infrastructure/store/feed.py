"""The event feed for a host's followers, which retracts an entry before the one that supersedes it."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from itertools import islice, takewhile
from typing import Any, ClassVar
from uuid import UUID

from eventsourcing.persistence import Notification, ProgrammingError, StoredEvent
from pydantic import BaseModel, ConfigDict

from fundledger.domain.base.event import Event, Transfer
from fundledger.domain.base.mapper_mixin import Mapped
from fundledger.domain.catalogue.events import TOPICS, decode
from fundledger.domain.errors import LedgerNotFound
from fundledger.domain.journal.events import HEADERS
from fundledger.infrastructure.store.log import chain
from fundledger.infrastructure.store.log.recorder import Recorder
from fundledger.infrastructure.store.store import Store

SPACING = 10**7  # an event's id is its position times this, which leaves room before it
_PAGE = 200


class Retracted(Mapped, BaseModel):
    """An event that moved no money is no longer in force. `position` is its place in the log."""

    model_config = ConfigDict(frozen=True)
    TOPIC: ClassVar[str] = "Retracted.v1"

    position: int
    topic: str
    state: str

    @property
    def event(self) -> Event:
        return decode(self.topic, self.state)

    @property
    def originator_id(self) -> str:
        return self.event.originator_id


def _notification(record: chain.Record, id: int, topic: str, state: str) -> Notification:
    return Notification(record.originator_id, record.originator_version, topic, state.encode(), id)


def _taken_back(record: chain.Record, id: int) -> Notification:
    if issubclass(TOPICS.get(record.topic, object), Transfer):
        fields = json.loads(record.state)
        return _notification(record, id, record.topic, json.dumps(fields | {"cents": -fields["cents"]}))
    state = json.dumps({"position": record.position, "topic": record.topic, "state": record.state})
    return _notification(record, id, Retracted.TOPIC, state)


class FeedRecorder(Recorder):
    """A recorder that only reads, and puts retractions among the log's notifications."""

    def __init__(self, store: Store) -> None:
        super().__init__(store.reading)
        self._store = store

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> Sequence[int]:
        raise ProgrammingError("only the rules add events to a ledger; post an entry with `Ledger.post`")

    def max_notification_id(self) -> int | None:
        return self._store.head().position * SPACING or None

    def _records(self, first: int, topics: Sequence[str] = ()) -> Iterator[chain.Record]:
        with suppress(LedgerNotFound):
            while page := self._select({"position >=": first}, "position", _PAGE, topics):
                yield from page
                first = page[-1].position + 1

    def _retractions(self, header: chain.Record, start: int) -> Iterator[Notification]:
        if superseded := chain.header_at(header.position, header.topic, header.state).supersedes:
            offset = (header.position - 1) * SPACING + SPACING // 10 - superseded  # from a position to an id
            for record in self._records(max(superseded, start - offset)):
                if record.topic in HEADERS and record.position > superseded:
                    return
                yield _taken_back(record, record.position + offset)

    def _from(self, start: int, topics: Sequence[str]) -> Iterator[Notification]:
        for record in self._records(-(-start // SPACING), topics and (*topics, *HEADERS)):
            if record.topic in HEADERS:
                yield from self._retractions(record, start)
            yield _notification(record, record.position * SPACING, record.topic, record.state)

    def select_notifications(
        self,
        start: int | None,
        limit: int,
        stop: int | None = None,
        topics: Sequence[str] = (),
        *,
        inclusive_of_start: bool = True,
    ) -> Sequence[Notification]:
        found = self._from(max(1, (start or 0) + (not inclusive_of_start)), topics)
        within = takewhile(lambda notification: stop is None or notification.id <= stop, found)
        return list(islice((n for n in within if not topics or n.topic in topics), limit))

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> Sequence[StoredEvent]:
        """An aggregate's events in force, in the order they take effect, so that a Repository is right."""
        if (gt, lte) != (None, None):
            raise ProgrammingError(
                "a correction rewrites an aggregate's past, so it cannot be cached or read by version; "
                "the ledger's reports take `as_of` and `known_at`"
            )
        rows = []
        with suppress(LedgerNotFound), self._store.history() as history:
            rows = history.stream(str(originator_id), date.min, date.max)
        return [
            StoredEvent(originator_id, row.version, row.topic, row.state.encode())
            for row in (rows[::-1] if desc else rows)[:limit]
        ]
