"""Bringing forward what is owed: unpaid demands, and a leaver's cap on them."""

from dataclasses import replace
from datetime import date

from fundledger.domain.base.decision import Decision
from fundledger.domain.contributions.events import demand_id
from fundledger.domain.default.declaration import named_default
from fundledger.domain.default.replenishment import undemanded
from fundledger.domain.errors import RuleViolation
from fundledger.domain.membership.caps import cap_days, capping_terms
from fundledger.domain.money import show, to_cents
from fundledger.domain.opening import entries
from fundledger.domain.opening.events import CapBroughtForward, DemandBroughtForward, cap_name
from fundledger.domain.opening.taking_on import take_on, takes_no, twice, withdraw_shortfall
from fundledger.domain.participant import FILL_AN_ACCOUNT
from fundledger.domain.rulebook.layers import ACCOUNTS

_RAISES = {"call": "the `uncovered` loss", "advance": "the house's `advance`"}
_FOR_A_DEFAULT = ("restore", "call", "advance")


def _earlier(d: Decision, day: date | None) -> date:
    if day and day > d.date:
        raise RuleViolation(f"{day} is after the entry's own date", "day")
    return day or d.date


def _check_columns(entry: entries.Owing) -> None:
    what = f"a demand of kind {entry.kind}"
    if entry.kind in FILL_AN_ACCOUNT and entry.account not in ACCOUNTS:
        raise RuleViolation(f"must be base or variable for {what}", "account")
    if entry.kind not in (*FILL_AN_ACCOUNT, "overpayment"):
        takes_no(entry, what, "account")
    if entry.kind in _FOR_A_DEFAULT and not entry.defaulter:
        raise RuleViolation(f"is missing; {what} needs it", "defaulter")
    if entry.kind not in (*_FOR_A_DEFAULT, "pending"):
        takes_no(entry, what, "defaulter")
    if entry.paid > entry.amount:
        raise RuleViolation(f"is more than the {show(entry.cents)} demanded", "paid")


def owing(d: Decision, entry: entries.Owing) -> None:
    _check_columns(entry)
    take_on(d)
    participant, demanded_on = d.book.participant(entry.participant), _earlier(d, entry.day)
    default = named_default(d, entry.defaulter) if entry.defaulter else None
    days = (
        d.book.terms_of(default).count("replenishment_days") if default else d.terms.count("assessment_days")
    )
    if entry.due and entry.due < demanded_on:
        raise RuleViolation(f"is before the day of the demand, {demanded_on}; give that as `day`", "due")
    unpaid = entry.cents - to_cents(entry.paid)
    if (
        default
        and entry.kind in _RAISES
        and unpaid > (room := max(0, undemanded(d.book, default, entry.kind)))
    ):
        reason = (
            f"only {show(room)} is left to be raised; first bring forward {_RAISES[entry.kind]} as `borne`"
        )
        raise RuleViolation(reason, "amount")
    d.record(
        DemandBroughtForward(
            **d.upon(participant, "opening"),
            demand=demand_id(d.ref, participant, entry.account or entry.kind),
            kind=entry.kind,
            account=entry.account,
            default=entry.defaulter,
            cents=unpaid,
            due=entry.due or d.book.fund.calendar.add(demanded_on, days),
            demanded_on=demanded_on,
            paid=to_cents(entry.paid),
        )
    )
    if entry.account in ACCOUNTS:
        withdraw_shortfall(d, participant, entry.account)
        if unpaid and entry.account in participant.opened and participant.gap(entry.account) < 0:
            d.warnings.append(
                f"once paid, this would be surplus to {participant.id}'s requirement; see its `opening`"
            )


def capped(d: Decision, entry: entries.Capped) -> None:
    take_on(d)
    participant = d.book.participant(entry.participant)
    default = named_default(d, entry.defaulter).id if entry.defaulter else None
    if not (cap := next((c for c in participant.default_caps if default in c.defaults), participant.cap)):
        reason = (
            f"{participant.id} has no resignation cap; post its `resign` first, under a rulebook with caps"
        )
        if participant.default_caps:
            reason = f"{participant.id} is capped only for earlier defaults; name one as `defaulter`"
        raise RuleViolation(reason, "participant")
    if cap_name(cap) in participant.opened:
        raise twice(f"{participant.id}'s cap", "participant")
    cap = replace(cap, paid=entry.cents)
    if entry.base_required is not None:
        cap.base = to_cents(entry.base_required)
    if entry.variable_required is not None:
        cap.variable = to_cents(entry.variable_required)
    if entry.day:
        terms = capping_terms(d.book, default) or d.terms
        cap.notice_day, cap.reaches_back_to = cap_days(d.book, terms, _earlier(d, entry.day))
    d.record(CapBroughtForward(**d.upon(participant, "opening"), cap=cap, stated=True))
