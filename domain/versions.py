"""The versions of the rules, and which of their changes can explain a difference."""

from collections.abc import Sequence

from fundledger.domain.aftermath import follows_on
from fundledger.domain.base.event import Event
from fundledger.domain.book import Book
from fundledger.domain.journal.events import JournalEvent
from fundledger.domain.rule_changes.rule_change import RuleChange
from fundledger.domain.rule_changes.version_2 import VERSION_2
from fundledger.domain.rule_changes.version_3 import EARLY_STOP, VERSION_3

__all__ = ["EARLY_STOP", "RULE_CHANGES", "RuleChange", "current", "explaining", "since"]

RULE_CHANGES: tuple[RuleChange, ...] = (*VERSION_2, *VERSION_3)


def current() -> int:
    return max((change.version for change in RULE_CHANGES), default=1)


def since(version: int) -> list[RuleChange]:
    return [change for change in RULE_CHANGES if change.version > version]


def explaining(
    header: JournalEvent, stored: Sequence[Event], book: Book, differing: Sequence[Event] | None
) -> tuple[RuleChange, ...]:
    """The changes that could together make these events differ, or with None refuse the entry."""
    later = (c for c in since(header.rules_version) if header.entry["type"] in c.entries)
    bearing = [c for c in later if c.when(book) and c.concerns(book, header.entry) and c.fits(stored)]
    if differing is None:
        return tuple(c for c in bearing if c.refuses)
    if not all(follows_on(event) or any(c.alters(book, event) for c in bearing) for event in differing):
        return ()
    return tuple(c for c in bearing if any(c.alters(book, event) for event in differing))
