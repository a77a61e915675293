"""The feed of events, read through eventsourcing's notification log."""

from collections.abc import Iterator

from fundledger.domain.errors import LedgerNotFound
from fundledger.infrastructure.store.backends.session import PAGE
from fundledger.infrastructure.store.log import chain
from fundledger.infrastructure.store.log.application import FundLedger
from fundledger.infrastructure.store.log.recorder import Chained
from fundledger.infrastructure.store.store import Store
from fundledger.results import RecordedEvent


def follow(store: Store, after: int) -> Iterator[RecordedEvent]:
    while True:
        try:
            with store.reading() as session:
                page = FundLedger(session).notification_log.select(start=after + 1, limit=PAGE)
        except LedgerNotFound:
            return
        if not page:
            return
        for r in (notification.record for notification in page if isinstance(notification, Chained)):
            event = chain.event_at(r.position, r.topic, r.state)
            yield RecordedEvent(r.position, r.post, r.recorded_at, r.recorded_by, r.hash, r.topic, event)
        after = page[-1].id
