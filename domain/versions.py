"""The versions of the rules, and what each corrected. docs/upgrades.md lists them for users.

Whatever makes a released ledger come out otherwise needs a `Correction`, under the next version.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from fundledger.domain.base.event import Event
from fundledger.domain.book import Book
from fundledger.domain.decide import follows_on
from fundledger.domain.journal.events import JournalEvent


@dataclass(frozen=True, slots=True)
class Correction:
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
    # The reports that may differ on the same events: in these fields, or with None in their rows too.
    reports: Mapping[str, Collection[str] | None] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.name} (version {self.version}): {self.summary}"


CORRECTIONS: tuple[Correction, ...] = ()


def current() -> int:
    return max((correction.version for correction in CORRECTIONS), default=1)


def since(version: int) -> list[Correction]:
    return [correction for correction in CORRECTIONS if correction.version > version]


def explaining(
    header: JournalEvent, stored: Sequence[Event], book: Book, differing: Sequence[Event] | None
) -> tuple[Correction, ...]:
    """The corrections that could together make these events differ, or with None refuse the entry."""
    later = (c for c in since(header.rules_version) if header.entry["type"] in c.entries)
    bearing = [c for c in later if c.when(book) and c.fits(stored)]
    if differing is None:
        return tuple(c for c in bearing if c.refuses)
    if not all(follows_on(event) or any(type(event) in c.events for c in bearing) for event in differing):
        return ()
    return tuple(c for c in bearing if any(type(event) in c.events for event in differing))
