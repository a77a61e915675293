"""Searching the log as it was written, without reading the events that a filter would drop.

A search only narrows the log down: it may find too much, and the filter has the last word.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import chain
from typing import Any

from fundledger.domain.assessment.events import RiskReported
from fundledger.domain.base.event import TOPICS, Event, name_of
from fundledger.domain.figures import SHEET_PREFIX
from fundledger.domain.journal.events import HEADERS
from fundledger.domain.participant import Participant
from fundledger.infrastructure.long_work import tell_position
from fundledger.infrastructure.store.backends.session import chunks, marks
from fundledger.infrastructure.store.caches import index
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log.chain import event_at
from fundledger.infrastructure.store.log.like_patterns import with_value
from fundledger.infrastructure.store.log.risk_sheets import read_sheet
from fundledger.projections.history import LoggedEvent
from fundledger.projections.log import LogFilter
from fundledger.projections.parties import ABOUT_A_DEFAULT

_IN_SPAN = "d.position <= ? AND d.date >= ? AND d.date <= ?"
_OWN_STATE = "(SELECT state FROM @events WHERE position = d.position)"


class _Search:
    """Finds the positions of the events between two dates that may match, and of their entries' own."""

    def __init__(self, history: StoredHistory, since: date, until: date) -> None:
        self._session, self._span = history.session, (history.position, str(since), str(until))

    def _events(self, where: str, *given: object) -> Iterator[int]:
        query = (
            f"SELECT d.position, e.position FROM @events e CROSS JOIN @cache_entries d WHERE {_IN_SPAN}"
            " AND d.position = (SELECT max(position) FROM @cache_entries WHERE position <= e.position)"
            f" AND {where}"
        )
        return chain.from_iterable(self._session.rows(query, *self._span, *given))

    def _scanned(self, where: str, *given: object) -> Iterator[int]:
        """For a condition that no index serves: reads the stretch of the log that holds these dates."""
        query = f"SELECT min(d.position + 0), max(d.last_position) FROM @cache_entries d WHERE {_IN_SPAN}"
        ((first, last),) = self._session.rows(query, *self._span)
        return self._events(f"e.position BETWEEN ? AND ? AND {where}", first or 1, last or 0, *given)

    def _whole_entries(self, where: str, *given: object) -> Iterator[int]:
        query = f"SELECT d.position, d.last_position FROM @cache_entries d WHERE {_IN_SPAN} AND ({where})"
        for first, last in self._session.rows(query, *self._span, *given):
            yield from range(first, last + 1)

    def everything(self) -> Iterator[int]:
        for page in index.in_log_order(self._session, _IN_SPAN.replace("d.", ""), *self._span):
            for entry in page:
                yield from range(entry.position, entry.last_position + 1)

    def of_participant(self, participant: str) -> Iterator[int]:
        pattern = with_value("participant", participant)
        yield from self._events("e.originator_id = ?", Participant.stream(participant))
        yield from self._events("e.originator_id = 'fund' AND e.state LIKE ?", pattern)
        yield from self._whole_entries(f"d.ref LIKE ? OR {_OWN_STATE} LIKE ?", f"{SHEET_PREFIX}%", pattern)

    def of_default(self, default: str) -> Iterator[int]:
        yield from self._scanned(
            "e.originator_id <> 'figures' AND e.state LIKE ?", with_value("default", default)
        )
        where = f"d.type IN ({marks(ABOUT_A_DEFAULT)}) AND {_OWN_STATE} LIKE ?"
        yield from self._whole_entries(where, *ABOUT_A_DEFAULT, with_value("participant", default))

    def of_type(self, kind: str) -> Iterator[int]:
        if topics := [topic for topic in TOPICS if name_of(topic).lower() == kind]:
            yield from self._scanned(f"e.topic IN ({marks(topics)})", *topics)
        yield from self._whole_entries("d.type = ?", kind)

    def positions(self, only: LogFilter) -> Iterable[int]:
        if only.default:
            return sorted({*self.of_default(only.default)})
        if only.participant:
            return sorted({*self.of_participant(only.participant)})
        return sorted({*self.of_type(only.type.lower())}) if only.type else self.everything()


def _rows(history: StoredHistory, positions: Iterable[int]) -> Iterator[Sequence[Any]]:
    for chunk in chunks(positions):
        tell_position(chunk[-1], history.position)
        yield from history.session.rows(
            "SELECT e.position, e.recorded_at, e.recorded_by, e.topic, e.state, d.superseded_by"
            " FROM @events e LEFT JOIN @cache_entries d ON d.position = e.position"
            f" WHERE e.position IN ({marks(chunk)}) ORDER BY e.position",
            *chunk,
        )


def _read(position: int, topic: str, state: str) -> Event:
    may_be_sheet = topic in HEADERS or topic == RiskReported.topic
    return (may_be_sheet and read_sheet(topic, state)) or event_at(position, topic, state)


def logged(
    history: StoredHistory, since: date, until: date, only: LogFilter
) -> Iterator[tuple[list[LoggedEvent], int | None]]:
    """Each entry's own event and others of its events, with the position that superseded them."""
    events: list[LoggedEvent] = []
    superseded_by = None
    for position, at, by, topic, state, successor in _rows(
        history, _Search(history, since, until).positions(only)
    ):
        if topic in HEADERS:
            if events:
                yield events, superseded_by
            # One that is never in force is indexed as its own successor.
            events, superseded_by = [], successor if position < (successor or 0) <= history.position else None
        events.append(LoggedEvent(position, at, by, _read(position, topic, state)))
    if events:
        yield events, superseded_by
