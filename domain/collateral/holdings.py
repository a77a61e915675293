"""Non-cash contributions after they are lodged (HKCC Procedures 2.6, 2.9; SEOCH 7; HKSCC Rule 2503)."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from fractions import Fraction
from typing import Any

from fundledger.domain.base.decision import Decision
from fundledger.domain.calendar import DAY, read_date
from fundledger.domain.collateral import cash_only, entries, presumed
from fundledger.domain.collateral.events import (
    AssetExpired,
    AssetRealised,
    AssetRedelivered,
    AssetReinstated,
    AssetRevalued,
    HoldingChanged,
    ProceedsCredited,
    RedemptionMoved,
    SaleAdjusted,
    SaleUndone,
)
from fundledger.domain.contributions import demands, overpayments
from fundledger.domain.contributions.refundable import has_exited, releasable, surplus
from fundledger.domain.errors import NotRefundable, RuleViolation, unknown
from fundledger.domain.money import Cents, rounded_down, show
from fundledger.domain.participant import NONCASH, Holding, Participant, Sale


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


def _in_custody(participant: Participant) -> Iterable[Holding]:
    """With a holding of nil for each asset that is wholly presumed sold for a loss."""
    if not participant.presumed:
        return participant.holdings.values()
    sold = {s.part.key: replace(s.part, quantity=0, value=0) for s in participant.presumed if s.default}
    return (
        participant.holdings | {key: h for key, h in sold.items() if key not in participant.holdings}
    ).values()


def revalue(d: Decision, entry: entries.Revalue) -> None:
    changes = {
        name: value for name in ("price", "rate", "haircut") if (value := getattr(entry, name)) is not None
    }
    if not changes:
        raise RuleViolation("give a new price, rate or haircut", "price")
    holders = [d.book.participant(entry.participant)] if entry.participant else d.book.everyone()
    held = [(p, holding) for p in holders for holding in _in_custody(p) if holding.asset == entry.asset]
    if not held:
        lodged = (holding.asset for p in holders for holding in _in_custody(p))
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


def raise_cash(d: Decision, participant: Participant, account: str, needed: Cents) -> None:
    """A loss takes cash first, and then just enough of each holding, at the value it counts for."""
    for holding in [holding for holding in participant.holdings.values() if holding.account == account]:
        if (cents := min(holding.value, needed - participant.money[account])) > 0:
            value = holding.value - cents
            left = replace(holding, quantity=-(-holding.quantity * value // holding.value), value=value)
            cash_in(d, participant, left, cents, "realisation")
            d.warnings.append(
                f"{show(holding.quantity - left.quantity)} of {participant.id}'s {holding.asset} is presumed "
                "sold at the value it counted for; post the real sale as `realise`, with its `quantity`"
            )


def undo_sale(d: Decision, participant: Participant, sale: Sale, quantity: int, cents: Cents) -> None:
    """Its presumed proceeds, `cents`, are still to be taken back."""
    stamp, (account, asset) = d.upon(participant, "realisation"), sale.part.key
    d.record(
        SaleUndone(
            **stamp, account=account, asset=asset, quantity=quantity, default=sale.default, cents=cents
        )
    )


def take_back(
    d: Decision, participant: Participant, asset: str, source: str, cents: Cents, default: str | None = None
) -> None:
    """Presumed proceeds. With a `default`, its loss takes non-cash for what the account lacks in cash."""
    if default and cents > participant.money[source]:
        raise_cash(d, participant, source, cents)
    else:
        default = None
    if cents:
        stamp = d.upon(participant, "realisation")
        d.record(
            SaleAdjusted(
                **stamp, source=source, target="collateral", cents=cents, asset=asset, default=default
            )
        )


def reinstate(d: Decision, participant: Participant, account: str, default: str, freed: Cents) -> None:
    """What a loss took last was non-cash, so that comes back first, unless its sale has been reported."""
    for sale in [
        s for s in reversed(participant.presumed) if (s.default, s.part.account) == (default, account)
    ]:
        if (cents := min(freed, sale.part.value, participant.money[account])) <= 0:
            continue
        quantity, freed = sale.part.quantity * cents // sale.part.value, freed - cents
        held = participant.holdings.get(sale.part.key) or replace(sale.part, quantity=0, value=0)
        if not quantity + held.quantity:
            continue
        counted = participant.counted(account)
        undo_sale(d, participant, sale, quantity, cents)
        take_back(d, participant, held.asset, account, cents)
        new = replace(held, quantity=held.quantity + quantity, value=held.value + cents)
        change(d, AssetReinstated, participant, valued(d, new) if sale.is_revalued else new, "realisation")
        if rise := participant.counted(account) - counted:
            cash_only.review(d, participant)
            make_good(d, participant, account, rise)
        _run_out(d, participant)


def credited_on(d: Decision, matures: date) -> date:
    """Paper counts until its redemption is credited (HKCC Procedures 2.6.4, SEOCH 7.4.4)."""
    return d.book.fund.calendar.add(matures, d.terms.count("redemption_days"))


def move_redemptions(d: Decision) -> None:
    """After a change in the calendar. None moves to a day that has passed."""
    for participant in d.book.everyone():
        for holding in list(_in_custody(participant)):
            if holding.matures and (holding.valid_until or date.min) >= d.date:
                last = max(credited_on(d, holding.matures), d.date) - DAY
                if last != holding.valid_until:
                    change(d, RedemptionMoved, participant, replace(holding, valid_until=last), "maturity")
        _run_out(d, participant)


def _run_out(d: Decision, participant: Participant) -> None:
    for holding in [h for h in participant.holdings.values() if h.valid_until and h.valid_until < d.date]:
        gone = valued(d, holding, quantity=0)
        if holding.kind == "paper":
            # A part that is reinstated matures after the rest, and the whole is rounded only once.
            parts = [s.part for s in presumed.sales_of(participant, holding.key, d.date) if not s.default]
            quantity = holding.quantity + sum(part.quantity for part in parts)
            face = rounded_down(quantity * Fraction(holding.rate), d.book.unit) - sum(x.value for x in parts)
            rise = cash_in(d, participant, gone, face, "maturity")
        else:
            rise = change(d, AssetExpired, participant, gone, "expiry")
        make_good(d, participant, holding.account, rise)


def expire(d: Decision, _: entries.Expire | None = None) -> None:
    """Paper that has matured is redeemed at its face amount; a guarantee that has run out counts no more."""
    for participant in [p for p in d.book.participants.values() if p.holdings]:
        _run_out(d, participant)
