"""Non-cash contributions after they are lodged (HKCC Procedures 2.6, 2.9; SEOCH 7; HKSCC Rule 2503)."""

from dataclasses import replace
from datetime import date
from fractions import Fraction
from typing import Any

from fundledger.domain.base.decision import Decision
from fundledger.domain.calendar import read_date
from fundledger.domain.collateral import cash_only, entries, presumed
from fundledger.domain.collateral.events import (
    AssetExpired,
    AssetRealised,
    AssetRedelivered,
    AssetRevalued,
    HoldingChanged,
    ProceedsCredited,
)
from fundledger.domain.contributions import demands, overpayments
from fundledger.domain.contributions.refundable import has_exited, releasable, surplus
from fundledger.domain.errors import NotRefundable, RuleViolation, unknown
from fundledger.domain.money import Cents, rounded_down, show, to_cents
from fundledger.domain.participant import NONCASH, Holding, HoldingKey, Participant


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
    """A fall in value raises a demand, and a rise withdraws one."""
    most = 0 if has_exited(d.book, participant, account, d.date) else -rise
    if lent := participant.cash(account) - participant.money[account]:
        most = min(most, participant.gap(account) - lent)  # nobody restores what stands in for late proceeds
    demands.top_up(d, participant, account, d.due_in("assessment_days"), "valuation", max(0, most))


def _not_held(participant: Participant, key: HoldingKey) -> RuleViolation:
    held = (asset for account, asset in participant.holdings if account == key.account)
    return RuleViolation(
        f"{participant.id}'s {key.account} account: {unknown('asset', key.asset, held)}", "asset"
    )


def revalue(d: Decision, entry: entries.Revalue) -> None:
    changes = {
        name: value for name in ("price", "rate", "haircut") if (value := getattr(entry, name)) is not None
    }
    if not changes:
        raise RuleViolation("give a new price, rate or haircut", "price")
    holders = [d.book.participant(entry.participant)] if entry.participant else d.book.everyone()
    held = [(p, holding) for p in holders for holding in p.holdings.values() if holding.asset == entry.asset]
    if not held:
        lodged = (holding.asset for p in holders for holding in p.holdings.values())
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


def _hand_back(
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
    make_good(d, participant, holding.account, rise + max(0, excess))
    overpayments.demand_back(d, participant, {holding.account: excess})


def redeliver(d: Decision, entry: entries.Redeliver) -> None:
    participant, key = d.book.participant(entry.participant), HoldingKey(entry.account, entry.asset)
    holding = participant.holdings.get(key)
    held = holding.quantity if holding else 0
    quantity = to_cents(entry.quantity) if entry.quantity else held
    d.not_on_holiday("release", participant)
    if holding:
        _hand_back(d, participant, holding, min(quantity, held), entry.holidays)
    if not holding or quantity > held:
        too_much = RuleViolation(f"{participant.id} has lodged only {show(held)}", "quantity")
        presumed.undo(
            d, participant, key, quantity - held, 0, too_much if holding else _not_held(participant, key)
        )


def _cash_in(d: Decision, participant: Participant, left: Holding, proceeds: Cents, clause: str) -> Cents:
    counted = participant.counted(left.account)
    change(d, AssetRealised, participant, left, clause)
    stamp = d.upon(participant, clause)
    d.record(
        ProceedsCredited(**stamp, source="collateral", target=left.account, cents=proceeds, asset=left.asset)
    )
    return participant.counted(left.account) - counted


def realise(d: Decision, entry: entries.Realise) -> None:
    participant, key = d.book.participant(entry.participant), HoldingKey(entry.account, entry.asset)
    if holding := participant.holdings.get(key):
        rise = _cash_in(d, participant, valued(d, holding, quantity=0), entry.cents, "realisation")
        make_good(d, participant, key.account, rise)
    elif (rise := presumed.undo(d, participant, key, None, entry.cents, _not_held(participant, key))) > 0:
        make_good(d, participant, key.account, rise)


def raise_cash(d: Decision, participant: Participant, account: str, needed: Cents) -> None:
    """A loss takes cash first, and then just enough of each holding, at the value it counts for."""
    for holding in [holding for holding in participant.holdings.values() if holding.account == account]:
        if (cents := min(holding.value, needed - participant.money[account])) > 0:
            value = holding.value - cents
            left = replace(holding, quantity=-(-holding.quantity * value // holding.value), value=value)
            _cash_in(d, participant, left, cents, "realisation")
            d.warnings.append(f"{participant.id}'s {holding.asset} was realised at the value it counted for")


def expire(d: Decision, _: entries.Expire | None = None) -> None:
    """Paper that has matured is redeemed at its face amount; a guarantee that has run out counts no more."""
    for participant in [p for p in d.book.participants.values() if p.holdings]:
        for holding in [h for h in participant.holdings.values() if h.valid_until and h.valid_until < d.date]:
            gone = valued(d, holding, quantity=0)
            if holding.kind == "paper":
                face = rounded_down(holding.quantity * Fraction(holding.rate), d.book.unit)
                rise = _cash_in(d, participant, gone, face, "maturity")
            else:
                rise = change(d, AssetExpired, participant, gone, "expiry")
            make_good(d, participant, holding.account, rise)
