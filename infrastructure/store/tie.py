"""What ties the caches to the log: a digest of each day's index rows, of each ref's, and of each snapshot.

The digests form two trees, and every post logs their roots. A post can therefore check just what it reads.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Self

from fundledger.domain.journal.events import PostDetails
from fundledger.infrastructure.store import chain, index
from fundledger.infrastructure.store.digests import DigestTree, Untied, digest
from fundledger.infrastructure.store.index import Indexed
from fundledger.infrastructure.store.session import Session
from fundledger.infrastructure.store.snapshots import Snapshot

# The trees are stored only so often. The events since are read from the log instead.
MOST_UNTIED = 500


def _added(entry: Indexed) -> str:
    """As the row was first written. `ascii` is the same on every Python, and tells 1 from "1"."""
    position, last, day, sequence, ref, kind, superseded_by = entry
    return ascii((position, last, day, sequence, ref, kind, superseded_by == position))


def _struck(position: int, by: int) -> str:
    return ascii((position, by))


def _digests(rows: Iterable[Indexed], key: Callable[[Indexed], str]) -> dict[str, str]:
    """Each is a chain over what happened to the key's rows, in the order of the log, so a post extends it."""
    facts = defaultdict(list)
    for row in rows:
        facts[key(row)].append((row.position, 0, _added(row)))
        if row.superseded_by is not None and row.superseded_by != row.position:
            facts[key(row)].append((row.superseded_by, 1, _struck(row.position, row.superseded_by)))
    chains = dict.fromkeys(facts, "")
    try:
        for name, happened in facts.items():
            for _, _, fact in sorted(happened):
                chains[name] = digest(chains[name] + fact)
    except TypeError:  # SQLite lets any column hold text
        raise Untied from None
    return chains


class Tie:
    """`logged` is what the stored trees amount to. In memory they also hold what has happened since."""

    def __init__(self, session: Session, logged: PostDetails | None = None) -> None:
        self.logged = logged or PostDetails()
        days, _, refs = self.logged.tie.partition(" ")
        self._days = DigestTree(session, "days", (4, 7), days)  # the rows' digest, then any snapshot's
        self._refs = DigestTree(session, "refs", range(1, 16), refs)
        self._session, self._snapshots_changed = session, False

    @classmethod
    def load(cls, session: Session, head: chain.Head, logged: PostDetails) -> Self | None:
        """None if the log does not vouch for the stored trees, as when release 0.1 made the last post."""
        if not (
            logged.tie and 0 < logged.tied_at <= head.position and chain.ends_post(session, logged.tied_at)
        ):
            return None
        tie = cls(session, logged)
        try:
            tie._days.check_root()
            tie._refs.check_root()
        except Untied:
            return None
        tie.catch_up(head)
        return tie

    def catch_up(self, head: chain.Head) -> None:
        tied_at, struck = self.logged.tied_at, dict[int, int]()
        log = chain.records(self._session, head.position, after=tied_at)
        scanned = index.scan(chain.checked(log, chain.head(self._session, tied_at)), struck)
        self.note([found.entry for found in scanned], struck)

    def use(self, session: Session) -> Self:
        self._session = self._days.session = self._refs.session = session
        return self

    def _extend(self, day: str, ref: str, fact: str) -> None:
        rows, space, snapshot = self._days.get(day).partition(" ")
        self._days.put(day, digest(rows + fact) + space + snapshot)
        key = digest(ref)
        self._refs.put(key, digest(self._refs.get(key) + fact))

    def note(self, entries: Sequence[Indexed], struck: Mapping[int, int]) -> None:
        """New entries in the order of the log, and what they superseded."""
        places = {entry.position: (entry.date, entry.ref) for entry in entries if entry.position in struck}
        earlier = chain.headers_at(self._session, struck.keys() - places.keys())
        places |= {position: (str(header.date), header.ref) for position, header in earlier.items()}
        replaced = {by: position for position, by in struck.items()}
        for entry in entries:
            self._extend(entry.date, entry.ref, _added(entry))
            if position := replaced.get(entry.position):
                self._extend(*places[position], _struck(position, entry.position))

    def _set_snapshot(self, day: str, snapshot: str) -> None:
        self._days.put(day, f"{self._days.get(day).partition(' ')[0]} {snapshot}".rstrip())
        self._snapshots_changed = True

    def retire(self, since: date) -> None:
        for day in [day for day, value in self._days.between(str(since), str(date.max)) if " " in value]:
            self._set_snapshot(day, "")

    def add(self, snapshot: Snapshot) -> None:
        self._set_snapshot(str(snapshot.date), snapshot.digest)

    def is_due(self, position: int) -> bool:
        """Snapshots are not in the log, so a change to them cannot wait."""
        return self._snapshots_changed or not self.logged.tie or position - self.logged.tied_at > MOST_UNTIED

    def fold(self, position: int) -> list[tuple[str, bytes]]:
        """Bring `logged` up to this position, and give the rows to store."""
        (days, day_rows), (refs, ref_rows) = self._days.fold(), self._refs.fold()
        self.logged, self._snapshots_changed = PostDetails(tie=f"{days} {refs}", tied_at=position), False
        return day_rows + ref_rows

    def days(self, first: str, last: str, backwards: bool = False) -> Iterator[str]:
        """The days that have entries, in force or not."""
        return (day for day, _ in self._days.between(first, last, backwards))

    def check_days(self, days: Iterable[str], rows: Iterable[Indexed]) -> None:
        """These must be all the rows of these days."""
        expected = {day: value for day in days if (value := self._days.get(day).partition(" ")[0])}
        if _digests(rows, lambda row: row.date) != expected:
            raise Untied

    def check_refs(self, refs: Iterable[str], rows: Iterable[Indexed]) -> None:
        expected = {ref: value for ref in refs if (value := self._refs.get(digest(ref)))}
        if _digests(rows, lambda row: row.ref) != expected:
            raise Untied

    def check_snapshot(self, day: str, snapshot: str) -> None:
        if not isinstance(day, str) or self._days.get(day).partition(" ")[2] != snapshot:
            raise Untied
