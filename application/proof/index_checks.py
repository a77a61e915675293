"""Comparing the cached index of entries with the log."""

from collections.abc import Iterable
from itertools import chain as joined
from itertools import zip_longest

from fundledger.domain.errors import VerificationFailed
from fundledger.infrastructure.store.backends.session import Session
from fundledger.infrastructure.store.caches import index
from fundledger.infrastructure.store.history.earliest_changes import EarliestChanges
from fundledger.infrastructure.store.log import chain

_REBUILD = "; `rebuild` mends it"


def _cache_fault(entry: index.Indexed | None, cached: index.Indexed | None) -> VerificationFailed:
    position = min(row.position for row in (entry, cached) if row)
    if cached and (not entry or (cached.last_position > entry.last_position and cached.is_same_entry(entry))):
        position = entry.last_position + 1 if entry else position
        return VerificationFailed(
            "the cache knows of an event that the log lacks: was the log cut short?", position
        )
    return VerificationFailed(f"the cache of entries differs from the log{_REBUILD}", position)


def check_index(session: Session, log: Iterable[chain.Record]) -> tuple[EarliestChanges, bool]:
    """Refuse an index that differs from the log. Give what the posts changed, and whether any sheet has refs.

    The log is read to its end first: a broken chain explains a wrong cache, and not the reverse.
    """
    changes, struck, cached_struck = EarliestChanges(), dict[int, int](), dict[int, tuple[int, str]]()
    fault, has_named_figures = None, False
    for scanned, cached in zip_longest(index.scan(log), joined.from_iterable(index.in_log_order(session))):
        entry, post, header = scanned or (None, 0, None)
        if entry and header and header.supersedes:
            struck[header.supersedes] = entry.position
        if header and "refs" in header.entry:
            has_named_figures = True
        # What superseded an entry is known only once the whole log has been read.
        if entry != cached and not (
            entry and cached and not entry.superseded_by and entry == cached._replace(superseded_by=None)
        ):
            fault = fault or _cache_fault(entry, cached)
        elif entry and cached:
            changes.note(post, entry)
            if cached.superseded_by not in (None, entry.superseded_by):
                cached_struck[cached.position] = (cached.superseded_by or 0, cached.date)
    if fault:
        raise fault
    for position in sorted(struck | cached_struck):
        by, day = cached_struck.get(position, (0, ""))
        if struck.get(position) != by:
            raise VerificationFailed(
                f"the cache is wrong about what superseded this entry{_REBUILD}", position
            )
        changes.note_struck(day, by)
    return changes, has_named_figures
