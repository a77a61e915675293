"""Declaring a default, which freezes the weights and may open a Capped Liability Period."""

from fundledger.domain.base.decision import Decision
from fundledger.domain.default import entries, periods
from fundledger.domain.default.events import DeclaredDefaulter, DefaultDeclared
from fundledger.domain.errors import ConflictingEntry, EntryRefused, RuleViolation
from fundledger.domain.fund import Default
from fundledger.domain.money import Cents, to_cents
from fundledger.domain.participant import Participant


def named_default(d: Decision, defaulter: str) -> Default:
    """The default in an entry's column `defaulter`."""
    try:
        return d.book.default(defaulter)
    except EntryRefused as error:
        raise type(error)(error.problem.reason, "defaulter") from None


def defaulter_of(d: Decision, name: str) -> tuple[Default, Participant]:
    """The default and its defaulter, for an entry that a Relevant Event cannot have."""
    default = d.book.default(name)
    if name not in d.book.participants:
        raise RuleViolation(f"{name} is an event with no defaulter", "participant")
    return default, d.book.participants[name]


def _declare(d: Decision, name: str, clause: str, margin_credit: Cents = 0) -> None:
    fund, (period, period_ends) = d.book.fund, periods.period_of(d, name)
    d.record(
        DefaultDeclared(
            **d.under(clause),
            default=name,
            layers=fund.order,
            frozen={p.id: p.weights for p in d.book.everyone()},
            margin_credit=margin_credit,
            period=period,
            period_ends=period_ends,
        )
    )


def default(d: Decision, entry: entries.Default) -> None:
    defaulter = d.book.participant(entry.participant)
    if defaulter.defaulted:
        reason = f"{defaulter.id} was already declared a defaulter on {defaulter.defaulted}"
        raise ConflictingEntry(reason, "participant")
    _declare(d, defaulter.id, "default", to_cents(entry.margin_credit))
    d.record(DeclaredDefaulter(**d.upon(defaulter, "default")))
    if entry.margin_credit and "defaulter-credit" not in d.book.default(defaulter.id).layers:
        d.warnings.append(f"the rulebook {d.terms.rulebook.name} has no layer for margin credit")


def relevant_event(d: Decision, entry: entries.Event) -> None:
    d.provided_for("relevant_event")
    if entry.name in d.book.participants or entry.name in d.book.fund.defaults:
        raise ConflictingEntry(f"{entry.name} already names a participant or an event", "name")
    _declare(d, entry.name, "relevant_event")
