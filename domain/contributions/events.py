"""Requirements, demands, cash in and out, and interest."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from fundledger.domain.base.event import FundEvent, ParticipantEvent, ParticipantTransfer
from fundledger.domain.base.words import Step, Words
from fundledger.domain.fund import Fund
from fundledger.domain.money import Cents, show
from fundledger.domain.participant import (
    POCKETS,
    REPLENISHMENT,
    Demand,
    DemandKind,
    Participant,
    add_burden,
    purpose_of,
)
from fundledger.domain.rulebook.layers import ACCOUNTS
from fundledger.domain.rulebook.parameters import MAX_LOOKBACK
from fundledger.domain.shares import Share

# Calendar days beyond which no resignation cap reaches back, however the holidays fall.
_REACH = 3 * MAX_LOOKBACK
DEMAND_NAMES = {
    "contribution": "Contribution",
    "restore": "Replenishment",
    "call": "Call",
    "advance": "Advance repayment",
    "pending": "Cover for pending applications",
    "charge": "Charge",
    "recharge": "Recharge of costs",
    "overpayment": "Overpayment",
    "cover": "Cash cover",
}


def demand_id(ref: str, participant: Participant, purpose: str) -> str:
    """Named after its entry, so that restating one entry renames no other's demands."""
    name = f"{ref}/{purpose}"
    while any(demand.id == name for demand in participant.demands):
        name += "+"
    return name


def demand_name(kind: str, demand: str, default: str | None, words: Words) -> str:
    """What a demand is for, in the rulebook's words."""
    account = purpose_of(demand)
    if kind == "contribution":
        return words[account]
    if kind == "overpayment" and account != "overpayment":
        return f"Overpayment of {words[account]}"
    name = f"Replenishment of {words[account]}" if kind == "restore" else DEMAND_NAMES[kind]
    return f"{name} for {default}" if default else name


def _forget_settled(participant: Participant, today: date) -> None:
    participant.demands = [
        demand
        for demand in participant.demands
        if demand.unpaid or (demand.kind in REPLENISHMENT and (today - demand.date).days <= _REACH)
    ]


def _tally(participant: Participant, demand: Demand, cents: Cents) -> None:
    if demand.default and demand.kind in REPLENISHMENT:
        participant.replenish(demand.default, demand.account or demand.kind, cents)


def _settle(participant: Participant, demand: Demand, cents: Cents, today: date) -> None:
    demand.paid += cents
    if cap := participant.cap_of(demand):
        cap.paid += cents
    _forget_settled(participant, today)


class RequirementSet(ParticipantEvent, topic="RequirementSet.v1", format=1):
    line = "{account} required"

    account: str
    cents: Cents
    before: Cents = 0

    def apply(self, participant: Participant) -> None:
        participant.require(self.account, self.cents, self.date)

    def workings(self, words: Words) -> Iterator[Step]:
        if self.before:
            yield Step(f"It was {show(self.before)}, so changes by {show(self.cents - self.before)}")


class DemandIssued(ParticipantEvent, topic="DemandIssued.v1", format=1):
    line = "{what} demanded, due {due}"

    demand: str
    kind: DemandKind
    account: str | None = None
    default: str | None = None
    cents: Cents
    due: date
    share: Share | None = None
    inputs: dict[str, Cents] | None = None

    def as_demand(self) -> Demand:
        return Demand(self.demand, self.date, self.kind, self.cents, self.due, self.account, self.default)

    def apply(self, participant: Participant) -> None:
        participant.demands.append(demand := self.as_demand())
        _tally(participant, demand, self.cents)

    def tell(self, words: Words) -> str:
        return self.fill_line(words, what=demand_name(self.kind, self.demand, self.default, words))


class DemandWithdrawn(ParticipantEvent, topic="DemandWithdrawn.v1", format=1):
    line = "{what} no longer demanded"

    demand: str
    kind: DemandKind
    default: str | None = None
    cents: Cents
    share: Share | None = None

    def apply(self, participant: Participant) -> None:
        demand = participant.demand(self.demand)
        demand.amount -= self.cents
        _tally(participant, demand, -self.cents)
        _forget_settled(participant, self.date)

    def tell(self, words: Words) -> str:
        return self.fill_line(words, what=demand_name(self.kind, self.demand, self.default, words))


