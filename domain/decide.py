"""From the book and an entry to events."""

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from functools import cache
from typing import Any

from fundledger.domain import aftermath
from fundledger.domain.assessment import rules as assessment
from fundledger.domain.bank import rules as bank
from fundledger.domain.base.columns import is_in_fund_currency
from fundledger.domain.base.decision import Decision, Lapsed
from fundledger.domain.base.entry import Entry
from fundledger.domain.base.event import Event
from fundledger.domain.base.rule import Rule
from fundledger.domain.base.traits import LateProceeds
from fundledger.domain.book import Book
from fundledger.domain.catalogue.entries import TYPES
from fundledger.domain.closeout import rules as closeout
from fundledger.domain.collateral import rules as collateral
from fundledger.domain.contributions import rules as contributions
from fundledger.domain.default import late
from fundledger.domain.default import rules as default
from fundledger.domain.default.events import LossRecorded
from fundledger.domain.errors import RuleViolation
from fundledger.domain.journal.events import NEVER_IN_FORCE
from fundledger.domain.limits import rules as limits
from fundledger.domain.membership import rules as membership
from fundledger.domain.money import show, to_cents
from fundledger.domain.opening import rules as opening
from fundledger.domain.passage_of_time import pass_time
from fundledger.domain.resources import rules as resources
from fundledger.domain.settings import rules as settings


def by_type(*rules: Rule) -> dict[str, Callable[[Decision, Any], None]]:
    """The rules by entry type. Each type must have just one, unless it is the journal's own."""
    found = {rule.model.model_fields["type"].default: rule for rule in rules}
    for rule in rules:
        kind = rule.model.model_fields["type"].default
        if TYPES.get(kind) is not rule.model or found[kind] is not rule:
            raise TypeError(f"{rule.model.__name__} needs a `type` of its own, and just one rule")
    if lacking := sorted(TYPES.keys() - {*found, *NEVER_IN_FORCE}):
        raise TypeError(f"the entry type `{lacking[0]}` lacks a rule in its chapter's `RULES`")
    return {kind: rule.decide for kind, rule in found.items()}


RULES = by_type(
    *contributions.RULES,
    *membership.RULES,
    *assessment.RULES,
    *collateral.RULES,
    *default.RULES,
    *closeout.RULES,
    *resources.RULES,
    *limits.RULES,
    *settings.RULES,
    *bank.RULES,
    *opening.RULES,
)


def _is_idle(event: Event) -> bool:
    """A loss of nil only marks that the instruction was given."""
    return isinstance(event, LossRecorded) and not event.cents


@cache
def _money_columns(kind: str) -> tuple[str, ...]:
    return tuple(column for column, field in TYPES[kind].model_fields.items() if is_in_fund_currency(field))


def _check_unit(book: Book, entry: Entry) -> None:
    for column in _money_columns(entry.type):
        if isinstance(value := getattr(entry, column), Decimal) and to_cents(value) % book.unit:
            currency = book.fund.rulebook.currency
            reason = f"{value:f} has a fraction of the smallest unit, {currency} {show(book.unit)}"
            raise RuleViolation(reason, column)


def _follow_rule(d: Decision, entry: Entry) -> None:
    with suppress(Lapsed):
        RULES[entry.type](d, entry)


def decide(book: Book, entry: Entry, ref: str) -> Decision:
    """Decide one entry. Each event evolves the book as it is recorded, so discard the book after a refusal.

    Only a mistake is refused here. What might stand is decided, and the decision lists its `objections`.
    """
    d, traits = Decision(book, entry.date, ref), entry.traits
    if not book.is_open and entry.type != "rulebook":
        raise RuleViolation(
            f"no rulebook is in force on {entry.date}; a ledger begins with a `rulebook` entry", "date"
        )
    if book.fund.dissolved and not traits.after_dissolution:
        raise d.refusal(f"the fund was dissolved on {book.fund.dissolved}", "dissolution", "date")
    if book.is_open and book.unit > 1 and not traits.amount.is_measure:
        _check_unit(book, entry)
    if book.day != entry.date:
        d.events += pass_time(book, entry.date, ref)
    passed = len(d.events)
    on_what_is_there = traits.late_proceeds is LateProceeds.ON_WHAT_IS_THERE
    if on_what_is_there:
        _follow_rule(d, entry)
    with late.standing_in(d):
        if traits.late_proceeds is LateProceeds.REALLOCATES:
            late.recredit_unmarked(d)
        if not on_what_is_there:
            _follow_rule(d, entry)
        aftermath.settle(d)
    if entry.type != "expire" and not d.warnings and all(map(_is_idle, d.events[passed:])):
        d.warnings.append(f"this `{entry.type}` changes nothing")
    return d
