"""Contributions that are not cash."""

from datetime import date
from decimal import Decimal

from fundledger.domain.base.event import ParticipantEvent, ParticipantTransfer
from fundledger.domain.book import Book
from fundledger.domain.figures import AssetMove
from fundledger.domain.money import Cents
from fundledger.domain.participant import CURRENCIES, Holding, HoldingKey, Participant


class HoldingChanged(ParticipantTransfer):
    """`holding` is what is left afterwards; the transfer is the change in its value."""

    holding: Holding

    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        participant.holdings[self.holding.key] = self.holding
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


def moves_of(book: Book, event: ParticipantEvent) -> list[AssetMove]:
    return book.figures.recent_moves.setdefault(event.participant, [])


class AssetLodged(HoldingChanged, topic="AssetLodged.v1"):
    def evolve(self, book: Book) -> None:
        super().evolve(book)
        moves_of(book, self).append(AssetMove(self.date, self.ref, self.holding.key, "lodged"))


class AssetRevalued(HoldingChanged, topic="AssetRevalued.v1"):
    pass


class AssetRedelivered(HoldingChanged, topic="AssetRedelivered.v1"):
    value_date: date


class AssetGone(HoldingChanged):
    def evolve(self, book: Book) -> None:
        left = self.holding
        quantity = book.participants[self.participant].holdings[left.key].quantity - left.quantity
        ran_out = left.valid_until and left.valid_until < self.date
        moves_of(book, self).append(
            AssetMove(self.date, self.ref, left.key, "presumed" if ran_out else "sold", quantity)
        )
        super().evolve(book)


class AssetExpired(AssetGone, topic="AssetExpired.v1"):
    pass


class AssetRealised(AssetGone, topic="AssetRealised.v1"):
    pass


class ProceedsCredited(ParticipantTransfer, topic="ProceedsCredited.v1"):
    asset: str

    def evolve(self, book: Book) -> None:
        super().evolve(book)
        moves_of(book, self)[-1].proceeds = self.cents


class SaleUndone(ParticipantEvent, topic="SaleUndone.v1", format=2):
    """This much of an asset was still there, although the ledger had presumed it sold, matured or expired."""

    account: str
    asset: str
    quantity: int

    def evolve(self, book: Book) -> None:
        key = HoldingKey(self.account, self.asset)
        moves_of(book, self).append(AssetMove(self.date, self.ref, key, "undone", self.quantity))

    def apply(self, participant: Participant) -> None:
        pass


class SaleAdjusted(ParticipantTransfer, topic="SaleAdjusted.v1", format=2):
    """The difference between the proceeds of a sale that is undone and what really came in."""

    asset: str


class BankRelated(ParticipantEvent, topic="BankRelated.v1"):
    issuer: str
    share: Decimal | None = None

    def apply(self, participant: Participant) -> None:
        participant.related_banks[self.issuer] = self.share
