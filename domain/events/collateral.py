"""Contributions that are not cash."""

from datetime import date
from decimal import Decimal

from fundledger.domain.events.base import ParticipantEvent, ParticipantTransfer
from fundledger.domain.participant import Holding, Participant


def holding_key(account: str, asset: str) -> str:
    return f"{account}/{asset}"


class HoldingChanged(ParticipantTransfer):
    """`holding` is what is left afterwards; the transfer is the change in its value."""

    holding: Holding

    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        key = holding_key(self.holding.account, self.holding.asset)
        participant.holdings[key] = self.holding
        if not self.holding.quantity:
            del participant.holdings[key]


class AssetLodged(HoldingChanged):
    pass


class AssetRevalued(HoldingChanged):
    pass


class AssetRedelivered(HoldingChanged):
    value_date: date


class AssetExpired(HoldingChanged):
    pass


class AssetRealised(HoldingChanged):
    pass


class ProceedsCredited(ParticipantTransfer):
    asset: str


class BankRelated(ParticipantEvent):
    issuer: str
    share: Decimal | None = None

    def apply(self, participant: Participant) -> None:
        participant.related_banks[self.issuer] = self.share
