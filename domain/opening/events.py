"""What is brought forward. Money comes from the outside account `opening`, and never from `payments`."""

import datetime as dt
from dataclasses import replace
from decimal import Decimal

from fundledger.domain.base.event import FundEvent, FundTransfer, ParticipantEvent, ParticipantTransfer
from fundledger.domain.base.words import Words
from fundledger.domain.collateral.events import HoldingChanged
from fundledger.domain.contributions.events import DEMAND_NAMES, DemandIssued
from fundledger.domain.fund import Fund, Weights
from fundledger.domain.money import Cents
from fundledger.domain.participant import Accrual, Cap, Demand, Participant, add_burden
from fundledger.domain.rulebook.layers import ACCOUNTS


class TakenOn(FundEvent, topic="TakenOn.v1", format=2):
    """An existing fund was taken on.

    `first_day` is its date, unless the ledger was already keeping the fund.
    """

    line = "Fund taken on"

    first_day: dt.date

    def apply(self, fund: Fund) -> None:
        fund.taken_on = self.first_day


class BalanceBroughtForward(ParticipantTransfer, topic="BalanceBroughtForward.v1", format=2):
    line = "{account} brought forward"

    account: str

    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        participant.opened.append(self.account)
        if self.account == "pending":
            participant.pending_cover += self.cents
        elif self.account == "cover":
            participant.secured += self.cents

    def tell(self, words: Words) -> str:
        if self.account in ("pending", "cover"):
            return f"{DEMAND_NAMES[self.account]} brought forward"
        return super().tell(words)


class CreditBroughtForward(ParticipantEvent, topic="CreditBroughtForward.v1", format=2):
    account: str
    cents: Cents

    def apply(self, participant: Participant) -> None:
        participant.opened.append(self.account)
        if self.account == "credit":
            participant.credit_used = self.cents
        else:
            participant.credit_cut = self.cents

    def tell(self, words: Words) -> str:
        return f"{words['credit']} {'in use' if self.account == 'credit' else 'cut for good'} brought forward"


class ResourceBroughtForward(FundTransfer, topic="ResourceBroughtForward.v1", format=2):
    line = "{target} brought forward"

    def apply(self, fund: Fund) -> None:
        super().apply(fund)
        fund.opened.append(self.target)
        if self.target == "liquidity":
            fund.lent += self.cents


class SizeBroughtForward(FundEvent, topic="SizeBroughtForward.v1", format=2):
    line = "Assessed size brought forward"

    cents: Cents

    def apply(self, fund: Fund) -> None:
        fund.opened.append("size")
        fund.size = self.cents


class AssetBroughtForward(HoldingChanged, topic="AssetBroughtForward.v1", format=2):
    line = "Asset {holding.asset} brought forward"


class AccrualBroughtForward(ParticipantEvent, topic="AccrualBroughtForward.v1", format=2):
    line = "Accrual for {month:%Y-%m} brought forward"

    month: dt.date
    on_cash: bool
    amount: Decimal

    def apply(self, participant: Participant) -> None:
        participant.accruals.append(Accrual(self.month, self.on_cash, self.amount))


class DemandBroughtForward(DemandIssued, topic="DemandBroughtForward.v1", format=2):
    """An old demand was brought forward. `cents` is what is still unpaid."""

    line = "{what} demanded on {demanded_on} brought forward, due {due}"

    demanded_on: dt.date
    paid: Cents = 0

    def as_demand(self) -> Demand:
        demand = replace(super().as_demand(), date=self.demanded_on, brought_forward=True)
        demand.amount, demand.paid = self.cents + self.paid, self.paid
        return demand

    def apply(self, participant: Participant) -> None:
        participant.demands.append(self.as_demand())
        participant.demands.sort(key=lambda demand: demand.date)  # the oldest is settled first
        if self.kind == "restore":
            participant.note_missing(str(self.account), self.cents)
        # A restore, and the paid part of a call, are counted with what was borne.
        if self.default and self.kind in ("call", "pending"):
            participant.replenish(self.default, self.kind, self.cents + self.paid * (self.kind == "pending"))


