"""Deciding every entry in force again, to see that the log holds what the rules give."""

from dataclasses import replace
from datetime import date

from fundledger.domain import versions
from fundledger.domain.errors import VerificationFailed
from fundledger.infrastructure.long_work import stage
from fundledger.infrastructure.store.caches import index
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.posting.restatement.outdated import (
    OutdatedEntry,
    differences,
    outdated,
    refuse_later_rules,
    rule_changes,
)
from fundledger.proof.replay_checks import span_by_span
from fundledger.results import Verification


@stage("deciding every entry again")
def decide_again(history: StoredHistory, after: date, until: date) -> list[OutdatedEntry]:
    """Refuse an entry that now comes out otherwise, unless a listed change of rules explains it.

    Gives the differences that are so explained.
    """
    refuse_later_rules(history.rules_version, "the last post")
    found = []
    for difference in differences(history, after, until):
        if not difference.explained_by:
            reason = f"{difference}, and no listed change to the rules explains that"
            raise VerificationFailed(reason, difference.position)
        found.append(difference)
    return found


DECIDING = span_by_span(decide_again)


def with_decisions(
    verified: Verification, history: StoredHistory, found: list[OutdatedEntry]
) -> Verification:
    """The verification, with what deciding every entry again has shown."""
    count = index.count_in_force(history.session)
    which = f"{count - len(found):,} of the {count:,}" if found else f"All {count:,}"
    checks = (
        f"{which} entries in force have the same outcome when decided again.",
        f"This release has version {versions.current()} of the rules.",
    )
    return replace(
        verified, checks=verified.checks + checks, outdated=outdated(found), rule_changes=rule_changes(found)
    )
