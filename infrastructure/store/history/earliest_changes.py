"""How far back each post changed the history, which says what snapshots and closed days it touched."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from fundledger.domain.journal.events import NEVER_IN_FORCE
from fundledger.infrastructure.store.caches.index import Indexed


class _EarliestChange(NamedTuple):
    day: str
    post: int


class EarliestChanges:
    """For each post, the earliest date on which it added or struck an entry. Note them all before asking."""

    def __init__(self) -> None:
        self._posts: list[int] = []
        self._earliest: list[str] = []
        self._lasting: list[_EarliestChange] | None = None  # of the posts that no later one went behind

    def note(self, post: int, entry: Indexed) -> None:
        if self._posts[-1:] != [post]:
            self._posts.append(post)
            self._earliest.append(str(date.max))
        if entry.type not in NEVER_IN_FORCE:
            self._earliest[-1] = min(self._earliest[-1], entry.date)

    def note_struck(self, day: str, by: int) -> None:
        post = bisect_right(self._posts, by) - 1
        self._earliest[post] = min(self._earliest[post], day)

    def last_post_to_change(self, day: str) -> int:
        """The last post that changed anything on or before this day, or 0."""
        if self._lasting is None:
            self._lasting = []
            for change in map(_EarliestChange, self._earliest, self._posts):
                while self._lasting and self._lasting[-1].day >= change.day:
                    self._lasting.pop()
                self._lasting.append(change)
        found = bisect_right(self._lasting, day, key=lambda change: change.day)
        return self._lasting[found - 1].post if found else 0

    def by_post(self) -> Iterator[tuple[int, str]]:
        """Each post, with the earliest day that it changed."""
        return zip(self._posts, self._earliest, strict=True)

    def any_post_changed(self, day: str, after: int, before: int) -> bool:
        """Whether a post between these positions changed anything on or before this day."""
        first, last = bisect_right(self._posts, after), bisect_right(self._posts, before - 1)
        return any(earliest <= day for earliest in self._earliest[first:last])
