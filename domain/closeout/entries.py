"""The entries for a close-out, and for what the house owes on the defaulter's contracts."""

from typing import Annotated, Literal

from fundledger.domain.base.columns import Id, Keyword, SignedMoney
from fundledger.domain.base.entry import HasAmount, ParticipantEntry


class Closeout(HasAmount, ParticipantEntry):
    """One line of the defaulter's close-out. `asset` names the contract or the cover that it is about."""

    type: Literal["closeout"] = "closeout"
    account: Annotated[Literal["house", "client", "market_maker"], Keyword] | None = None
    kind: Annotated[Literal["loss", "gain", "costs", "cash", "proceeds", "transferred", "unsold"], Keyword]
    amount: SignedMoney
    asset: Id | None = None


class Certify(ParticipantEntry):
    """Net the defaulter's close-out, and apply the loss that is left."""

    type: Literal["certify"] = "certify"


class Claim(HasAmount, ParticipantEntry):
    """Add to what the house owes this participant on a default's contracts."""

    type: Literal["claim"] = "claim"
    defaulter: Id
