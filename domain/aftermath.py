"""Settles what is owed from cash, after every entry and whenever something runs out."""

from fundledger.domain.base.decision import Decision
from fundledger.domain.base.event import Event, ResourceChanged
from fundledger.domain.collateral import cash_only
from fundledger.domain.contributions import demands, overpayments
from fundledger.domain.contributions.events import DemandPaid, DemandWithdrawn
from fundledger.domain.limits import rules as limits
from fundledger.domain.limits.events import BreachRemedied, LimitBreached
from fundledger.domain.participant import POCKETS, Participant
from fundledger.domain.resources import rules as resources
from fundledger.domain.resources.events import OverdraftRepaid


def follows_on(event: Event) -> bool:
    """Whether `settle` may have recorded it. A change to any rule can alter these in its turn."""
    if isinstance(event, DemandPaid):
        return event.source in POCKETS
    if isinstance(event, OverdraftRepaid | ResourceChanged):
        return (event.source, event.target) in (("house", "overdrawn"), ("costs", "interest"))
    return isinstance(event, DemandWithdrawn | LimitBreached | BreachRemedied)


def settle(d: Decision) -> None:
    touched = [d.book.participants[party] for party in sorted(d.touched)]
    for participant in touched:
        if participant.exit_wait_from:
            demands.lapse(d, participant)
        demands.settle(d, participant)
        if participant.set_aside:
            cash_only.review(d, participant)
        limits.watch(d, participant)
    if d.book.overpaid != set() or d.book.fund.overdrawn or overpayments.owing(touched):
        _review_debts(d, touched)


def _review_debts(d: Decision, touched: list[Participant]) -> None:
    """Any entry may end what is owed for a fact that stands."""
    book = d.book
    if book.overpaid is None:
        book.overpaid = overpayments.owing(book.participants.values())
    reviewed = [book.participants[party] for party in sorted(book.overpaid | overpayments.owing(touched))]
    for participant in reviewed:
        overpayments.review(d, participant)
        limits.watch(d, participant)
    book.overpaid = overpayments.owing(reviewed)
    resources.repay_overdraft(d)
