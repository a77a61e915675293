"""Four eyes: one person proposes entries, and another approves or rejects them."""

import datetime as dt
import unicodedata
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict

from fundledger.domain.base.event import Event


class Proposed(BaseModel):
    """One file's rows, or those given directly, as they were read, each with its number."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    source: str
    rows: tuple[tuple[int, dict[str, Any]], ...]  # in the order that they take effect within a day
    file: str | None = None
    times: dict[int, dt.time] = {}
    backwards: tuple[int, ...] = ()


class ApprovalEvent(Event):
    """A proposal, or its answer.

    These follow the order of the log, as closings do. `first` and `last` are the dates of the entries.
    """

    stream: ClassVar[str] = "approvals"

    proposal: str
    maker: str
    first: dt.date
    last: dt.date

    @property
    def originator_id(self) -> str:
        return self.stream


class EntriesProposed(ApprovalEvent, topic="EntriesProposed.v1", format=2):
    """Entries were proposed. `shown` is the digest of what they would then have done."""

    line = "Proposed by {maker}, for the days from {first} to {last}"

    batches: tuple[Proposed, ...]
    count: int
    shown: str
    let_stand: bool = False
    note: str | None = None
    warnings: tuple[str, ...] = ()  # of the reading, which is not done again
    notes: tuple[str, ...] = ()


class ProposalDecided(ApprovalEvent):
    """The checker's answer to a proposal."""

    checker: str
    note: str | None = None


class ProposalApproved(ProposalDecided, topic="ProposalApproved.v1", format=2):
    """A proposal was approved.

    It ends the post that holds the entries. `shown` is the digest of what the checker approved.
    """

    line = "The proposal {proposal} of {maker} approved by {checker}"

    shown: str


class ProposalRejected(ProposalDecided, topic="ProposalRejected.v1", format=2):
    line = "The proposal {proposal} of {maker} rejected by {checker}"


def is_same_person(one: str, other: str) -> bool:
    first, second = ("".join(unicodedata.normalize("NFKC", name).casefold().split()) for name in (one, other))
    return first == second
