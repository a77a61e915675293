"""Who goes short while a loss is uncovered (HKCC Rule 310)."""

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.book import Book
from fundledger.domain.closeout import entries
from fundledger.domain.closeout.events import ClaimRecorded
from fundledger.domain.default.declaration import named_default
from fundledger.domain.errors import RuleViolation
from fundledger.domain.fund import Default
from fundledger.domain.money import Cents, show
from fundledger.domain.shares import Share, split_by_weight


def claim(d: Decision, entry: entries.Claim) -> None:
    creditor, default = d.book.participant(entry.participant), named_default(d, entry.defaulter)
    d.governing = d.book.terms_of(default)
    if creditor.id == default.id:
        raise RuleViolation(f"what {default.id} is owed itself is a `gain` in its close-out", "participant")
    if earlier := default.claims.get(creditor.id):
        d.warnings.append(f"this adds to {creditor.id}'s claim of {show(earlier)}")
    d.record(ClaimRecorded(**d.upon(creditor, "shortfall"), default=default.id, cents=entry.cents))


def payable(book: Book, default: Default) -> dict[str, Share]:
    """Each creditor gets the same part of its claim. One that gets nothing is left out."""
    cents: Cents = max(0, sum(default.claims.values()) - losses.uncovered(book, default))
    return split_by_weight(cents, default.claims, {}, book.unit)
