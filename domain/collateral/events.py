"""Contributions that are not cash."""

from datetime import date
from decimal import Decimal

from fundledger.domain.base.event import ParticipantEvent, ParticipantTransfer
from fundledger.domain.book import Book
from fundledger.domain.figures import Sale, Sales
from fundledger.domain.participant import Holding, HoldingKey, Participant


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


class SaleEvent(ParticipantTransfer):
    def evolve(self, book: Book) -> None:
        super().evolve(book)
        self.note(book.figures.recent_sales)

    def note(self, sales: Sales) -> None:
        raise NotImplementedError


class AssetRealised(HoldingChanged, SaleEvent, topic="AssetRealised.v1"):
    def note(self, sales: Sales) -> None:
        sales[self.participant, self.holding.key] = Sale(self.holding)


class ProceedsCredited(SaleEvent, topic="ProceedsCredited.v1"):
    asset: str

    def note(self, sales: Sales) -> None:
        sold = (self.participant, HoldingKey(self.target, self.asset))
        sales[sold] = sales[sold]._replace(proceeds=self.cents)


class SaleAdjusted(ParticipantTransfer, topic="SaleAdjusted.v1", format=2):
    """The ledger took the asset to be sold, but it was handed back, or fetched another sum."""

    asset: str


class BankRelated(ParticipantEvent, topic="BankRelated.v1"):
    issuer: str
    share: Decimal | None = None

    def apply(self, participant: Participant) -> None:
        participant.related_banks[self.issuer] = self.share
