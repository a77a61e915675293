"""The time zones of the rulebooks that a ledger has had, and when it knew of each."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from operator import attrgetter
from typing import NamedTuple, cast

from fundledger.domain.settings.events import RulebookAdopted
from fundledger.infrastructure.store.history.posts import post_of
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import chain
from fundledger.infrastructure.store.log.like_patterns import with_field
from fundledger.infrastructure.zones import DEFAULT_ZONES, Zones

_ADOPTIONS = "FROM @events WHERE originator_id = 'fund' AND topic = ?"


class _Adoption(NamedTuple):
    """A rulebook's zone, which stood from one post until another replaced its entry."""

    date: date
    sequence: int
    ref: str
    zone: str
    post: int
    replaced_in: int | None


def _adoptions(history: StoredHistory) -> Iterator[_Adoption]:
    session = history.session
    rows = session.rows(f"SELECT position, post, topic, state {_ADOPTIONS}", RulebookAdopted.topic)
    logged = [
        (position, post, cast(RulebookAdopted, chain.event_at(position, topic, state)))
        for position, post, topic, state in rows
    ]
    for entry in history.index_of({event.ref for _, _, event in logged}):
        replaced_in = post_of(session, entry.superseded_by).post if entry.superseded_by else None
        for position, post, event in logged:
            if entry.position < position <= entry.last_position:
                yield _Adoption(
                    event.date, entry.sequence, entry.ref, event.rulebook.timezone, post, replaced_in
                )


def _names_a_zone(history: StoredHistory) -> bool:
    """The log leaves out the default zone, so a ledger that has had no other needs no rulebook decoded."""
    query = f"SELECT position {_ADOPTIONS} AND state LIKE ?"
    return bool(history.session.rows(query, RulebookAdopted.topic, with_field("timezone")))


class ZoneLog:
    """A fund's zones as they were known at each post of a history. Before the first, they are that post's."""

    def __init__(self, history: StoredHistory) -> None:
        whole = history if history.position else StoredHistory(history.session, chain.head(history.session))
        self._adoptions = sorted(_adoptions(whole), key=attrgetter("date", "sequence", "ref"))

    def changes(self) -> list[int]:
        """The posts after the first that adopted or replaced a rulebook, in order."""
        return sorted({post for x in self._adoptions for post in (x.post, x.replaced_in) if post})[1:]

    def at(
        self, position: int, added: Iterable[tuple[date, str]] = (), corrected: Collection[str] = ()
    ) -> Zones:
        """The zones as known then, with the rulebooks `added`, and without the refs `corrected`."""
        position = max(position, min((x.post for x in self._adoptions), default=0))
        standing = (x for x in self._adoptions if x.post <= position < (x.replaced_in or position + 1))
        return Zones([*((x.date, x.zone) for x in standing if x.ref not in corrected), *added])


def known_zones(history: StoredHistory) -> Zones:
    """The fund's zones as this history knows them."""
    return ZoneLog(history).at(history.position) if _names_a_zone(history) else DEFAULT_ZONES