def cap_name(cap: Cap) -> str:
    """The name under which `Participant.opened` has this cap."""
    return ":".join(("cap", *cap.defaults[:1]))


class CapBroughtForward(ParticipantEvent, topic="CapBroughtForward.v1", format=2):
    """A leaver's cap was brought forward.

    Unless it is `stated`, the opening requirements stand in for those of the notice day.
    """

    line = "Resignation cap brought forward"

    cap: Cap
    stated: bool = False

    def apply(self, participant: Participant) -> None:
        cap, apart = replace(self.cap), participant.default_caps
        if cap.defaults:
            participant.default_caps = [cap if old.defaults == cap.defaults else old for old in apart]
        else:
            participant.cap = cap
        if self.stated:
            participant.opened.append(cap_name(cap))


class WeightsBroughtForward(FundEvent, topic="WeightsBroughtForward.v1", format=2):
    """A participant's weights in an old default were brought forward.

    Unless they are `stated`, the opening balances stand in for the figures before the default.
    """

    line = "Weights in the default of {default} brought forward"

    default: str
    participant: str
    weights: Weights
    stated: bool = False

    def apply(self, fund: Fund) -> None:
        default = fund.defaults[self.default]
        default.frozen = default.frozen | {self.participant: (*self.weights,)}
        if self.stated:
            default.stated.append(self.participant)


class LossBroughtForward(FundEvent, topic="LossBroughtForward.v1", format=2):
    """One party's part of an old loss: `cents` is still borne. The house's side is booked here too."""

    line = "Loss on the default of {default} brought forward, in the layer {layer}"

    default: str
    layer: str
    account: str
    participant: str | None = None
    cents: Cents
    recovered: Cents = 0
    stand_in: Cents = 0

    def apply(self, fund: Fund) -> None:
        default, applied = fund.defaults[self.default], self.cents + self.recovered
        default.brought_forward = True
        default.loss += applied
        default.recovered += self.recovered
        if self.layer == "uncovered":
            default.recovered_uncovered += self.recovered
        elif not self.participant:
            add_burden(default.burdens, self.layer, self.account, applied, self.recovered)
            if self.stand_in:
                default.lent[self.account] = self.stand_in
                fund.money.setdefault(self.account, 0)  # it may have had no opening balance
        elif self.layer == "advance":  # the house advanced what the participant repaid
            add_burden(default.burdens, self.layer, self.account, applied)


class ClassLossBroughtForward(FundEvent, topic="ClassLossBroughtForward.v1", format=2):
    line = "Loss on the default of {default} that arose in the class {contracts}"

    default: str
    contracts: str
    cents: Cents

    def apply(self, fund: Fund) -> None:
        fund.defaults[self.default].class_losses[self.contracts] = self.cents


class BurdenBroughtForward(ParticipantEvent, topic="BurdenBroughtForward.v1", format=2):
    """What a participant still bears of an old default.

    `restored` is how much of it has been demanded again.
    """

    line = "{account} still borne for the default of {default}"

    default: str
    layer: str
    account: str
    cents: Cents
    recovered: Cents = 0
    restored: Cents = 0
    stand_in: Cents = 0

    def apply(self, participant: Participant) -> None:
        burdens, applied = participant.burdens.setdefault(self.default, {}), self.cents + self.recovered
        add_burden(burdens, self.layer, self.account, applied, self.recovered)
        if self.stand_in:
            participant.lent.setdefault(self.default, {})[self.account] = self.stand_in
            participant.move(self.account, 0, self.date)  # so that it earns interest
        if self.layer == "defaulter":
            participant.own_loss += self.cents
        elif self.layer == "call":
            participant.replenish(self.default, "call", applied)
        elif self.account in ACCOUNTS:
            participant.replenish(self.default, self.account, self.restored)
            participant.note_missing(self.account, applied - self.stand_in - self.restored)
