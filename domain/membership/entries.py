"""The entries for joining, resigning and leaving."""

from typing import Annotated, Literal, TypeAlias

from fundledger.domain.base.columns import (
    Count,
    Keyword,
    Text,
    Upper,
)
from fundledger.domain.base.entry import ParticipantEntry

Category: TypeAlias = Annotated[Literal["CP", "DCP", "GCP"], Upper]


class Admit(ParticipantEntry):
    """An `existing` member is asked for nothing: its `opening` entries say what it holds."""

    type: Literal["admit"] = "admit"
    category: Category
    name: Text | None = None
    rights: Count = 0
    agreements: Count = 0
    kind: Annotated[Literal["new", "existing"], Keyword] = "new"


class Amend(ParticipantEntry):
    """A change of name, category, trading rights or clearing agreements."""

    type: Literal["amend"] = "amend"
    category: Category | None = None
    name: Text | None = None
    rights: Count | None = None
    agreements: Count | None = None


class Resign(ParticipantEntry):
    type: Literal["resign"] = "resign"


class Unresign(ParticipantEntry):
    type: Literal["unresign"] = "unresign"


class Terminate(ParticipantEntry):
    type: Literal["terminate"] = "terminate"


class Revoke(ParticipantEntry):
    type: Literal["revoke"] = "revoke"
