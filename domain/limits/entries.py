"""The entries for capital-based position limits."""

from typing import Annotated, Literal

from pydantic import Field

from fundledger.domain.base.columns import Keyword, Money, Part
from fundledger.domain.base.entry import HasAmount, ParticipantEntry
from fundledger.domain.base.traits import Amount, limit_figure


class Capital(HasAmount, ParticipantEntry):
    """The liquid capital that a participant has apportioned to its position limits."""

    traits = limit_figure(Amount.MEASURE, needs_approval=True)

    type: Literal["capital"] = "capital"
    amount: Money = Field(description="The capital apportioned; or, with a share, all its liquid capital")
    share: Part | None = Field(default=None, description="The part of the amount that is apportioned")


class Liability(HasAmount, ParticipantEntry):
    """A participant's margin liabilities. A figure stands until the next of its kind."""

    traits = limit_figure(Amount.MEASURE, needs_approval=False)

    type: Literal["liability"] = "liability"
    amount: Money = Field(description="The liabilities")
    kind: Annotated[Literal["gross", "net", "total", "t1"], Keyword] = Field(
        description="The limit that they count against"
    )


class Cover(HasAmount, ParticipantEntry):
    """What now extends the participant's position limits."""

    traits = limit_figure(Amount.MONEY, needs_approval=True)

    type: Literal["cover"] = "cover"
    amount: Money = Field(description="All the cover of this kind")
    kind: Annotated[Literal["guarantee", "advance", "additional"], Keyword] = Field(
        description="A guarantee, an advance deposit or additional margin"
    )
