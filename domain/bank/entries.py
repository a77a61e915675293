"""The entries that say whose a bank account or a payment reference is."""

from typing import Annotated, Literal

from fundledger.domain.base.columns import Id, Keyword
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
