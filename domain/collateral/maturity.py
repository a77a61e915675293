"""Paper that matures, and guarantees that expire (HKCC Procedures 2.6.3, 2.6.4; SEOCH 7.4.4)."""

from dataclasses import replace
from datetime import date
from fractions import Fraction

from fundledger.domain.base.decision import Decision
from fundledger.domain.calendar import DAY
from fundledger.domain.collateral import entries, presumed
from fundledger.domain.collateral.events import AssetExpired, RedemptionMoved
from fundledger.domain.collateral.holdings import cash_in, change, in_custody, make_good, valued
from fundledger.domain.money import rounded_down
from fundledger.domain.participant import Participant


def credited_on(d: Decision, matures: date) -> date:
    """The day on which paper's redemption is credited. It counts until then."""
    return d.book.fund.calendar.add(matures, d.terms.count("redemption_days"))


def move_redemptions(d: Decision) -> None:
    """Move redemptions after a change in the calendar. None moves to a day that has passed."""
    for participant in d.book.everyone():
        for holding in in_custody(participant):
            if holding.matures and (holding.valid_until or date.min) >= d.date:
                last = max(credited_on(d, holding.matures), d.date) - DAY
                if last != holding.valid_until:
                    change(d, RedemptionMoved, participant, replace(holding, valid_until=last), "maturity")
        run_out(d, participant)


def run_out(d: Decision, participant: Participant) -> None:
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
        run_out(d, participant)
