"""The entries that say whose a bank account or a payment reference is, and who issues the notices."""

from typing import Annotated, Literal

from pydantic import Field

from fundledger.domain.base.columns import Id, Keyword, Text
from fundledger.domain.base.entry import Entry
from fundledger.domain.base.traits import Repetition, act


class Register(Entry):
    """From this date a bank account or a payment reference is a participant's, or the fund's."""

    traits = act(Repetition.STATES_HOW_THINGS_STAND, after_dissolution=True)

    type: Literal["register"] = "register"
    kind: Annotated[Literal["account", "reference", "own"], Keyword] = Field(
        description="A participant's account or reference, or the fund's own account"
    )
    identifier: Id = Field(description="The account's number, or the payment reference")
    participant: Id | None = Field(default=None, description="Whose it is; blank if it is the fund's")


class Unregister(Entry):
    """From this date a bank account or a payment reference is nobody's."""

    traits = act(Repetition.STATES_HOW_THINGS_STAND, after_dissolution=True)

    type: Literal["unregister"] = "unregister"
    kind: Annotated[Literal["account", "reference", "own"], Keyword] = Field(
        description="A participant's account or reference, or the fund's own account"
    )
    identifier: Id = Field(description="The account's number, or the payment reference")
    participant: Id | None = Field(default=None, description="Whose it was")


class Issuer(Entry):
    """From this date the notices come from this issuer, and say how to pay it."""

    traits = act(Repetition.ADDS_UP, after_dissolution=True)

    type: Literal["issuer"] = "issuer"
    name: Text = Field(description="Who issues the notices")
    contact: Text | None = Field(default=None, description="How to reach the issuer")
    instructions: Text | None = Field(default=None, description="How to pay")
