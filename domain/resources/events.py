"""Liquidity, what the house owes, and dissolution. The own accounts change by `ResourceChanged`."""

from fundledger.domain.base.event import FundEvent, FundTransfer
from fundledger.domain.fund import Fund
from fundledger.domain.money import Cents


class LiquidityUsed(FundTransfer, topic="LiquidityUsed.v1"):
    def apply(self, fund: Fund) -> None:
        fund.lent += self.cents


class LiquidityReturned(FundTransfer, topic="LiquidityReturned.v1"):
    def apply(self, fund: Fund) -> None:
        fund.lent -= self.cents


class Overdrawn(FundTransfer, topic="Overdrawn.v1", format=2):
    def apply(self, fund: Fund) -> None:
        fund.overdrawn += self.cents


class OverdraftRepaid(FundTransfer, topic="OverdraftRepaid.v1", format=2):
    def apply(self, fund: Fund) -> None:
        super().apply(fund)
        fund.overdrawn -= self.cents


class WithdrawnEarly(FundEvent, topic="WithdrawnEarly.v1", format=2):
    cents: Cents

    def apply(self, fund: Fund) -> None:
        fund.withdrawn_early += self.cents


class FundDissolved(FundEvent, topic="FundDissolved.v1"):
    def apply(self, fund: Fund) -> None:
        fund.dissolved = self.date
