"""The ledger as an eventsourcing application, for a host's own followers and projections."""

from types import SimpleNamespace
from typing import Any, ClassVar

from eventsourcing.persistence import InfrastructureFactory
from eventsourcing.popo import POPOFactory
from eventsourcing.system import Leader, RecordingEvent
from eventsourcing.utils import Environment, EnvType, register_topic

from fundledger.domain.base.mapper_mixin import Mapped
from fundledger.domain.catalogue.events import TOPICS
from fundledger.domain.errors import InvalidInput
from fundledger.infrastructure.store.backends.location import Target
from fundledger.infrastructure.store.feed import SPACING, FeedRecorder, Retracted
from fundledger.infrastructure.store.store import Store

__all__ = ["LedgerFeed", "Retracted", "notification_id"]

for _topic, _kind in TOPICS.items():
    register_topic(_topic, _kind)
register_topic(Retracted.TOPIC, Retracted)
# The library's mapper looks for this. Written in the class, it would become a field of every event.
Mapped.__annotations__["originator_id"] = str


def notification_id(position: int) -> int:
    """The id of the event at this position. A follower that has seen a post's last has seen the post."""
    return position * SPACING


class _PullUpTo(list[Any]):
    """An empty list of recordings that makes a follower pull up to the newest notification.

    The library's newer runners still ask for its first item, and pull all that precedes that.
    """

    def __init__(self, newest: int) -> None:
        self._beyond = SimpleNamespace(notification=SimpleNamespace(id=newest + 1))

    def __getitem__(self, _: Any) -> Any:
        return self._beyond


class LedgerFeed(Leader[str]):
    """Reads one ledger: the `target` of a subclass, or else the one that FUNDLEDGER_DB names in its `env`.

    When an entry is corrected, struck out or restated, each of its money events comes again with its `cents`
    negated, and each of the others comes again inside a `Retracted`. Sums are therefore right as they are.
    """

    target: ClassVar[Target | None] = None
    log_section_size = 5000

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        """Keep only FUNDLEDGER_DB, since the rest of a host's settings are for its own stores."""
        place = super().construct_env(name, env).get("FUNDLEDGER_DB")
        return Environment(name, {"FUNDLEDGER_DB": place} if place else {})

    def construct_factory(self, env: Environment) -> InfrastructureFactory[Any]:
        return POPOFactory(env)

    def construct_recorder(self) -> FeedRecorder:
        if not (target := type(self).target or self.env.get("FUNDLEDGER_DB")):
            raise InvalidInput("a LedgerFeed needs FUNDLEDGER_DB in its `env`, or a subclass with a `target`")
        self._store = Store.open(target, None, 30)
        return FeedRecorder(self._store)

    def prompt(self) -> None:
        """Have a System's runner bring its followers up to date. They do not hear of posts by themselves."""
        if newest := self.recorder.max_notification_id():
            for follower in self.followers:
                follower.receive_recording_event(RecordingEvent(self.name, _PullUpTo(newest), None))

    def close(self) -> None:
        super().close()
        self._store.close()
