"""The eventsourcing Application: it saves a post's events, and gives the notification log."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any, NamedTuple, cast

from eventsourcing.application import Application
from eventsourcing.persistence import InfrastructureFactory, Mapper, StoredEvent
from eventsourcing.popo import POPOFactory
from eventsourcing.utils import Environment, EnvType

from fundledger.domain.errors import VerificationFailed
from fundledger.infrastructure.store.backends.session import PAGE, Session
from fundledger.infrastructure.store.log.aggregates import Versioned
from fundledger.infrastructure.store.log.recorder import Recorder


class PostEvents(NamedTuple):
    """A post's events, shaped as an aggregate for `Application.save`, so that they keep their order."""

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
    """An eventsourcing Application that is bound to one session."""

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
        """The version of a stream's last event, or 0."""
        last = self.events.get(originator_id, desc=True, limit=1)
        if not isinstance(version := next((event.originator_version for event in last), 0), int):
            raise VerificationFailed(f"an event of {originator_id} was altered; `verify` says which")
        return version
