"""From the book and an entry to events."""

from collections.abc import Callable
from typing import Any

from fundledger.domain import entries
from fundledger.domain.book import Book
from fundledger.domain.entries.core import RiskSheet
from fundledger.domain.errors import RuleViolation
from fundledger.domain.rules import (
    assessment,
    collateral,
    contributions,
    declaration,
    demands,
    figures,
    interest,
    limits,
    lodging,
    membership,
    recovery,
    replenishment,
    resources,
    settings,
    waterfall,
)
from fundledger.domain.rules.decision import Decision

RULES: dict[type[entries.Entry], Callable[[Decision, Any], None]] = {
    entries.Rulebook: settings.adopt,
    entries.Set: settings.set_parameter,
    entries.Priority: settings.priority,
    entries.Holiday: settings.holiday,
    entries.Closure: settings.closure,
    entries.Admit: membership.admit,
    entries.Amend: membership.amend,
    entries.Resign: membership.resign,
    entries.Unresign: membership.unresign,
    entries.Terminate: membership.terminate,
    entries.Revoke: membership.revoke,
    entries.Demand: contributions.demand,
    entries.Deposit: contributions.deposit,
    entries.Refund: contributions.refund,
    entries.Recapitalise: contributions.recapitalise,
    entries.Withhold: contributions.withhold,
    entries.Release: contributions.release,
    entries.Exposure: figures.exposure,
    entries.Risk: figures.risk,
    RiskSheet: figures.risk_sheet,
    entries.Assess: assessment.assess,
    entries.Waive: assessment.waive,
    entries.Interest: interest.interest,
    entries.Default: declaration.default,
    entries.Event: declaration.relevant_event,
    entries.Apply: waterfall.apply,
    entries.Replenish: replenishment.replenish,
    entries.Pending: replenishment.pending,
    entries.Secure: replenishment.secure,
    entries.Recover: recovery.recover,
    entries.Delay: recovery.delay,
    entries.Proceeds: recovery.proceeds,
    entries.Resource: resources.resource,
    entries.Investment: resources.investment,
    entries.Cost: resources.cost,
    entries.Recharge: resources.recharge,
    entries.Withdraw: resources.withdraw,
    entries.Borrow: resources.borrow,
    entries.Repay: resources.repay,
    entries.Dissolve: resources.dissolve,
    entries.Lodge: lodging.lodge,
    entries.Related: lodging.related,
    entries.Revalue: collateral.revalue,
    entries.Redeliver: collateral.redeliver,
    entries.Realise: collateral.realise,
    entries.Expire: collateral.expire,
    entries.Capital: limits.capital,
    entries.Liability: limits.liability,
    entries.Cover: limits.cover,
}
_AFTER_DISSOLUTION = (
    "deposit", "refund", "recover", "withhold", "release", "redeliver", "realise", "revalue", "expire",
    "interest", "withdraw", "resource", "set", "holiday", "closure",
)  # fmt: skip


def decide(book: Book, entry: entries.Entry, ref: str) -> Decision:
    """The book is evolved by each event as it is decided, so discard it after a refusal."""
    d = Decision(book, entry.date, ref)
    if not book.is_open and entry.type != "rulebook":
        raise RuleViolation(
            f"no rulebook is in force on {entry.date}; a ledger begins with a `rulebook` entry", "date"
        )
    if book.fund.dissolved and entry.type not in _AFTER_DISSOLUTION:
        raise d.refusal(f"the fund was dissolved on {book.fund.dissolved}", "dissolution", "date")
    if book.day != entry.date:
        book.day = entry.date
        collateral.expire(d)
        _after_entry(d)
    RULES[type(entry)](d, entry)
    _after_entry(d)
    return d


def _after_entry(d: Decision) -> None:
    d.governing = None
    for participant in [d.book.participants[party] for party in sorted(d.touched)]:
        demands.settle(d, participant)
        limits.watch(d, participant)
