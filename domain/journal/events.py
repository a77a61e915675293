"""The events that record entries. Each is followed in the log by the events decided from it."""

from typing import Any

from fundledger.domain.base.event import Event


class JournalEvent(Event):
    """Entries take effect by `date`, then `order`. `supersedes` is the position of the one this replaces."""

    order: int
    entry: dict[str, Any]
    supersedes: int | None = None

    @property
    def originator_id(self) -> str:
        return "journal"


class EntryPosted(JournalEvent, topic="EntryPosted.v1"):
    pass


class EntryRestated(JournalEvent, topic="EntryRestated.v1"):
    """An entry already posted was decided again, with another outcome."""
