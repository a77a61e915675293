"""The entries for capital-based position limits."""

from typing import Annotated, Literal

from fundledger.domain.base.columns import Keyword, Part
from fundledger.domain.base.entry import HasAmount, ParticipantEntry


class Capital(HasAmount, ParticipantEntry):
    """Apportioned liquid capital; or, with `share`, all liquid capital and the part apportioned."""

    type: Literal["capital"] = "capital"
    share: Part | None = None


class Liability(HasAmount, ParticipantEntry):
    """Margin liabilities. A figure stands until the next of its kind."""

    type: Literal["liability"] = "liability"
    kind: Annotated[Literal["gross", "net", "total", "t1"], Keyword]


class Cover(HasAmount, ParticipantEntry):
    """What now extends the participant's position limits."""

    type: Literal["cover"] = "cover"
    kind: Annotated[Literal["guarantee", "advance", "additional"], Keyword]
