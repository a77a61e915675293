"""What a caller may say about a post, besides its rows."""

from dataclasses import dataclass
from typing import TypeAlias

from fundledger.domain.base.columns import read_text
from fundledger.domain.errors import InvalidInput
from fundledger.domain.journal.approvals import EntriesProposed
from fundledger.infrastructure.long_work import Progress, tell


@dataclass(frozen=True, slots=True, kw_only=True)
class Upgrade:
    """A request to restate the open days under this release's rules."""

    note: str | None
    accept_unexplained: bool


@dataclass(frozen=True, slots=True)
class Show:
    """The step of an approval that only works out what a checker would be shown."""


@dataclass(frozen=True, slots=True)
class Propose:
    """The step that logs a proposal. The draft has no id yet."""

    draft: EntriesProposed


@dataclass(frozen=True, slots=True, kw_only=True)
class Approve:
    """The step that posts a proposal's entries, if they still do what has the digest `shown`."""

    proposal: EntriesProposed
    checker: str
    note: str | None
    shown: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Reject:
    """The step that logs that a proposal will not be posted."""

    proposal: EntriesProposed
    checker: str
    note: str | None


ApprovalStep: TypeAlias = Show | Propose | Approve | Reject


@dataclass(frozen=True, slots=True, kw_only=True)
class PostOptions:
    """The options of one post. `Ledger.post` explains those that a user gives."""

    by: str | None = None
    expected_position: int | None = None
    dry_run: bool = False
    let_stand: bool = False
    strict: bool | None = None
    clock_is_right: bool = False
    progress: Progress = tell
    upgrade: Upgrade | None = None
    approval: ApprovalStep | None = None  # a step of an approval needs none itself, and is never strict


def read_note(text: str | None) -> str | None:
    """The note on an upgrade, a proposal or a decision, as the log stores it."""
    try:
        return read_text(text or "") or None
    except ValueError as error:
        raise InvalidInput(f"the note {error}") from None
