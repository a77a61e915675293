"""The entries of a fund's ordinary life, and of a default."""

from decimal import Decimal
from typing import Annotated, Literal, TypeAlias

from pydantic import BeforeValidator

from fundledger.domain.entries.base import (
    Count,
    Entry,
    HasAmount,
    Id,
    Keyword,
    Money,
    Number,
    ParticipantEntry,
    SignedMoney,
    Text,
    Upper,
)
from fundledger.domain.money import Cents

Category: TypeAlias = Annotated[Literal["CP", "DCP", "GCP"], Upper]
Account: TypeAlias = Annotated[Literal["base", "variable"], Keyword]


class Rulebook(Entry):
    """Adopt a shipped rulebook or a file. `definition` is the rulebook as JSON; posting fills it in."""

    type: Literal["rulebook"] = "rulebook"
    name: Text
    definition: str | None = None


class Set(Entry):
    """Change a parameter from this date on. The value `none` unsets a limit, or a participant's own value."""

    type: Literal["set"] = "set"
    name: Annotated[str, Keyword]
    value: Annotated[Number | None, BeforeValidator(lambda v: None if str(v).lower() == "none" else v)]
    participant: Id | None = None


class Admit(ParticipantEntry):
    type: Literal["admit"] = "admit"
    category: Category
    name: Text | None = None
    rights: Count = 0
    agreements: Count = 0


class Demand(HasAmount, ParticipantEntry):
    """Raise a requirement at the house's discretion."""

    type: Literal["demand"] = "demand"
    account: Account


class Deposit(HasAmount, ParticipantEntry):
    type: Literal["deposit"] = "deposit"


class Refund(HasAmount, ParticipantEntry):
    type: Literal["refund"] = "refund"


class Resource(HasAmount, Entry):
    """A signed change in one of the fund's own accounts, perhaps limited to a class of `contracts`."""

    type: Literal["resource"] = "resource"
    account: Annotated[Literal["house", "interest", "insurance", "guarantee"], Keyword]
    amount: SignedMoney
    contracts: Id | None = None


class Exposure(HasAmount, Entry):
    type: Literal["exposure"] = "exposure"


class Risk(HasAmount, ParticipantEntry):
    type: Literal["risk"] = "risk"


class RiskSheet(Entry):
    """Risk rows of one day that followed each other and had no ref, stored as one entry."""

    type: Literal["risk"] = "risk"
    cents: dict[str, Cents]


class Assess(Entry):
    """`amount` replaces the size that the formula gives."""

    type: Literal["assess"] = "assess"
    kind: Annotated[Literal["monthly", "adhoc"], Keyword] = "monthly"
    amount: Money | None = None


class Interest(Entry):
    """Post the previous month's interest and accommodation charges."""

    type: Literal["interest"] = "interest"


class Default(ParticipantEntry):
    type: Literal["default"] = "default"
    margin_credit: Money = Decimal(0)


class Apply(HasAmount, ParticipantEntry):
    """Add to the defaulter's loss, and run all that is uncovered down the layers."""

    type: Literal["apply"] = "apply"
    contracts: Id | None = None


class Replenish(ParticipantEntry):
    type: Literal["replenish"] = "replenish"


class Recover(HasAmount, ParticipantEntry):
    type: Literal["recover"] = "recover"
    costs: Money = Decimal(0)


class Resign(ParticipantEntry):
    type: Literal["resign"] = "resign"


class Unresign(ParticipantEntry):
    type: Literal["unresign"] = "unresign"


class Terminate(ParticipantEntry):
    type: Literal["terminate"] = "terminate"


class Closure(Entry):
    """A typhoon or a black rainstorm."""

    type: Literal["closure"] = "closure"


class Void(Entry):
    """Strike out an earlier entry."""

    type: Literal["void"] = "void"
    corrects: Id
