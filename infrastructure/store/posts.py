"""The log post by post, with where each of its entries lies."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from fundledger.infrastructure.store.index import Indexed
from fundledger.infrastructure.store.session import PAGE, Session


class Stamp(NamedTuple):
    post: int
    recorded_at: str
    recorded_by: str


def _stamped(session: Session, until: int) -> Iterator[tuple[Stamp, Indexed]]:
    query = (
        f"SELECT e.post, e.recorded_at, e.recorded_by, {', '.join(f'd.{name}' for name in Indexed._fields)}"
        " FROM @cache_entries d JOIN @events e ON e.position = d.position"
        f" WHERE d.position > ? AND d.position <= ? AND e.position > ? ORDER BY d.position LIMIT {PAGE}"
    )
    after = 0
    while page := session.rows(query, after, until, after):
        for post, at, by, *columns in page:
            entry = Indexed._make(columns)
            yield Stamp(post, at, by), entry
        after = entry.position


def posts(session: Session, until: int) -> Iterator[tuple[Stamp, list[Indexed]]]:
    for stamp, rows in groupby(_stamped(session, until), key=itemgetter(0)):
        yield stamp, [entry for _, entry in rows]
