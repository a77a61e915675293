"""The entries for joining, resigning and leaving."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from fundledger.domain.base.columns import Count, Keyword, Text, Upper
from fundledger.domain.base.entry import ParticipantEntry
from fundledger.domain.base.traits import Repetition, act, announcement

Category: TypeAlias = Annotated[Literal["CP", "DCP", "GCP"], Upper]


class Admit(ParticipantEntry):
    """Admit a participant, and demand its base contribution."""

    traits = act(Repetition.ONCE_A_DAY, after_dissolution=False)

    type: Literal["admit"] = "admit"
    category: Category = Field(description="Its category of participantship")
    name: Text | None = Field(default=None, description="Its name")
    rights: Count = Field(default=0, description="How many trading rights it has")
    agreements: Count = Field(default=0, description="How many clearing agreements it has")
    kind: Annotated[Literal["new", "existing"], Keyword] = Field(
        default="new",
        description="An existing member is asked for nothing: its opening entries say what it holds",
    )


class Amend(ParticipantEntry):
    """A change of name, category, trading rights or clearing agreements."""

    traits = announcement(after_dissolution=False)

    type: Literal["amend"] = "amend"
    category: Category | None = Field(default=None, description="Its new category")
    name: Text | None = Field(default=None, description="Its new name")
    rights: Count | None = Field(default=None, description="How many trading rights it now has")
    agreements: Count | None = Field(default=None, description="How many clearing agreements it now has")


class Resign(ParticipantEntry):
    """A participant gives notice of resignation."""

    traits = act(Repetition.ADDS_UP, after_dissolution=False)

    type: Literal["resign"] = "resign"


class Unresign(ParticipantEntry):
    """A participant withdraws its notice of resignation."""

    traits = act(Repetition.ADDS_UP, after_dissolution=False)

    type: Literal["unresign"] = "unresign"


class Terminate(ParticipantEntry):
    """A participant's participation ends."""

    traits = act(Repetition.ONCE_A_DAY, after_dissolution=False)

    type: Literal["terminate"] = "terminate"


class Revoke(ParticipantEntry):
    """The house revokes a participant's participation."""

    traits = act(Repetition.ONCE_A_DAY, after_dissolution=False)

    type: Literal["revoke"] = "revoke"
