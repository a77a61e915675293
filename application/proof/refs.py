"""Checking that no ref is in force twice."""

from array import array
from collections.abc import Iterator
from itertools import pairwise, repeat

from fundledger.domain.errors import VerificationFailed
from fundledger.infrastructure.store.caches import index
from fundledger.infrastructure.store.history.stored import StoredHistory


def _twice(ref: str, position: int) -> VerificationFailed:
    return VerificationFailed(f"{ref} was posted twice, and both are in force", position)


def _in_force(history: StoredHistory) -> Iterator[tuple[str, int]]:
    """The refs in force of the entries and of the figures on sheets, each with its entry's position."""
    for entry in index.in_force(history.session):
        yield entry.ref, entry.position
        for sheet in history.headers([entry]) if entry.type == "risk" else ():
            yield from zip(sheet.entry.get("refs", {}).values(), repeat(entry.position))


def check_refs(history: StoredHistory, *, has_named_figures: bool) -> None:
    for ref, position in index.refs_in_force_twice(history.session):
        raise _twice(ref, position)
    if not has_named_figures:
        return
    # There may be many millions, so only their hashes are held, and sorted a part at a time.
    parts = [array("q") for _ in range(256)]
    for ref, _ in _in_force(history):
        parts[hash(ref) % 256].append(hash(ref))
    suspects = {one for part in parts for one, other in pairwise(sorted(part)) if one == other}
    seen = set[str]()
    for ref, position in _in_force(history) if suspects else ():
        if ref in seen:
            raise _twice(ref, position)
        if hash(ref) in suspects:
            seen.add(ref)
