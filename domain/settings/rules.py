"""The rules as dated data: the rulebook, its parameters, its order of priority and its calendar."""

from fundledger.domain.base.decision import Decision
from fundledger.domain.base.rule import rule
from fundledger.domain.collateral import maturity
from fundledger.domain.default import periods, priority
from fundledger.domain.errors import RuleViolation, unknown
from fundledger.domain.membership import caps
from fundledger.domain.money import show
from fundledger.domain.rulebook.layers import lookalike
from fundledger.domain.rulebook.model import Rulebook
from fundledger.domain.rulebook.parameters import OWN_SETTINGS, PARAMETERS
from fundledger.domain.rulebook.terms import Terms
from fundledger.domain.settings import entries
from fundledger.domain.settings.events import (
    CalendarAmended,
    ClosureDeclared,
    OwnParameterSet,
    ParameterSet,
    RulebookAdopted,
)


def _check_tranches(d: Decision, rulebook: Rulebook) -> None:
    """A tranche outlasts its rulebook, since it may hold money or be repaid from a recovery."""
    fund = d.book.fund
    for name, account in rulebook.tranches.items():
        if fund.accounts.get(name, account) != account:
            was = "a commitment" if account.is_cash else "cash"
            raise RuleViolation(
                f"the tranche `{name}` is {was} in this ledger; give the new one another name", "name"
            )
        if other := lookalike(name, fund.accounts):
            raise RuleViolation(
                f"the tranche `{name}` differs from this ledger's `{other}` only by - or _", "name"
            )


def _period_rules(terms: Terms) -> set[str]:
    return {rule.in_words() for rule in (terms.period, *(x for x in terms.caps if x.per == "period")) if rule}


def _warn_of_changes(d: Decision, rulebook: Rulebook) -> None:
    """Of what a change of rulebook does, or leaves as it was, that its author may not expect."""
    fund, terms = d.book.fund, Terms(rulebook, d.book.fund.settings)
    for name in fund.rulebook.tranches:
        if name not in rulebook.tranches and (held := fund.own(name)):
            d.warnings.append(
                f"the tranche `{name}` holds {show(held)}, but is no layer of {rulebook.name}, so bears "
                "no loss of a later default; move it with `resource`"
            )
    if rulebook.timezone != fund.rulebook.timezone:
        d.warnings.append(
            f"this moves the fund's `timezone` from {fund.rulebook.timezone} to {rulebook.timezone}"
        )
    if terms.period and (latest := fund.period_on(d.date)):
        opened_under = d.book.terms_of(fund.defaults[str(latest.period)])
        if _period_rules(opened_under) != _period_rules(terms):
            kept = (
                "caps" if "period_days" in opened_under and "period_days" in terms else "length and the caps"
            )
            d.warnings.append(
                f"the period that runs to {latest.period_ends} keeps the {kept} that it opened under, "
                f"also for any further default in it; those of {rulebook.name} hold from the next"
            )


def adopt(d: Decision, entry: entries.Rulebook) -> None:
    rulebook = Rulebook.model_validate_json(entry.definition or "")
    if d.book.is_open and rulebook.currency != (currency := d.terms.rulebook.currency):
        raise RuleViolation(f"this ledger is kept in {currency}, not {rulebook.currency}", "name")
    if d.book.is_open and d.book.unit % rulebook.unit:
        reason = f"this ledger's unit is {show(d.book.unit)}; to change that, correct its first `rulebook`"
        raise RuleViolation(reason, "name")
    _check_tranches(d, rulebook)
    if d.book.is_open:
        _warn_of_changes(d, rulebook)
    agreed = d.book.fund.priority
    with periods.following_the_calendar(d):
        d.record(RulebookAdopted(date=d.date, ref=d.ref, rulebook=rulebook))
    if agreed:
        priority.carry_over(d, agreed)
    caps.on_new_rulebook(d)
    d.touched.update(d.book.participants)


def set_parameter(d: Decision, entry: entries.Set) -> None:
    name, value = entry.name, entry.value
    if name not in PARAMETERS:
        raise RuleViolation(unknown("parameter", name, PARAMETERS), "name")
    if entry.participant and not PARAMETERS[name].individual:
        raise RuleViolation(f"`{name}` is the same for all participants", "participant")
    try:
        if value is not None or not entry.participant:
            PARAMETERS[name].check(value)
    except ValueError as error:
        raise RuleViolation(f"`{name}` {error}", "value") from None
    if name not in d.terms and name not in OWN_SETTINGS:
        d.warnings.append(f"the rulebook {d.terms.rulebook.name} does not use `{name}`")
    if entry.participant:
        participant = d.book.participant(entry.participant)
        d.record(OwnParameterSet(date=d.date, ref=d.ref, participant=participant.id, name=name, value=value))
    else:
        d.record(ParameterSet(date=d.date, ref=d.ref, name=name, value=value))
        d.touched.update(d.book.participants)


def holiday(d: Decision, entry: entries.Holiday) -> None:
    with periods.following_the_calendar(d):
        d.record(
            CalendarAmended(**d.under("holiday"), day=entry.day, is_business_day=entry.kind == "workday")
        )
    maturity.move_redemptions(d)


def closure(d: Decision, _: entries.Closure) -> None:
    d.record(ClosureDeclared(**d.under("closure")))


RULES = (
    rule(entries.Rulebook, adopt),
    rule(entries.Set, set_parameter),
    rule(entries.Holiday, holiday),
    rule(entries.Closure, closure),
)
