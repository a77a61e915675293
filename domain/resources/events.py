"""Liquidity, what the house owes, and dissolution. The own accounts change by `ResourceChanged`."""

from fundledger.domain.base.event import FundEvent, FundTransfer
from fundledger.domain.fund import Fund
from fundledger.domain.money import Cents


class LiquidityUsed(FundTransfer, topic="LiquidityUsed.v1", format=1):
    line = "Cash used for liquidity"

    def apply(self, fund: Fund) -> None:
        fund.lent += self.cents


class LiquidityReturned(FundTransfer, topic="LiquidityReturned.v1", format=1):
    line = "Cash used for liquidity returned"

    def apply(self, fund: Fund) -> None:
        fund.lent -= self.cents


class Overdrawn(FundTransfer, topic="Overdrawn.v1", format=2):
    line = "Paid beyond the fund's own accounts, and owed by the house"

    def apply(self, fund: Fund) -> None:
        fund.overdrawn += self.cents


class OverdraftRepaid(FundTransfer, topic="OverdraftRepaid.v1", format=2):
    line = "Overdraft made good by the house"

    def apply(self, fund: Fund) -> None:
        super().apply(fund)
        fund.overdrawn -= self.cents


class WithdrawnEarly(FundEvent, topic="WithdrawnEarly.v1", format=2):
    line = "Withdrawn though not surplus, and owed by the house"

    cents: Cents

    def apply(self, fund: Fund) -> None:
        fund.withdrawn_early += self.cents


class FundDissolved(FundEvent, topic="FundDissolved.v1", format=1):
    line = "Fund dissolved"

    def apply(self, fund: Fund) -> None:
        fund.dissolved = self.date
