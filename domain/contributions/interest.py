"""Interest on cash, and accommodation charges on the rest (HKCC Procedures 4.7, 2.6; SEOCH 7)."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from fundledger.domain.base.decision import Decision
from fundledger.domain.calendar import DAY, month_end, previous_month, value_on
from fundledger.domain.contributions import demands, entries
from fundledger.domain.contributions.events import Accrued, InterestCredited, InterestPosted, Stretch
from fundledger.domain.errors import ConflictingEntry
from fundledger.domain.money import DOLLAR, Cents, half_up
from fundledger.domain.participant import CURRENCIES, NONCASH, Participant


def _stretches(d: Decision, participant: Participant, month: date, *, on_cash: bool) -> tuple[Stretch, ...]:
    parameter = "interest_rate" if on_cash else "accommodation_rate"
    # Foreign cash bears no accommodation charge (HKCC Procedures 2.6.2, SEOCH 7).
    signs = {"variable": 1} if on_cash else dict.fromkeys(NONCASH.values(), 1) | {CURRENCIES: -1}
    balances = {name: participant.closing.get(name, []) for name in signs}
    rates = [settings.get(parameter, []) for settings in (d.terms.settings, participant.settings)]
    after = month_end(month) + DAY
    changed = [day for series in balances.values() for day, _ in series]
    changed += [day for series in rates for day, _ in series]
    changes = {day for day in changed if month < day < after}
    stretches = []
    for first, following in pairwise([month, *sorted(changes), after]):
        balance = sum(signs[name] * value_on(series, first, 0) for name, series in balances.items())
        rate = d.terms.value(parameter, participant, first) or Decimal(0)
        if balance and rate:
            stretches.append(Stretch(first, (following - first).days, balance, rate))
    return tuple(stretches)


def _accrue(d: Decision, participant: Participant, month: date, *, on_cash: bool) -> Cents:
    stretches = _stretches(d, participant, month, on_cash=on_cash)
    earlier = next((a.amount for a in participant.accruals if (a.month, a.on_cash) == (month, on_cash)), None)
    if not (stretches or earlier):
        return 0
    year_days = d.terms.count("year_days") or 365
    exact = Fraction(sum(s.days * s.balance * Fraction(s.rate) for s in stretches), year_days)
    cents = half_up(exact + Fraction(earlier) * DOLLAR if earlier else exact, d.book.unit)
    cents = cents if on_cash else -cents
    d.record(
        Accrued(
            **d.upon(participant, "interest" if on_cash else "accommodation"),
            on_cash=on_cash,
            stretches=stretches,
            year_days=year_days,
            cents=cents,
            brought_forward=earlier,
        )
    )
    return cents


def interest(d: Decision, _: entries.Interest) -> None:
    month, due = previous_month(d.date), d.due_in("assessment_days")
    if month in d.book.fund.interest_months:
        raise ConflictingEntry(f"the interest for {month:%Y-%m} is already posted", "date")
    d.record(InterestPosted(**d.under("interest"), month=month))
    first = len(d.events)
    for participant in d.book.everyone():
        earned = _accrue(d, participant, month, on_cash=True)
        if earned > 0:
            stamp = d.upon(participant, "interest")
            d.record(InterestCredited(**stamp, source="income", target="unapplied", cents=earned))
        demands.issue(d, participant, "charge", -earned, due, "charge")
        demands.issue(d, participant, "charge", -_accrue(d, participant, month, on_cash=False), due, "charge")
    rates = (d.terms.value(name, None, month_end(month)) for name in ("interest_rate", "accommodation_rate"))
    if len(d.events) == first and not any(rates):
        d.warnings.append(f"this credits and charges nothing, as no `interest_rate` is set for {month:%Y-%m}")
