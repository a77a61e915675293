"""Contributions that are not cash."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from fundledger.domain.base.event import ParticipantEvent, ParticipantTransfer
from fundledger.domain.base.words import Step, Words
from fundledger.domain.collateral import presumed
from fundledger.domain.money import Cents, show
from fundledger.domain.participant import CURRENCIES, POCKETS, Holding, HoldingKey, Participant, Sale


def _valuation(h: Holding) -> Step:
    factors = f"{h.price:f} price × {h.rate:f} exchange rate × (1 − {h.haircut:f} haircut)"
    return Step(f"Counts for {show(h.quantity)} × {factors}, rounded down = {show(h.value)}")


class HoldingChanged(ParticipantTransfer):
    """A change in a non-cash holding.

    `holding` is what is left afterwards; the transfer is the change in its value.
    """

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

    def tell(self, words: Words) -> str:
        if not self.cents:
            return "Non-cash that was set aside counts again"
        return f"Non-cash set aside until the {words[self.account]} is restored in cash"


class AssetLodged(HoldingChanged, topic="AssetLodged.v1", format=1):
    line = "Asset {holding.asset} lodged"

    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        key = self.holding.key  # it takes the place of one that has run out
        participant.presumed = [s for s in participant.presumed if s.default or s.part.key != key]

    def workings(self, words: Words) -> Iterator[Step]:
        yield _valuation(self.holding)


class AssetRevalued(HoldingChanged, topic="AssetRevalued.v1", format=1):
    line = "Asset {holding.asset} revalued"

    def workings(self, words: Words) -> Iterator[Step]:
        if self.holding.quantity:
            yield _valuation(self.holding)
        else:
            text = "All of it is presumed sold. These terms apply if a revised loss frees it"
            yield Step(text, "realisation")


class AssetRedelivered(HoldingChanged, topic="AssetRedelivered.v1", format=1):
    line = "Asset {holding.asset} redelivered, for value {value_date}"

    value_date: date


class RedemptionMoved(HoldingChanged, topic="RedemptionMoved.v1", format=3):
    """A change in the calendar has moved the day on which the paper's redemption is credited."""

    line = "Asset {holding.asset} now counts until {holding.valid_until}"


class AssetReinstated(HoldingChanged, topic="AssetReinstated.v1", format=3):
    """A part of an asset counts again: a loss had presumed it sold, and no longer needs it."""

    line = "Asset {holding.asset} counts again, as the loss no longer needs its sale"


class AssetGone(HoldingChanged):
    """A part of a holding was sold, matured or expired."""

    def gone_from(self, participant: Participant) -> Sale:
        """The part that this event takes away, with no proceeds as yet."""
        quantity = participant.holdings[self.holding.key].quantity - self.holding.quantity
        return Sale(replace(self.holding, quantity=quantity, value=0), self.ref)


class AssetExpired(AssetGone, topic="AssetExpired.v1", format=1):
    line = "Asset {holding.asset} expired"

    def apply(self, participant: Participant) -> None:
        presumed.add(participant, self.gone_from(participant), self.date)
        super().apply(participant)


class AssetRealised(AssetGone, topic="AssetRealised.v1", format=1):
    line = "Asset {holding.asset} realised"

    def apply(self, participant: Participant) -> None:
        earlier = (sale for sale in participant.just_sold if sale.ref == self.ref)
        participant.just_sold = [*earlier, self.gone_from(participant)]
        super().apply(participant)


class ProceedsCredited(ParticipantTransfer, topic="ProceedsCredited.v1", format=1):
    line = "Proceeds of {asset} credited"

    asset: str

    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        presumed.credit(participant, HoldingKey(self.target, self.asset), self.ref, self.date, self.cents)


class SaleUndone(ParticipantEvent, topic="SaleUndone.v1", format=2):
    """This much of an asset is no longer presumed to have met the `default`'s loss, matured or expired.

    `cents` is what it was presumed to have fetched. Version 2 of the rules gave neither.
    """

    line = "Presumed sale of {asset} undone"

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

    def workings(self, words: Words) -> Iterator[Step]:
        if self.cents is not None:
            met = f"to meet the loss on {self.default}" if self.default else "as it ran out"
            yield Step(f"{show(self.quantity)} of it had been presumed to fetch {show(self.cents)}, {met}")


class SaleAdjusted(ParticipantTransfer, topic="SaleAdjusted.v1", format=2):
    """Presumed proceeds are taken back. Version 2 of the rules moved only their difference from the real.

    With a `default`, more has just been presumed sold to give them back.
    """

    line = "Proceeds of {asset} adjusted to what really happened"

    asset: str
    default: str | None = None

    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        if self.default:
            presumed.sold_for_loss(participant, self.default, self.ref, self.date)

    def tell(self, words: Words) -> str:
        if self.target != "collateral":
            return super().tell(words)
        if self.source in POCKETS:
            return f"Presumed proceeds of {self.asset} taken back from {words[self.source]}"
        return f"Presumed proceeds of {self.asset} that never came, beyond the cash that it holds"


class BankRelated(ParticipantEvent, topic="BankRelated.v1", format=1):
    line = "Related to the bank {issuer}"

    issuer: str
    share: Decimal | None = None

    def apply(self, participant: Participant) -> None:
        participant.related_banks[self.issuer] = self.share
