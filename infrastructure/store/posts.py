"""The log post by post, with where each of its entries lies."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from fundledger.infrastructure.store.index import Indexed
from fundledger.infrastructure.store.session import PAGE, Session


class Stamp(NamedTuple):
    post: int
    recorded_at: str
    recorded_by: str


def _stamped(session: Session, after: int, until: int) -> Iterator[tuple[Stamp, Indexed]]:
    query = (
        f"SELECT e.post, e.recorded_at, e.recorded_by, {', '.join(f'd.{name}' for name in Indexed._fields)}"
        " FROM @cache_entries d JOIN @events e ON e.position = d.position"
        f" WHERE d.position > ? AND d.position <= ? AND e.position > ? ORDER BY d.position LIMIT {PAGE}"
    )
    while page := session.rows(query, after, until, after):
        for post, at, by, *columns in page:
            entry = Indexed._make(columns)
            yield Stamp(post, at, by), entry
        after = entry.position


def posts(session: Session, until: int, after: int = 0) -> Iterator[tuple[Stamp, list[Indexed]]]:
    for stamp, rows in groupby(_stamped(session, after, until), key=itemgetter(0)):
        yield stamp, [entry for _, entry in rows]


def end_of_post(session: Session, position: int, post: int, head: int) -> int:
    """`position` is any of the post's."""
    query = "SELECT position FROM @events WHERE position > ? AND post > ? ORDER BY position LIMIT 1"
    return next((int(following) - 1 for (following,) in session.rows(query, position, post)), head)


def post_at(session: Session, position: int, head: int) -> tuple[Stamp, list[Indexed]]:
    ((post,),) = session.rows("SELECT post FROM @events WHERE position = ?", position)
    return next(posts(session, end_of_post(session, position, post, head), post - 1))


def dated_types(session: Session, until: int) -> Iterator[Sequence[Any]]:
    """Each entry's position, date and type, in the order of the log. This reads no event."""
    query = (
        "SELECT position, date, type FROM @cache_entries WHERE position > ? AND position <= ?"
        f" ORDER BY position LIMIT {PAGE}"
    )
    after = 0
    while page := session.rows(query, after, until):
        yield from page
        after = page[-1][0]
