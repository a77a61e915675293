"""Loading one Participant or the Fund through eventsourcing's Repository."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeVar, cast

from eventsourcing.application import AggregateNotFoundError, Repository
from eventsourcing.persistence import EventStore

from fundledger.domain.catalogue.events import decode
from fundledger.domain.fund import Fund
from fundledger.domain.participant import Participant

Aggregate = TypeVar("Aggregate", Fund, Participant)


class Versioned(NamedTuple):
    """An event with its place in its aggregate's stream.

    Versions follow the log, not the effective dates, so they are given on saving rather than on deciding.
    """

    originator_id: str
    originator_version: int
    topic: str
    state: bytes

    def mutate(self, aggregate: Aggregate | None) -> Aggregate:
        mutated: Aggregate = cast(Any, decode(self.topic, self.state)).mutate(aggregate)
        mutated.version = max(mutated.version, self.originator_version)
        return mutated


class _InForce(EventStore[str]):
    """An event store of one aggregate's events in force, in the order they take effect."""

    def __init__(self, events: Iterable[Versioned]) -> None:
        self._events = events

    def get(self, originator_id: str, **_: Any) -> Iterator[Any]:
        return iter(self._events)


def load(blank: Aggregate, originator_id: str, events: Iterable[Versioned]) -> Aggregate:
    """The aggregate that these events build, or `blank` if there are none."""
    try:
        return cast(Aggregate, Repository(_InForce(events)).get(originator_id))
    except AggregateNotFoundError:
        return blank
