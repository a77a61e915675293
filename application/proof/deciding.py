"""Deciding every entry in force again, to see that the log holds what the rules give."""

from collections import Counter
from dataclasses import replace

from fundledger.domain import versions
from fundledger.domain.errors import VerificationFailed
from fundledger.domain.journal.events import JournalEvent
from fundledger.infrastructure.store import chain
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.posting.redeciding import differences, outdated, refuse_later_rules, rule_changes
from fundledger.results import Verification


def _check_streams(history: StoredHistory) -> int:
    """A statement reads one stream, so each event must be in its own. Gives the rules of the last post."""
    lengths, header = Counter[str](), None
    for record in chain.records(history.session, history.position):
        event = chain.event_at(record.position, record.topic, record.state)
        header = event if isinstance(event, JournalEvent) else header
        stream = event.originator_id
        lengths[stream] += 1
        if (record.originator_id, record.originator_version) != (stream, lengths[stream]):
            raise VerificationFailed(f"it is not filed as the next event of {stream}", record.position)
        if header is None or (event.date, event.ref) != (header.date, header.ref):
            raise VerificationFailed("its date or its ref is not that of its entry", record.position)
    return header.rules_version if header else 1


def decide_again(history: StoredHistory, verified: Verification) -> Verification:
    refuse_later_rules(_check_streams(history), "the last post")
    found = []
    for difference in differences(history):
        if not difference.corrections:
            reason = f"{difference}, and no listed change to the rules explains that"
            raise VerificationFailed(reason, difference.position)
        found.append(difference)
    ((count,),) = history.session.rows("SELECT count(*) FROM @cache_entries WHERE superseded_by IS NULL")
    which = f"{count - len(found):,} of the {count:,}" if found else f"All {count:,}"
    checks = (
        f"{which} entries in force have the same outcome when decided again.",
        f"This release has version {versions.current()} of the rules.",
    )
    return replace(
        verified, checks=verified.checks + checks, outdated=outdated(found), rule_changes=rule_changes(found)
    )
