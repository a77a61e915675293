"""The eventsourcing Application: it saves a post's events, and loads Participant and Fund aggregates."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from datetime import date
from typing import Any, NamedTuple, TypeVar, cast

from eventsourcing.application import AggregateNotFoundError, Application, Repository
from eventsourcing.persistence import EventStore, InfrastructureFactory, Mapper, StoredEvent
from eventsourcing.popo import POPOFactory
from eventsourcing.utils import Environment, EnvType

from fundledger.domain.events import decode
from fundledger.domain.fund import Fund
from fundledger.domain.participant import Participant
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.infrastructure.store.recorder import Recorder
from fundledger.infrastructure.store.session import PAGE, Session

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


class Pending(NamedTuple):
    """Events of several aggregates, which must keep their order."""

    id: str
    version: int
    events: Sequence[Versioned]

    def collect_events(self) -> Sequence[Versioned]:
        return self.events


class _Mapper(Mapper[str]):
    def to_stored_event(self, domain_event: Any) -> StoredEvent:
        return StoredEvent(*domain_event)

    def to_domain_event(self, stored_event: StoredEvent) -> Any:
        e = stored_event
        return Versioned(str(e.originator_id), e.originator_version, e.topic, e.state)


class FundLedger(Application[str]):
    """Bound to one transaction."""

    log_section_size = PAGE

    def __init__(self, session: Session) -> None:
        self._session = session
        super().__init__()

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        return Environment(name, {})  # the host's environment must not redirect the store

    def construct_factory(self, env: Environment) -> InfrastructureFactory[Any]:
        return POPOFactory(env)

    def construct_mapper(self) -> Mapper[str]:
        return _Mapper(cast(Any, None))

    def construct_recorder(self) -> Recorder:
        return Recorder(lambda: nullcontext(self._session))

    def version_of(self, originator_id: str) -> int:
        return next(
            (event.originator_version for event in self.events.get(originator_id, desc=True, limit=1)), 0
        )


class _InForce(EventStore[str]):
    """An aggregate's stream without what has been superseded, in the order it takes effect."""

    def __init__(self, history: StoredHistory, as_of: date) -> None:
        self._history, self._as_of = history, as_of

    def get(self, originator_id: str, **_: Any) -> Iterator[Any]:
        for _position, topic, state, version in self._history.stream(originator_id, date.min, self._as_of):
            yield Versioned(originator_id, version, topic, state.encode())


def load(history: StoredHistory, blank: Aggregate, originator_id: str, as_of: date) -> Aggregate:
    try:
        return cast(Aggregate, Repository(_InForce(history, as_of)).get(originator_id))
    except AggregateNotFoundError:
        return blank
