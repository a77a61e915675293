"""Every refusal, one class for each kind. Any other exception is a bug."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

_MOST_LINES = 20


@dataclass(frozen=True, slots=True)
class Problem:
    """What is wrong, and where, as far as the place is known."""

    reason: str
    source: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        row = None if self.row is None else f"row {self.row}"
        column = self.column and f"column {self.column}"
        place = ", ".join(filter(None, (self.source, row, column)))
        return f"{place}: {self.reason}" if place else self.reason


class LedgerError(Exception):
    """The base of all that fundledger raises on purpose."""


class InvalidInput(LedgerError):
    """A file, a row or an argument cannot be read. `problems` has every fault found."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)
        super().__init__(*self.problems)

    def lines(self) -> list[str]:
        """The first problems, and a count of the rest."""
        if len(self.problems) <= _MOST_LINES + 1:
            return list(map(str, self.problems))
        rest = len(self.problems) - _MOST_LINES
        return [*map(str, self.problems[:_MOST_LINES]), f"and {rest:,} more problems"]

    def __str__(self) -> str:
        return "\n".join(self.lines())


class InvalidRulebook(InvalidInput):
    """A rulebook file is missing or wrong."""


class EntryRefused(LedgerError):
    """An entry is well formed, but the ledger cannot accept it."""

    def __init__(self, reason: str, column: str | None = None, participant: str | None = None) -> None:
        super().__init__(reason, column, participant)
        self.participant = participant
        self.problem = Problem(reason, column=column)
        self.ref: str | None = None
        self.standing: Any = None  # if `let_stand` would help, the report of the entries that would stand

    def __str__(self) -> str:
        return str(self.problem)


class UnknownParticipant(EntryRefused):
    """Nobody was admitted under this id by the entry's date."""


class NoSuchDefault(EntryRefused):
    """A loss, replenishment or recovery names a default that was never declared."""


class NotRefundable(EntryRefused):
    """More would leave the fund than the rules release."""


class MissingFigures(EntryRefused):
    """An assessment lacks exposures, risk figures or a parameter."""


class ConflictingEntry(EntryRefused):
    """A ref or a day's figure is already there with other content."""


class UnknownRef(EntryRefused):
    """No entry in force has this ref."""


class RuleViolation(EntryRefused):
    """The rulebook does not allow this entry in the fund's present state."""


class LaterEntryRefused(EntryRefused):
    """A late or correcting entry would make an entry already posted impossible. `ref` names that one."""


class RulesChanged(EntryRefused):
    """The post would restate the entry `ref`, which today's rules decide otherwise even without it."""


class PeriodClosed(EntryRefused):
    """The post would change a day that has been closed."""


class WarningsRefused(EntryRefused):
    """A strict post has warnings, which `warnings` lists."""

    def __init__(self, reason: str, warnings: Iterable[str] = ()) -> None:
        super().__init__(reason)
        self.warnings = tuple(warnings)
        self.args = (reason, self.warnings)

    def __str__(self) -> str:
        more = f" (and {len(self.warnings) - 1:,} more)" if self.warnings[1:] else ""
        return f"{self.problem}: {''.join(self.warnings[:1])}{more}"


class ApprovalRequired(EntryRefused):
    """The fund requires a second person's approval of this post."""


class UnknownProposal(LedgerError):
    """No proposal has this id."""


class AlreadyDecided(LedgerError):
    """The proposal has been approved or rejected."""


class SamePerson(LedgerError):
    """Whoever made a proposal may not decide it."""


class EffectsChanged(LedgerError):
    """A proposal would no longer do what was shown, so it must be looked at again."""


class OverLimit(InvalidInput):
    """More was given or asked for than a limited ledger takes."""


class NotClosed(LedgerError):
    """A day was asked for as it was closed, but it never has been."""


class NotYetKnown(LedgerError):
    """`known_at` lies in the future, so its answer could still change."""


class PositionMoved(LedgerError):
    """The ledger is no longer at the position that a post was conditional on."""


class LedgerNotFound(LedgerError):
    """There is no ledger at this place."""


class NotALedger(LedgerError):
    """Something else is at this place. It was left untouched."""


class NewerFormat(LedgerError):
    """A later release wrote this ledger or pack. It was left untouched."""


class LedgerBusy(LedgerError):
    """Another writer held the lock for longer than the timeout."""


class StorageFailure(LedgerError):
    """The disk or the database failed. A post is wholly there or wholly absent; posting again is safe."""


class VerificationFailed(LedgerError):
    """The log, a cache, a seal or a pack is not what it should be."""

    def __init__(self, reason: str, position: int | None = None) -> None:
        super().__init__(reason, position)
        self.reason = reason
        self.position = position

    def __str__(self) -> str:
        return self.reason if self.position is None else f"position {self.position}: {self.reason}"


class InvalidPack(LedgerError):
    """An inquiry pack is damaged, oversized or no pack at all."""


class LedgerWarning(LedgerError, UserWarning):
    """A doubt about a report, issued through `warnings`. It is raised only if the host's filter says so."""


def unknown(what: str, given: str, known: Iterable[str]) -> str:
    """Say that `given` is no known `what`, and suggest the nearest."""
    names = {name.casefold(): name for name in known}
    nearest = _nearest(given[:100].casefold(), tuple(names))
    if nearest:
        hint = f"; did you mean {names[nearest[0]]!r}?"
    else:
        hint = f"; expected one of {', '.join(names.values())}" if 0 < len(names) <= 12 else ""
    return f"unknown {what} {given[:100]!r}{hint}"


@lru_cache(maxsize=256)
def _nearest(given: str, names: tuple[str, ...]) -> list[str]:
    """Slow, and a file may make the same slip on every row."""
    return get_close_matches(given, names, n=1, cutoff=0.5)
