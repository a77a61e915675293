"""Who goes short while a loss is uncovered (HKCC Rule 310)."""

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.book import Book
from fundledger.domain.closeout import entries
from fundledger.domain.closeout.events import ClaimRecorded
from fundledger.domain.default.declaration import named_default
from fundledger.domain.errors import RuleViolation
from fundledger.domain.money import Cents, show
from fundledger.domain.shares import Share, split_by_weight


def claim(d: Decision, entry: entries.Claim) -> None:
    creditor, default = d.book.participant(entry.participant), named_default(d, entry.defaulter)
    if creditor.id == default.id:
        raise RuleViolation(f"what {default.id} is owed itself is a `gain` in its close-out", "participant")
    earlier = default.claims.get(creditor.id, 0)
    if earlier + entry.cents < 0:
        raise RuleViolation(f"{creditor.id}'s claim is only {show(earlier)}", "amount")
    if earlier and entry.cents > 0:
        d.warnings.append(f"this adds to {creditor.id}'s claim of {show(earlier)}")
    with d.governed_by(default):
        d.record(ClaimRecorded(**d.upon(creditor, "shortfall"), default=default.id, cents=entry.cents))


def claims(book: Book) -> dict[tuple[str, str], Cents]:
    """What the house owes, by default and creditor."""
    defaults = book.fund.defaults.values()
    return {(default.id, party): cents for default in defaults for party, cents in default.claims.items()}


def all_uncovered(book: Book) -> Cents:
    return sum(losses.uncovered(book, default) for default in book.fund.defaults.values())


def payable(book: Book) -> dict[tuple[str, str], Share]:
    """What can be paid now.

    It is the same part of every claim, whichever default it is on. One that gets nothing is left out.
    """
    if not (owed := claims(book)):
        return {}
    return split_by_weight(max(0, sum(owed.values()) - all_uncovered(book)), owed, {}, book.unit)
