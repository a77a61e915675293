"""The entries that say whose a bank account or a payment reference is, and who issues the notices."""

from typing import Annotated, Literal

from fundledger.domain.base.columns import Id, Keyword, Text
from fundledger.domain.base.entry import Entry


class Register(Entry):
    """From this date the `identifier` is the participant's. Of kind own, it is an account of the fund's."""

    type: Literal["register"] = "register"
    kind: Annotated[Literal["account", "reference", "own"], Keyword]
    identifier: Id
    participant: Id | None = None


class Unregister(Entry):
    """From this date the `identifier` is nobody's."""

    type: Literal["unregister"] = "unregister"
    kind: Annotated[Literal["account", "reference", "own"], Keyword]
    identifier: Id
    participant: Id | None = None


class Issuer(Entry):
    """From this date the notices come from `name`, and carry these `instructions` on how to pay."""

    type: Literal["issuer"] = "issuer"
    name: Text
    contact: Text | None = None
    instructions: Text | None = None
