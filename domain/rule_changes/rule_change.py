"""A change to the rules, and what several of them are written with."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from fundledger.domain.base.event import TOPICS, Event
from fundledger.domain.base.objections import ObjectionNoted
from fundledger.domain.book import Book
from fundledger.domain.collateral import events as collateral
from fundledger.domain.contributions.events import CashRefunded, DemandIssued, DemandPaid, DemandWithdrawn
from fundledger.domain.default import events as default
from fundledger.domain.participant import Participant


@dataclass(frozen=True, slots=True)
class RuleChange:
    """One change to the rules, and all that it can alter. It excuses just that, so keep it narrow."""

    version: int
    name: str
    summary: str
    entries: Collection[str] = ()  # the types of entry that it decides otherwise
    events: Collection[type[Event]] = ()  # the events of theirs that may differ, besides what `follows_on`
    # Whether the entry's stored events are what the old rule gave, as far as they themselves can show.
    fits: Callable[[Sequence[Event]], bool] = lambda stored: True
    refuses: bool = False  # whether it may refuse one outright
    # Whether it bears on this fund at all, judged on the stored book just after the entry.
    when: Callable[[Book], bool] = lambda book: True
    # Whether it bears on the entry with these columns, judged on the same book.
    concerns: Callable[[Book, Mapping[str, Any]], bool] = lambda book, entry: True
    # If given, it alters only the events of the participants of whom this is true.
    whom: Callable[[Book, Participant], bool] | None = None
    # The reports that may differ on the same events: in these fields, or with None in their rows too.
    reports: Mapping[str, Collection[str] | None] = field(default_factory=dict)
    kinds: Collection[str] = ()  # if given, only the rows of these kinds may differ
    # Whether it bears on that day's reports, judged on the book after the last entry up to then.
    shows: Callable[[Book, date], bool] = lambda book, day: True

    def alters(self, book: Book, event: Event) -> bool:
        if type(event) not in self.events or not self.whom:
            return type(event) in self.events
        participant = book.participants.get(vars(event).get("participant", ""))
        return bool(participant and self.whom(book, participant))

    def __str__(self) -> str:
        return f"{self.name} (version {self.version}): {self.summary}"


def anyone(test: Callable[[Book, Participant], bool]) -> Callable[[Book], bool]:
    return lambda book: any(test(book, participant) for participant in book.participants.values())


def has(kind: type[Event]) -> Callable[[Sequence[Event]], bool]:
    return lambda stored: any(isinstance(event, kind) for event in stored)


DEMANDS = (DemandIssued, DemandWithdrawn, DemandPaid)
PAYING_OUT = (*DEMANDS, CashRefunded, ObjectionNoted)
SALES = (collateral.AssetRealised, collateral.ProceedsCredited)
LAYERS: tuple[type[Event], ...] = (
    *DEMANDS,
    *SALES,
    *(kind for kind in TOPICS.values() if issubclass(kind, default.LayerMovement)),
    default.LossRecorded,
    default.ProceedsAwaited,
    default.ProceedsArrived,
    default.RecoveryReceived,
    default.ExcessReturned,
)
