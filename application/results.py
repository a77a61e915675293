"""What the ledger's operations return."""

from dataclasses import dataclass

from fundledger.domain.base.event import Event
from fundledger.projections.effects import EffectRow
from fundledger.projections.report import Report


@dataclass(frozen=True, slots=True)
class PostResult:
    """`restated` counts earlier entries whose outcome changed; `effects` says who is better or worse off."""

    posted: int
    skipped: int
    restated: int
    position: int
    head: str
    refs: tuple[str, ...]
    warnings: tuple[str, ...]
    effects: Report[EffectRow]


@dataclass(frozen=True, slots=True)
class Verification:
    """`checks` says in words what was found to hold."""

    position: int
    head: str
    checks: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class RecordedEvent:
    """`post` is the position of the first event that was committed together with this one."""

    position: int
    post: int
    recorded_at: str
    recorded_by: str
    hash: str
    topic: str
    event: Event
