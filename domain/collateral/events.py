"""Contributions that are not cash."""

from datetime import date
from decimal import Decimal

from fundledger.domain.base.event import ParticipantEvent, ParticipantTransfer
from fundledger.domain.participant import Holding, Participant


class HoldingChanged(ParticipantTransfer):
    """`holding` is what is left afterwards; the transfer is the change in its value."""

    holding: Holding

    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        participant.holdings[self.holding.key] = self.holding
        if not self.holding.quantity:
            del participant.holdings[self.holding.key]


class AssetLodged(HoldingChanged, topic="AssetLodged.v1"):
    pass


class AssetRevalued(HoldingChanged, topic="AssetRevalued.v1"):
    pass


class AssetRedelivered(HoldingChanged, topic="AssetRedelivered.v1"):
    value_date: date


class AssetExpired(HoldingChanged, topic="AssetExpired.v1"):
    pass


class AssetRealised(HoldingChanged, topic="AssetRealised.v1"):
    pass


class ProceedsCredited(ParticipantTransfer, topic="ProceedsCredited.v1"):
    asset: str


class BankRelated(ParticipantEvent, topic="BankRelated.v1"):
    issuer: str
    share: Decimal | None = None

    def apply(self, participant: Participant) -> None:
        participant.related_banks[self.issuer] = self.share
