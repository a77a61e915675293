"""Contributions that are not cash."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from fundledger.domain.base.event import ParticipantEvent, ParticipantTransfer
from fundledger.domain.collateral import presumed
from fundledger.domain.money import Cents
from fundledger.domain.participant import CURRENCIES, Holding, HoldingKey, Participant, Sale


class HoldingChanged(ParticipantTransfer):
    """`holding` is what is left afterwards; the transfer is the change in its value."""

    holding: Holding

    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        participant.holdings[self.holding.key] = self.holding
        presumed.follow_terms(participant, self.holding)
        if not self.holding.quantity:
            del participant.holdings[self.holding.key]
        if self.holding.kind == "currency" or CURRENCIES in participant.closing:
            foreign = sum(h.value for h in participant.holdings.values() if h.kind == "currency")
            participant.note_closing(CURRENCIES, foreign, self.date)


class NoncashSetAside(ParticipantEvent, topic="NoncashSetAside.v1", format=2):
    """This much of the account's non-cash counts for nothing until the account is restored in cash."""

    account: str
    cents: Cents

    def apply(self, participant: Participant) -> None:
        participant.set_aside[self.account] = self.cents
        if not self.cents:
            del participant.set_aside[self.account]


class AssetLodged(HoldingChanged, topic="AssetLodged.v1"):
    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        key = self.holding.key  # it takes the place of one that has run out
        participant.presumed = [s for s in participant.presumed if s.default or s.part.key != key]


class AssetRevalued(HoldingChanged, topic="AssetRevalued.v1"):
    pass


class AssetRedelivered(HoldingChanged, topic="AssetRedelivered.v1"):
    value_date: date


class RedemptionMoved(HoldingChanged, topic="RedemptionMoved.v1", format=3):
    """A change in the calendar has moved the day on which the paper's redemption is credited."""


class AssetReinstated(HoldingChanged, topic="AssetReinstated.v1", format=3):
    """A loss had presumed this much of it sold, and no longer needs it."""


class AssetGone(HoldingChanged):
    def gone_from(self, participant: Participant) -> Sale:
        """The part that this event takes away, with no proceeds as yet."""
        quantity = participant.holdings[self.holding.key].quantity - self.holding.quantity
        return Sale(replace(self.holding, quantity=quantity, value=0), self.ref)


class AssetExpired(AssetGone, topic="AssetExpired.v1"):
    def apply(self, participant: Participant) -> None:
        presumed.add(participant, self.gone_from(participant), self.date)
        super().apply(participant)


class AssetRealised(AssetGone, topic="AssetRealised.v1"):
    def apply(self, participant: Participant) -> None:
        earlier = (sale for sale in participant.just_sold if sale.ref == self.ref)
        participant.just_sold = [*earlier, self.gone_from(participant)]
        super().apply(participant)


class ProceedsCredited(ParticipantTransfer, topic="ProceedsCredited.v1"):
    asset: str

    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        presumed.credit(participant, HoldingKey(self.target, self.asset), self.ref, self.date, self.cents)


class SaleUndone(ParticipantEvent, topic="SaleUndone.v1", format=2):
    """This much of an asset is no longer presumed to have met the `default`'s loss, matured or expired.

    `cents` is what it was presumed to have fetched. Version 2 of the rules gave neither.
    """

    account: str
    asset: str
    quantity: int
    default: str | None = None
    cents: Cents | None = None

    def apply(self, participant: Participant) -> None:
        participant.just_sold, quantity = [], self.quantity
        for sale in presumed.sales_of(participant, HoldingKey(self.account, self.asset), self.date):
            part = min(quantity, sale.part.quantity)
            if self.cents is None and part:
                presumed.take(participant, sale, part, presumed.proceeds_of(sale, part))
                quantity -= part
            elif self.cents is not None and self.default == sale.default:
                presumed.take(participant, sale, part, self.cents)


class SaleAdjusted(ParticipantTransfer, topic="SaleAdjusted.v1", format=2):
    """Presumed proceeds are taken back. Version 2 of the rules moved only their difference from the real.

    With a `default`, more has just been presumed sold to give them back.
    """

    asset: str
    default: str | None = None

    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        if self.default:
            presumed.sold_for_loss(participant, self.default, self.ref, self.date)


class BankRelated(ParticipantEvent, topic="BankRelated.v1"):
    issuer: str
    share: Decimal | None = None

    def apply(self, participant: Participant) -> None:
        participant.related_banks[self.issuer] = self.share
