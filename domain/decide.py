"""From the book and an entry to events."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from fundledger.domain.assessment import daily, sizing
from fundledger.domain.base.decision import Decision, Lapsed
from fundledger.domain.base.entry import Entry
from fundledger.domain.base.event import Event, ResourceChanged
from fundledger.domain.book import Book
from fundledger.domain.collateral import holdings, lodging
from fundledger.domain.contributions import demands, interest, overpayments, payments
from fundledger.domain.contributions.events import DemandPaid, DemandWithdrawn
from fundledger.domain.default import declaration, priority, recovery, replenishment, waterfall
from fundledger.domain.errors import RuleViolation
from fundledger.domain.limits import rules as limits
from fundledger.domain.limits.events import BreachRemedied, LimitBreached
from fundledger.domain.membership import rules as membership
from fundledger.domain.opening import balances, liabilities, old_defaults
from fundledger.domain.participant import POCKETS, Participant
from fundledger.domain.resources import rules as resources
from fundledger.domain.resources.events import OverdraftRepaid
from fundledger.domain.settings import rules as settings

RULES: dict[str, Callable[[Decision, Any], None]] = {
    "demand": payments.demand,
    "deposit": payments.deposit,
    "refund": payments.refund,
    "recapitalise": payments.recapitalise,
    "withhold": payments.withhold,
    "release": payments.release,
    "interest": interest.interest,
    "admit": membership.admit,
    "amend": membership.amend,
    "resign": membership.resign,
    "unresign": membership.unresign,
    "terminate": membership.terminate,
    "revoke": membership.revoke,
    "exposure": daily.exposure,
    "risk": daily.risk,
    "assess": sizing.assess,
    "waive": sizing.waive,
    "lodge": lodging.lodge,
    "related": lodging.related,
    "revalue": holdings.revalue,
    "redeliver": holdings.redeliver,
    "realise": holdings.realise,
    "expire": holdings.expire,
    "priority": priority.priority,
    "default": declaration.default,
    "event": declaration.relevant_event,
    "apply": waterfall.apply,
    "replenish": replenishment.replenish,
    "pending": replenishment.pending,
    "secure": replenishment.secure,
    "recover": recovery.recover,
    "delay": recovery.delay,
    "proceeds": recovery.proceeds,
    "resource": resources.resource,
    "investment": resources.investment,
    "cost": resources.cost,
    "recharge": resources.recharge,
    "withdraw": resources.withdraw,
    "borrow": resources.borrow,
    "repay": resources.repay,
    "dissolve": resources.dissolve,
    "capital": limits.capital,
    "liability": limits.liability,
    "cover": limits.cover,
    "rulebook": settings.adopt,
    "set": settings.set_parameter,
    "holiday": settings.holiday,
    "closure": settings.closure,
    "opening": balances.opening,
    "held": balances.held,
    "accrued": balances.accrued,
    "owing": liabilities.owing,
    "capped": liabilities.capped,
    "borne": old_defaults.borne,
    "frozen": old_defaults.frozen,
}
_AFTER_DISSOLUTION = (
    "deposit", "refund", "recover", "withhold", "release", "redeliver", "realise", "revalue", "expire",
    "interest", "withdraw", "resource", "set", "holiday", "closure",
)  # fmt: skip


def decide(book: Book, entry: Entry, ref: str) -> Decision:
    """The book is evolved by each event as it is decided, so discard it after a refusal.

    Only a mistake is refused here. What might stand is decided, and the decision lists its `objections`.
    """
    d = Decision(book, entry.date, ref)
    if not book.is_open and entry.type != "rulebook":
        raise RuleViolation(
            f"no rulebook is in force on {entry.date}; a ledger begins with a `rulebook` entry", "date"
        )
    if book.fund.dissolved and entry.type not in _AFTER_DISSOLUTION:
        raise d.refusal(f"the fund was dissolved on {book.fund.dissolved}", "dissolution", "date")
    if book.day != entry.date:
        book.day = entry.date
        book.overpaid = overpayments.owing(book.participants.values())
        holdings.expire(d)
        _after_entry(d)
    with suppress(Lapsed):
        RULES[entry.type](d, entry)
    _after_entry(d)
    return d


def follows_on(event: Event) -> bool:
    """Whether `_after_entry` may have recorded it. A change to any rule can alter these in its turn."""
    if isinstance(event, DemandPaid):
        return event.source in POCKETS
    if isinstance(event, OverdraftRepaid | ResourceChanged):
        return (event.source, event.target) in (("house", "overdrawn"), ("costs", "interest"))
    return isinstance(event, DemandWithdrawn | LimitBreached | BreachRemedied)


def _after_entry(d: Decision) -> None:
    d.governing = None
    touched = [d.book.participants[party] for party in sorted(d.touched)]
    for participant in touched:
        demands.settle(d, participant)
        limits.watch(d, participant)
    if d.book.fund.objections or d.book.fund.taken_on:
        _review_debts(d, touched)


def _review_debts(d: Decision, touched: list[Participant]) -> None:
    """Any entry, or the passing of an exit wait, may end what is owed for a fact that stands."""
    d.book.overpaid |= overpayments.owing(touched)
    for participant in [d.book.participants[party] for party in sorted(d.book.overpaid)]:
        overpayments.review(d, participant)
        limits.watch(d, participant)
    resources.repay_overdraft(d)
