"""Valuing and redelivering non-cash contributions (HKCC Procedures 2.6, 2.9; SEOCH 7; HKSCC Rule 2503)."""

from dataclasses import replace
from datetime import date
from fractions import Fraction
from typing import Any

from fundledger.domain.base.decision import Decision
from fundledger.domain.calendar import read_date
from fundledger.domain.collateral import cash_only, entries
from fundledger.domain.collateral.events import (
    AssetRealised,
    AssetRedelivered,
    AssetRevalued,
    HoldingChanged,
    ProceedsCredited,
)
from fundledger.domain.contributions import demands, overpayments
from fundledger.domain.contributions.refundable import has_exited, releasable, surplus
from fundledger.domain.errors import NotRefundable, RuleViolation, unknown
from fundledger.domain.money import Cents, rounded_down, show
from fundledger.domain.participant import NONCASH, Holding, Participant


def valued(d: Decision, holding: Holding, **changes: Any) -> Holding:
    """Market value less the haircut, rounded down."""
    new = replace(holding, **changes)
    market = new.quantity * Fraction(new.price) * Fraction(new.rate)
    return replace(new, value=rounded_down(market * (1 - Fraction(new.haircut)), d.book.unit))


def change(
    d: Decision, event: type[HoldingChanged], participant: Participant, new: Holding, clause: str, **more: Any
) -> Cents:
    """Record the holding as it now is, and return the rise in what its account counts for."""
    old, counted = participant.holdings.get(new.key), participant.counted(new.account)
    rise = new.value - (old.value if old else 0)
    pocket = NONCASH[new.account]
    source, target = ("collateral", pocket) if rise >= 0 else (pocket, "collateral")
    d.record(
        event(
            **d.upon(participant, clause), source=source, target=target, cents=abs(rise), holding=new, **more
        )
    )
    return participant.counted(new.account) - counted


def make_good(d: Decision, participant: Participant, account: str, rise: Cents) -> None:
    """A fall in value raises a demand, and a rise withdraws one. A defaulter's loss shows what it lacks."""
    most = 0 if participant.defaulted or has_exited(d.book, participant, account, d.date) else -rise
    if lent := participant.cash(account) - participant.money[account]:
        most = min(most, participant.gap(account) - lent)  # nobody restores what stands in for late proceeds
    demands.top_up(d, participant, account, d.due_in("assessment_days"), "valuation", max(0, most))


def in_custody(participant: Participant) -> list[Holding]:
    """Its holdings, with one of nil for each asset that is wholly presumed sold for a loss."""
    sold = {s.part.key: replace(s.part, quantity=0, value=0) for s in participant.presumed if s.default}
    return [
        *participant.holdings.values(),
        *(h for key, h in sold.items() if key not in participant.holdings),
    ]


def revalue(d: Decision, entry: entries.Revalue) -> None:
    changes = {
        name: value for name in ("price", "rate", "haircut") if (value := getattr(entry, name)) is not None
    }
    if not changes:
        raise RuleViolation("give a new price, rate or haircut", "price")
    holders = [d.book.participant(entry.participant)] if entry.participant else d.book.everyone()
    held = [(p, holding) for p in holders for holding in in_custody(p) if holding.asset == entry.asset]
    if not held:
        lodged = (holding.asset for p in holders for holding in in_custody(p))
        raise d.lapse("not_held", RuleViolation(unknown("asset", entry.asset, lodged), "asset"))
    for participant, holding in held:
        rise = change(d, AssetRevalued, participant, valued(d, holding, **changes), "valuation")
        rise -= cash_only.set_aside(d, participant, holding.account, rise)
        make_good(d, participant, holding.account, rise)


def _value_date(d: Decision, holding: Holding, holidays: str | None) -> date:
    """Paper and guarantees go back at once; a currency later, and not on its own bank holidays."""
    if holding.kind != "currency":
        return d.date
    try:
        closed = {read_date(day) for day in (holidays or "").split()}
    except ValueError as error:
        raise RuleViolation(str(error), "holidays") from None
    calendar = d.book.fund.calendar
    day = calendar.add(d.date, d.terms.rulebook.collateral.currencies.get(holding.asset, 1))
    while day in closed:
        day = calendar.add(day, 1)
    return day


def hand_back(
    d: Decision, participant: Participant, holding: Holding, quantity: int, holidays: str | None
) -> None:
    left = valued(d, holding, quantity=holding.quantity - quantity)
    # Unapplied cash can take the asset's place: it meets the demand that the redelivery raises.
    spare = surplus(d.book, participant, holding.account, d.date) + participant.money["unapplied"]
    most = min(spare - participant.cover, releasable(d.book, participant, d.date))
    if participant.takes_part and not participant.withheld:
        most += participant.uncounted(holding.account)
    if (excess := holding.value - left.value - most) > 0:
        reason = (
            f"the asset counts for {show(holding.value - left.value)}, but only {show(most)} may be released "
            f"to {participant.id} ({d.terms.clause('redelivery')})"
        )
        d.object_to("not_releasable", NotRefundable(reason, "quantity"), participant, excess)
    value_date = _value_date(d, holding, holidays)
    rise = change(d, AssetRedelivered, participant, left, "redelivery", value_date=value_date)
    if excess > 0:  # the overpayment fills that much of the gap
        rise = max(rise, -participant.gap(holding.account)) + excess
    make_good(d, participant, holding.account, rise)
    overpayments.demand_back(d, participant, {holding.account: excess})


def cash_in(d: Decision, participant: Participant, left: Holding, proceeds: Cents, clause: str) -> Cents:
    counted = participant.counted(left.account)
    change(d, AssetRealised, participant, left, clause)
    stamp = d.upon(participant, clause)
    d.record(
        ProceedsCredited(**stamp, source="collateral", target=left.account, cents=proceeds, asset=left.asset)
    )
    return participant.counted(left.account) - counted
