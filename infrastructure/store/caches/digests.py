"""The digests of the caches: one of each day's index rows, of each ref's, and of each snapshot.

They form two trees, and every post logs their roots. A post can therefore check just what it reads.
A fund whose sheets of risk figures have refs has a third tree, which finds those.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import partial, reduce
from itertools import groupby
from operator import itemgetter
from typing import Self

from fundledger.domain.journal.events import PostDetails
from fundledger.infrastructure.store.backends.session import Session
from fundledger.infrastructure.store.caches import figure_refs, index
from fundledger.infrastructure.store.caches.digest_tree import CacheMismatch, DigestTree, digest
from fundledger.infrastructure.store.caches.index import Indexed
from fundledger.infrastructure.store.caches.snapshots import Snapshot
from fundledger.infrastructure.store.log import chain

# The trees are stored only so often. The events since are read from the log instead.
MOST_EVENTS_BEHIND = 500


def _added(entry: Indexed) -> str:
    """The fact that a row was added. `ascii` is the same on every Python, and tells 1 from "1"."""
    position, last, day, sequence, ref, kind, superseded_by = entry
    return ascii((position, last, day, sequence, ref, kind, superseded_by == position))


def _struck(position: int, by: int) -> str:
    return ascii((position, by))


def _chained(before: str, fact: str) -> str:
    return digest(before + fact)


def _followed(value: str, more: str) -> str:
    return value + more


def _digests_by(rows: Iterable[Indexed], key: Callable[[Indexed], str]) -> dict[str, str]:
    """A digest for each key: a chain over what happened to its rows, in log order, so a post extends it."""
    facts = defaultdict(list)
    for row in rows:
        facts[key(row)].append((row.position, 0, _added(row)))
        if row.superseded_by is not None and row.superseded_by != row.position:
            facts[key(row)].append((row.superseded_by, 1, _struck(row.position, row.superseded_by)))
    chains = dict.fromkeys(facts, "")
    try:
        for name, happened in facts.items():
            for _, _, fact in sorted(happened):
                chains[name] = _chained(chains[name], fact)
    except TypeError:  # SQLite lets any column hold text
        raise CacheMismatch from None
    return chains


class CacheDigests:
    """The trees of digests against which a post checks each cached row that it reads.

    `logged` has the roots of the stored trees, as `tie`, and the position that they reach, as `tied_at`.
    In memory the trees also hold what has happened since.
    """

    def __init__(self, session: Session, logged: PostDetails | None = None) -> None:
        self.logged = logged or PostDetails()
        days, refs, figures, *_ = (*self.logged.tie.split(" "), "", "")
        self._days = DigestTree(session, "days", (4, 7), days)  # the rows' digest, then any snapshot's
        self._refs = DigestTree(session, "refs", range(1, 16), refs)
        self.figures = figure_refs.tree(session, figures)
        self._session, self._must_store = session, False

    @classmethod
    def load(cls, session: Session, head: chain.Head, logged: PostDetails) -> Self | None:
        """The stored trees, caught up. None if the log does not vouch for them, as after release 0.1."""
        if not (
            logged.tie and 0 < logged.tied_at <= head.position and chain.ends_post(session, logged.tied_at)
        ):
            return None
        digests = cls(session, logged)
        try:
            digests._days.check_root()
            digests._refs.check_root()
            digests.figures.check_root()
        except CacheMismatch:
            return None
        digests.catch_up(head)
        return digests

    def catch_up(self, head: chain.Head) -> None:
        """Add the entries that were logged after the trees were last stored."""
        tied_at = self.logged.tied_at
        log = chain.records(self._session, head.position, after=tied_at)
        scanned = list(index.scan(chain.checked(log, chain.head(self._session, tied_at))))
        self.note([found.entry for found in scanned], index.struck_by(scanned))

    def use(self, session: Session) -> Self:
        """Go on in another session."""
        self._session = self._days.session = self._refs.session = self.figures.session = session
        return self

    def _extend_day(self, day: str, facts: Sequence[str]) -> None:
        def extended(value: str) -> str:
            rows, space, snapshot = value.partition(" ")
            return reduce(_chained, facts, rows) + space + snapshot

        self._days.change(day, extended)

    def note(self, entries: Iterable[Indexed], struck: Mapping[int, int]) -> None:
        """Add new entries in log order, and what they superseded. `entries` may be gone through twice."""
        places = {e.position: (e.date, e.ref) for e in (entries if struck else ()) if e.position in struck}
        earlier = chain.headers_at(self._session, struck.keys() - places.keys())
        places |= {position: (str(header.date), header.ref) for position, header in earlier.items()}
        replaced = {by: position for position, by in struck.items()}

        def facts() -> Iterator[tuple[str, str, str]]:
            for entry in entries:
                yield entry.date, entry.ref, _added(entry)
                if position := replaced.get(entry.position):
                    yield *places[position], _struck(position, entry.position)

        for day, group in groupby(facts(), key=itemgetter(0)):
            of_the_day = list(group)
            self._extend_day(day, [fact for _, _, fact in of_the_day])
            for _, ref, fact in of_the_day:
                self._refs.change(digest(ref), partial(_chained, fact=fact))

    def note_figures(self, added: figure_refs.NewFigureRefs) -> None:
        """Add the refs of risk figures. Reports read this tree too, so it is stored at once."""
        for key, more in added.by_key.items():
            self.figures.change(key, partial(_followed, more=more))
            self._must_store = True

    def _set_snapshot(self, day: str, snapshot: str) -> None:
        """Snapshots are not in the log, so a change to them is stored at once."""
        self._days.change(day, lambda value: f"{value.partition(' ')[0]} {snapshot}".rstrip())
        self._must_store = True

    def retire(self, since: date, until: date) -> None:
        for day in [day for day, value in self._days.between(str(since), str(until)) if " " in value]:
            self._set_snapshot(day, "")

    def add(self, snapshot: Snapshot) -> None:
        self._set_snapshot(str(snapshot.date), snapshot.digest)

    def is_due(self, position: int) -> bool:
        """Whether a post that ends at this position must store the trees."""
        return self._must_store or not self.logged.tie or position - self.logged.tied_at > MOST_EVENTS_BEHIND

    def flush(self, position: int) -> list[tuple[str, bytes]]:
        """Bring `logged` up to this position, and give the rows to store."""
        trees = [self._days, self._refs, *([] if self.figures.is_empty else [self.figures])]
        flushed = [tree.flush() for tree in trees]
        self.logged = PostDetails(tie=" ".join(root for root, _ in flushed), tied_at=position)
        self._must_store = False
        return [row for _, rows in flushed for row in rows]

    def days(self, first: str, last: str, *, backwards: bool = False) -> Iterator[str]:
        """The days that have entries, in force or not."""
        return (day for day, _ in self._days.between(first, last, backwards=backwards))

    def check_days(self, days: Iterable[str], rows: Iterable[Indexed]) -> None:
        """Raise CacheMismatch unless these are just the rows of these days."""
        expected = {day: value for day in days if (value := self._days.get(day).partition(" ")[0])}
        if _digests_by(rows, lambda row: row.date) != expected:
            raise CacheMismatch

    def check_refs(self, refs: Iterable[str], rows: Iterable[Indexed]) -> None:
        expected = {ref: value for ref in refs if (value := self._refs.get(digest(ref)))}
        if _digests_by(rows, lambda row: row.ref) != expected:
            raise CacheMismatch

    def check_snapshot(self, day: str, snapshot: str) -> None:
        if not isinstance(day, str) or self._days.get(day).partition(" ")[2] != snapshot:
            raise CacheMismatch
