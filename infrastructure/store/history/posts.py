"""The log post by post, with where each of its entries lies."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple, cast

from fundledger.domain.journal.events import NEVER_IN_FORCE, EntryPosted, EntryRestated
from fundledger.infrastructure.store.backends.session import PAGE, Session, marks
from fundledger.infrastructure.store.caches.index import Indexed

_COLUMNS = ", ".join(f"d.{name}" for name in Indexed._fields)


class RecordedPost(NamedTuple):
    """A post, by the position of its first event, with when and by whom it was recorded."""

    post: int
    recorded_at: str
    recorded_by: str


def _stamped(session: Session, after: int, until: int) -> Iterator[tuple[RecordedPost, Indexed]]:
    query = (
        f"SELECT e.post, e.recorded_at, e.recorded_by, {_COLUMNS}"
        " FROM @cache_entries d JOIN @events e ON e.position = d.position"
        f" WHERE d.position > ? AND d.position <= ? AND e.position > ? ORDER BY d.position LIMIT {PAGE}"
    )
    while page := session.rows(query, after, until, after):
        for post, at, by, *columns in page:
            entry = Indexed._make(columns)
            yield RecordedPost(post, at, by), entry
        after = entry.position


def posts(session: Session, until: int, after: int = 0) -> Iterator[tuple[RecordedPost, list[Indexed]]]:
    """Each post between these positions, with its entries."""
    for stamp, rows in groupby(_stamped(session, after, until), key=itemgetter(0)):
        yield stamp, [entry for _, entry in rows]


def post_of(session: Session, position: int) -> RecordedPost:
    (row,) = session.rows("SELECT post, recorded_at, recorded_by FROM @events WHERE position = ?", position)
    return RecordedPost(*row)


def end_of_post(session: Session, position: int, post: int, head: int) -> int:
    """The last position of the post that holds `position`. It bisects, as a post may be most of the log."""
    later = range(position + 1, head + 1)
    return position + bisect_right(later, post, key=lambda place: post_of(session, place).post)


_IN_A_POST = (
    "FROM @cache_entries d WHERE d.position BETWEEN ? AND ?"
    " AND (SELECT topic FROM @events WHERE position = d.position) = ?"
)


def posted_in(session: Session, first: int, last: int) -> list[Indexed]:
    """The new entries between these positions, without those restated."""
    query = f"SELECT {_COLUMNS} {_IN_A_POST} ORDER BY d.position"
    return list(map(Indexed._make, session.rows(query, first, last, EntryPosted.topic)))


def last_day_restated(session: Session, first: int, last: int) -> str | None:
    """The latest date among the entries restated between these positions.

    A day's sheet of figures does not count: it is restated only to take a corrected figure out of it.
    """
    query = f"SELECT max(d.date || '') {_IN_A_POST} AND d.type <> 'risk'"  # not by the index of all dates
    ((day,),) = session.rows(query, first, last, EntryRestated.topic)
    return cast(str | None, day)


class PositionsOfDate(NamedTuple):
    """The first and the last position in the log of the entries of one date."""

    first: int
    last: int
    date: str


_TAKES_EFFECT = f"type NOT IN ({marks(NEVER_IN_FORCE)})"


def dates(session: Session, until: int) -> list[PositionsOfDate]:
    """Each date on which entries take effect, superseded ones too. This reads no event."""
    query = (
        "SELECT min(position), max(position), date FROM @cache_entries"
        f" WHERE position + 0 <= ? AND {_TAKES_EFFECT} GROUP BY date"
    )  # the sum keeps a planner on the index of dates
    return list(map(PositionsOfDate._make, session.rows(query, until, *NEVER_IN_FORCE)))


def dated_after(session: Session, day: str, position: int) -> list[int]:
    """The positions, after this one, of the entries that take effect on this day."""
    query = f"SELECT position FROM @cache_entries WHERE date = ? AND position + 0 > ? AND {_TAKES_EFFECT}"
    return [found for (found,) in session.rows(query, day, position, *NEVER_IN_FORCE)]


def out_of_force(session: Session, until: int) -> Sequence[Sequence[Any]]:
    """The position, date, type and successor of each entry that is not in force.

    One that is never in force is its own successor.
    """
    query = (
        "SELECT position, date, type, superseded_by FROM @cache_entries"
        " WHERE position <= ? AND superseded_by IS NOT NULL"
    )
    return session.rows(query, until)
