"""What the ledger's operations return."""

from dataclasses import dataclass, field
from datetime import date

from fundledger.domain.base.event import Event
from fundledger.projections.effects import EffectRow
from fundledger.projections.outdated import OUTDATED, OutdatedRow
from fundledger.projections.report import Report
from fundledger.projections.standing import STANDING, StandingRow


@dataclass(frozen=True, slots=True)
class PostResult:
    """`restated` counts earlier entries whose outcome changed; `effects` says who is better or worse off.

    `changed_from` is the first day whose figures a late or correcting post changed. `standing` has the
    entries that it left standing although the rules would refuse them. An upgrade lists in `outdated`
    the entries that today's rules decide otherwise, and says in `rule_changes` why.
    """

    posted: int
    skipped: int
    restated: int
    position: int
    head: str
    refs: tuple[str, ...]
    warnings: tuple[str, ...]
    effects: Report[EffectRow]
    changed_from: date | None = None
    standing: Report[StandingRow] = field(default_factory=lambda: Report(STANDING, []))
    outdated: Report[OutdatedRow] = field(default_factory=lambda: Report(OUTDATED, []))
    rule_changes: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Verification:
    """`checks` says in words what was found to hold.

    If there are `rule_changes`, all is intact, but they make today's rules decide the `outdated` entries, or
    work out a pack's reports, otherwise.
    """

    position: int
    head: str
    checks: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    outdated: Report[OutdatedRow] = field(default_factory=lambda: Report(OUTDATED, []), hash=False)
    rule_changes: tuple[str, ...] = ()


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
