"""What the ledger's operations return."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from pydantic import Field, SerializeAsAny

from fundledger.domain.base.event import Event
from fundledger.projections.effects import EffectRow
from fundledger.projections.outdated import OUTDATED, OutdatedRow
from fundledger.projections.post_totals import SKIPPED, TOTALS, SkippedRow, TotalRow
from fundledger.projections.proposals import OutcomeRow, ProposalRow, ProposedRow
from fundledger.projections.report import Report
from fundledger.projections.result import Result
from fundledger.projections.standing_entries import STANDING, StandingRow


class PostResult(Result):
    """What a post did, or in a dry run would do.

    `restated` counts earlier entries whose outcome changed; `effects` says who is better or worse off.

    `changed_from` is the first day whose figures a late or correcting post changed. `standing` has the
    entries that it left standing although the rules would refuse them. An upgrade lists in `outdated`
    the entries that today's rules decide otherwise, and says in `rule_changes` why. Its `report_changes` name
    the reports that now read the same events otherwise, whether or not anything is restated.

    `totals` counts and sums the rows by type, and `skipped_rows` says why each was skipped. `notes` say
    where a row was not simply put last on its day.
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
    standing: Report[StandingRow] = Field(default_factory=lambda: Report(STANDING, []))
    outdated: Report[OutdatedRow] = Field(default_factory=lambda: Report(OUTDATED, []))
    rule_changes: tuple[str, ...] = ()
    totals: Report[TotalRow] = Field(default_factory=lambda: Report(TOTALS, []))
    skipped_rows: Report[SkippedRow] = Field(default_factory=lambda: Report(SKIPPED, []))
    notes: tuple[str, ...] = ()
    report_changes: tuple[str, ...] = ()


class Review(Result):
    """A proposal, and while it is open what approving it would now do, or why that would be refused.

    `shown` is the digest of that `result` and `outcome`, to be given to `approve`. It has `changed` if it is
    not what the maker was shown.
    """

    proposal: ProposalRow
    rows: Report[ProposedRow]
    outcome: Report[OutcomeRow]
    result: PostResult | None = None
    refusal: str | None = None
    shown: str | None = None
    changed: bool = False


class Moment(NamedTuple):
    """A report's two time axes, with the defaults filled in. `active` is the last day that had an entry.

    There is no `currency` before the fund's first day.
    """

    as_of: date
    position: int
    head: str
    active: date
    currency: str | None


class Verification(Result):
    """The result of verifying a ledger or a pack.

    `checks` says in words what was found to hold.

    If there are `rule_changes`, all is intact, but they make today's rules decide the `outdated` entries, or
    work out a pack's reports, otherwise.
    """

    position: int
    head: str
    checks: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    outdated: Report[OutdatedRow] = Field(default_factory=lambda: Report(OUTDATED, []))
    rule_changes: tuple[str, ...] = ()

    def __hash__(self) -> int:
        return hash((self.position, self.head, self.checks))


@dataclass(frozen=True, slots=True)
class Restored:
    """The result of restoring a backup.

    `set_aside` is the file or the schema that now holds what the backup replaced.
    """

    position: int
    head: str
    set_aside: str | None


@dataclass(frozen=True, slots=True)
class RecordedEvent:
    """An event from the log, with its position and its post.

    `post` is the position of the first event that was committed together with this one.
    """

    position: int
    post: int
    recorded_at: str
    recorded_by: str
    hash: str
    topic: str
    event: SerializeAsAny[Event]
