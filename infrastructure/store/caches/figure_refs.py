"""The cache that finds the day of a risk figure by its own ref.

Such refs come in millions, so it keeps only 44 bits of each one's digest. The day's sheets confirm a find.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from hashlib import sha256

from fundledger.domain.calendar import FIRST_DAY
from fundledger.domain.journal.events import EntryPosted, JournalEvent
from fundledger.infrastructure.store.backends.session import Session
from fundledger.infrastructure.store.caches.digest_tree import DigestTree

# In hexadecimal digits. A key's value has, for each of its refs, the rest of the digest and then the day.
_KEY, _REST, _DAY = 4, 7, 4
_NAME, _CUTS = "figures", (1, 2, 3)


def tree(session: Session, root: str) -> DigestTree:
    return DigestTree(session, _NAME, _CUTS, root)


def stored_tree(session: Session) -> DigestTree:
    """The tree as reports read it, unchecked against the log."""
    return tree(session, DigestTree.stored_root(session, _NAME))


def days_of(found: DigestTree, refs: Iterable[str]) -> set[date]:
    """The days on which figures with these refs may be."""
    days = set()
    for ref in () if found.is_empty else refs:
        digest = sha256(ref.encode()).hexdigest()
        value, rest = found.get(digest[:_KEY]), digest[_KEY : _KEY + _REST]
        for start in range(0, len(value), _REST + _DAY) if rest in value else ():
            if value.startswith(rest, start):
                days.add(FIRST_DAY + timedelta(int(value[start + _REST : start + _REST + _DAY], 16)))
    return days


class NewFigureRefs:
    """The refs of risk figures that are to be added to the tree. It is shown entries in log order."""

    def __init__(self) -> None:
        self.by_key: defaultdict[str, str] = defaultdict(str)

    def note(self, header: JournalEvent) -> None:
        if "refs" in header.entry and isinstance(header, EntryPosted):
            day, by_key = f"{(header.date - FIRST_DAY).days:0{_DAY}x}", self.by_key
            for ref in header.entry["refs"].values():
                digest = sha256(ref.encode()).hexdigest()
                by_key[digest[:_KEY]] += digest[_KEY : _KEY + _REST] + day
