"""From the book and an entry to events."""

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any

from fundledger.domain import aftermath
from fundledger.domain.assessment import daily, sizing
from fundledger.domain.bank import rules as bank
from fundledger.domain.base.decision import Decision, Lapsed
from fundledger.domain.base.entry import Entry
from fundledger.domain.base.event import Event
from fundledger.domain.book import Book
from fundledger.domain.closeout import netting, shortfall
from fundledger.domain.collateral import holdings, lodging, maturity
from fundledger.domain.contributions import interest, payments
from fundledger.domain.default import declaration, late, priority, recovery, replenishment, sales, waterfall
from fundledger.domain.default.events import LossRecorded
from fundledger.domain.errors import RuleViolation
from fundledger.domain.limits import rules as limits
from fundledger.domain.membership import rules as membership
from fundledger.domain.money import show, to_cents
from fundledger.domain.opening import balances, liabilities, old_defaults
from fundledger.domain.passage_of_time import pass_time
from fundledger.domain.resources import rules as resources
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
    "redeliver": sales.redeliver,
    "realise": sales.realise,
    "expire": maturity.expire,
    "priority": priority.priority,
    "default": declaration.default,
    "event": declaration.relevant_event,
    "apply": waterfall.apply,
    "replenish": replenishment.replenish,
    "pending": replenishment.pending,
    "secure": replenishment.secure,
    "recover": recovery.recover,
    "setoff": recovery.setoff,
    "delay": late.delay,
    "proceeds": late.proceeds,
    "closeout": netting.closeout,
    "certify": netting.certify,
    "claim": shortfall.claim,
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
    "register": bank.register,
    "unregister": bank.unregister,
    "issuer": bank.issuer,
    "opening": balances.opening,
    "held": balances.held,
    "accrued": balances.accrued,
    "owing": liabilities.owing,
    "capped": liabilities.capped,
    "borne": old_defaults.borne,
    "frozen": old_defaults.frozen,
}
_AFTER_DISSOLUTION = (
    "deposit", "refund", "recover", "setoff", "claim", "withhold", "release", "redeliver", "realise",
    "revalue", "expire", "interest", "withdraw", "resource", "set", "holiday", "closure",
    "register", "unregister", "issuer",
)  # fmt: skip
# While proceeds are late, these ask what is really there. All others are decided as if they had come.
_ON_WHAT_IS_THERE = ("refund", "redeliver", "withdraw", "borrow")
_REALLOCATING = ("apply", "certify", "recover", "setoff", "proceeds")
# These entries and columns are measures, and no money that changes hands.
_MEASURES = ("exposure", "risk", "capital", "liability", "accrued")
_NO_MONEY = ("price", "rate", "haircut", "share", "value", "quantity")


def _is_idle(event: Event) -> bool:
    """A loss of nil only marks that the instruction was given."""
    return isinstance(event, LossRecorded) and not event.cents


def _check_unit(book: Book, entry: Entry) -> None:
    for column, value in entry:
        if isinstance(value, Decimal) and column not in _NO_MONEY and to_cents(value) % book.unit:
            currency = book.fund.rulebook.currency
            reason = f"{value:f} has a fraction of the smallest unit, {currency} {show(book.unit)}"
            raise RuleViolation(reason, column)


def _follow_rule(d: Decision, entry: Entry) -> None:
    with suppress(Lapsed):
        RULES[entry.type](d, entry)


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
    if book.is_open and book.unit > 1 and entry.type not in _MEASURES:
        _check_unit(book, entry)
    if book.day != entry.date:
        d.events += pass_time(book, entry.date, ref)
    passed = len(d.events)
    if entry.type in _ON_WHAT_IS_THERE:
        _follow_rule(d, entry)
    with late.standing_in(d):
        if entry.type in _REALLOCATING:
            late.recredit_unmarked(d)
        if entry.type not in _ON_WHAT_IS_THERE:
            _follow_rule(d, entry)
        aftermath.settle(d)
    if entry.type != "expire" and not d.warnings and all(map(_is_idle, d.events[passed:])):
        d.warnings.append(f"this `{entry.type}` changes nothing")
    return d
