"""The versions of the rules, and what each corrected. docs/upgrades.md lists them for users.

Whatever makes a released ledger come out otherwise needs a `Correction`, under the next version.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from fundledger.domain.base.event import Event
from fundledger.domain.book import Book


@dataclass(frozen=True, slots=True)
class Correction:
    """One change to the rules, and all that it can alter. It excuses just that, so keep it narrow."""

    version: int
    name: str
    summary: str
    entries: Collection[str] = ()  # the types of entry that it decides otherwise
    events: Collection[type[Event]] = ()  # the events of theirs that may differ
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
    version: int, entry_type: str, book: Book, differing: Collection[type[Event]] | None
) -> tuple[Correction, ...]:
    """The corrections that could together make these events differ, or with None refuse the entry."""
    bearing = [c for c in since(version) if entry_type in c.entries and c.when(book)]
    if differing is None:
        return tuple(c for c in bearing if c.refuses)
    if not all(any(kind in c.events for c in bearing) for kind in differing):
        return ()
    return tuple(c for c in bearing if any(kind in c.events for kind in differing))
