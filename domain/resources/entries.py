"""The entries for the fund's own money."""

from decimal import Decimal
from typing import Annotated, Literal

from fundledger.domain.base.columns import (
    Id,
    Keyword,
    Money,
    SignedMoney,
)
from fundledger.domain.base.entry import Entry, HasAmount


class Resource(HasAmount, Entry):
    """A signed change in one of the fund's own accounts, perhaps limited to a class of `contracts`."""

    type: Literal["resource"] = "resource"
    account: Annotated[Literal["house", "interest", "insurance", "guarantee"], Keyword]
    amount: SignedMoney
    contracts: Id | None = None


class Investment(HasAmount, Entry):
    """A gain or a loss on the fund's investments."""

    type: Literal["investment"] = "investment"
    amount: SignedMoney


class Cost(HasAmount, Entry):
    """The cost of a facility or a policy."""

    type: Literal["cost"] = "cost"


class Recharge(HasAmount, Entry):
    """Demand costs back from the participants."""

    type: Literal["recharge"] = "recharge"


class Withdraw(HasAmount, Entry):
    """Take out own money that is surplus to the fund's assessed size."""

    type: Literal["withdraw"] = "withdraw"
    account: Annotated[Literal["house", "interest"], Keyword] = "house"


class Borrow(HasAmount, Entry):
    """Use the fund's cash for liquidity."""

    type: Literal["borrow"] = "borrow"


class Repay(HasAmount, Entry):
    type: Literal["repay"] = "repay"


class Dissolve(Entry):
    type: Literal["dissolve"] = "dissolve"
    costs: Money = Decimal(0)
