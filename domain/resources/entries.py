"""The entries for the fund's own money."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from fundledger.domain.base.columns import Id, KeywordId, Money, SignedMoney, or_a_tranche
from fundledger.domain.base.entry import Entry, HasAmount
from fundledger.domain.base.traits import Amount, Cash, LateProceeds, Repetition, act, cash_in, cash_out
from fundledger.domain.rulebook.layers import CASH_ACCOUNTS, OWN_ACCOUNTS


class Resource(HasAmount, Entry):
    """A change in one of the fund's own accounts."""

    traits = cash_in(Cash.IN, Amount.CREDIT, after_dissolution=True)

    type: Literal["resource"] = "resource"
    account: Annotated[KeywordId, or_a_tranche(*OWN_ACCOUNTS)] = Field(description="The own account")
    amount: SignedMoney = Field(description="The rise, or if negative the fall")
    contracts: Id | None = Field(default=None, description="The class of contracts that it is limited to")


class Investment(HasAmount, Entry):
    """A gain or a loss on the fund's investments."""

    traits = cash_in(Cash.IN, Amount.CREDIT, after_dissolution=False)

    type: Literal["investment"] = "investment"
    amount: SignedMoney = Field(description="The gain, or if negative the loss")


class Cost(HasAmount, Entry):
    """The cost of a facility or a policy."""

    traits = cash_out(Cash.OUT, LateProceeds.AS_IF_ON_TIME, after_dissolution=False)

    type: Literal["cost"] = "cost"
    amount: Money = Field(description="The cost")


class Recharge(HasAmount, Entry):
    """Demand costs back from the participants."""

    traits = act(Repetition.ADDS_UP, after_dissolution=False)

    type: Literal["recharge"] = "recharge"
    amount: Money = Field(description="The costs to be demanded in all")


class Withdraw(HasAmount, Entry):
    """Take out own money that is surplus to the fund's assessed size."""

    traits = cash_out(Cash.OUT, LateProceeds.ON_WHAT_IS_THERE, after_dissolution=True)

    type: Literal["withdraw"] = "withdraw"
    amount: Money = Field(description="The cash taken out")
    account: Annotated[KeywordId, or_a_tranche(*CASH_ACCOUNTS)] = Field(
        default="house", description="The own account that it comes from"
    )


class Borrow(HasAmount, Entry):
    """Use the fund's cash for liquidity."""

    traits = cash_out(Cash.OUT, LateProceeds.ON_WHAT_IS_THERE, after_dissolution=False)

    type: Literal["borrow"] = "borrow"
    amount: Money = Field(description="The cash used")


class Repay(HasAmount, Entry):
    """Return cash that was used for liquidity."""

    traits = cash_in(Cash.IN, Amount.MONEY, after_dissolution=False)

    type: Literal["repay"] = "repay"
    amount: Money = Field(description="The cash returned")


class Dissolve(Entry):
    """Wind the fund up."""

    traits = act(Repetition.ONCE_A_DAY, after_dissolution=False)

    type: Literal["dissolve"] = "dissolve"
    costs: Money = Field(default=Decimal(0), description="The costs of winding it up")