class DemandPaid(ParticipantTransfer, topic="DemandPaid.v1", format=1):
    line = "{what} paid"

    demand: str
    kind: DemandKind
    default: str | None = None

    def apply(self, participant: Participant) -> None:
        demand = participant.demand(self.demand)
        if participant.secured and participant.cap_of(demand):
            participant.secured = max(0, participant.secured - self.cents)
        super().apply(participant)
        _settle(participant, demand, self.cents, self.date)
        if self.target in ACCOUNTS and self.kind != "pending":
            participant.note_stakes(self.target, self.default, self.cents)
            participant.note_missing(self.target, -self.cents)
        if self.kind == "pending":
            participant.pending_cover += self.cents
        elif self.kind == "cover":
            participant.secured += self.cents
        elif self.default and self.kind in ("call", "advance"):
            add_burden(participant.burdens.setdefault(self.default, {}), self.kind, self.kind, self.cents)
        if self.default and self.kind != "pending":
            participant.note_payment(self.default, self.demand, demand.date, self.cents)

    def tell(self, words: Words) -> str:
        return self.fill_line(words, what=demand_name(self.kind, self.demand, self.default, words))


class PaymentCancelled(ParticipantTransfer, topic="PaymentCancelled.v1", format=3):
    """The revised loss would not have called for this payment, so it counts as never demanded.

    `cents` goes back to unapplied cash. A recovery had already given back the part that is `recovered`.
    """

    line = "{what} cancelled by the revised loss, and its payment given back"

    demand: str
    kind: DemandKind
    default: str
    demanded_on: date
    recovered: Cents = 0

    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        cents, purpose = self.cents + self.recovered, purpose_of(self.demand)
        participant.note_payment(self.default, self.demand, self.demanded_on, -cents)
        for demand in (demand for demand in participant.demands if demand.id == self.demand):
            demand.cancel(cents)
        if cap := participant.cap_on(self.kind, self.demanded_on, self.default):
            cap.paid = max(0, cap.paid - cents)
        if self.kind in REPLENISHMENT:
            participant.replenish(self.default, purpose, -cents)
        if self.kind == "restore":
            participant.note_stakes(purpose, self.default, -cents)
        else:
            burdens = participant.burdens.setdefault(self.default, {})
            add_burden(burdens, self.kind, self.kind, -cents, -self.recovered)

    def tell(self, words: Words) -> str:
        return self.fill_line(words, what=demand_name(self.kind, self.demand, self.default, words))


class DemandMetInKind(ParticipantEvent, topic="DemandMetInKind.v1", format=1):
    line = "Contribution met by a non-cash asset"

    demand: str
    cents: Cents

    def apply(self, participant: Participant) -> None:
        _settle(participant, participant.demand(self.demand), self.cents, self.date)


class CashDeposited(ParticipantTransfer, topic="CashDeposited.v1", format=1):
    line = "Cash deposited"


class CashRefunded(ParticipantTransfer, topic="CashRefunded.v1", format=1):
    line = "{source} refunded"

    refundable: Cents

    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        if self.source in ACCOUNTS:
            participant.note_stakes(self.source)

    def tell(self, words: Words) -> str:
        if self.source not in POCKETS:
            return "Refunded beyond all the cash that it held"
        return super().tell(words)

    def workings(self, words: Words) -> Iterator[Step]:
        yield Step(f"Refundable before this entry: {show(self.refundable)}")


class Recapitalised(ParticipantTransfer, topic="Recapitalised.v1", format=1):
    line = "Voluntary recapitalisation"


class ReleaseWithheld(ParticipantEvent, topic="ReleaseWithheld.v1", format=1):
    line = "Release withheld"

    cents: Cents | Literal["all"]

    def apply(self, participant: Participant) -> None:
        participant.withheld = self.cents


class ReleaseAllowed(ParticipantEvent, topic="ReleaseAllowed.v1", format=1):
    line = "Release allowed"

    exit_wait_from: date | None = None

    def apply(self, participant: Participant) -> None:
        participant.withheld = participant.pending_cover = participant.secured = 0
        participant.exit_wait_from = self.exit_wait_from


class InterestPosted(FundEvent, topic="InterestPosted.v1", format=1):
    line = "Interest posted for {month:%Y-%m}"

    month: date

    def apply(self, fund: Fund) -> None:
        fund.interest_months.append(self.month)


@dataclass(frozen=True, slots=True)
class Stretch:
    """Days running with one closing balance and one rate."""

    first: date
    days: int
    balance: Cents
    rate: Decimal


class Accrued(ParticipantEvent, topic="Accrued.v1", format=1):
    """The workings of a month's interest, or of its accommodation charge, which is negative."""

    on_cash: bool
    stretches: tuple[Stretch, ...]
    year_days: int
    cents: Cents
    brought_forward: Decimal | None = None

    def apply(self, participant: Participant) -> None:
        pass

    def tell(self, words: Words) -> str:
        return "Interest accrued" if self.on_cash else "Accommodation charge accrued"


class InterestCredited(ParticipantTransfer, topic="InterestCredited.v1", format=1):
    line = "Interest credited"
