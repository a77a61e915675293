"""Liquidity and dissolution. The own accounts change by `ResourceChanged`, which the chapters share."""

from fundledger.domain.base.event import FundEvent, FundTransfer
from fundledger.domain.fund import Fund


class LiquidityUsed(FundTransfer, topic="LiquidityUsed.v1"):
    def apply(self, fund: Fund) -> None:
        fund.lent += self.cents


class LiquidityReturned(FundTransfer, topic="LiquidityReturned.v1"):
    def apply(self, fund: Fund) -> None:
        fund.lent -= self.cents


class FundDissolved(FundEvent, topic="FundDissolved.v1"):
    def apply(self, fund: Fund) -> None:
        fund.dissolved = self.date
