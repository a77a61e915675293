"""The entries for a close-out, and for what the house owes on the defaulter's contracts."""

from typing import Annotated, Literal, TypeAlias, get_args

from pydantic import BeforeValidator

from fundledger.domain.base.columns import Id, Keyword, SignedMoney
from fundledger.domain.base.entry import HasAmount, ParticipantEntry

Side: TypeAlias = Literal["house", "market_maker", "client"]


def _an_account(value: object) -> object:
    """No nearest name is suggested, since a guess could turn client money into the firm's own."""
    if (name := str(value).strip().lower()) not in get_args(Side):
        raise ValueError(
            f"{str(value)[:40]!r} is not house, market_maker or client; an omnibus account is client"
        )
    return name


class Closeout(HasAmount, ParticipantEntry):
    """One line of the defaulter's close-out. `asset` names the contract or the cover that it is about."""

    type: Literal["closeout"] = "closeout"
    account: Annotated[Side, BeforeValidator(_an_account)] | None = None
    kind: Annotated[Literal["loss", "gain", "costs", "cash", "proceeds", "transferred", "unsold"], Keyword]
    amount: SignedMoney
    asset: Id | None = None


class Certify(ParticipantEntry):
    """Net the defaulter's close-out, and apply the loss that is left, perhaps in a class of `contracts`."""

    type: Literal["certify"] = "certify"
    contracts: Id | None = None


class Claim(HasAmount, ParticipantEntry):
    """Add to what the house owes this participant on a default's contracts.

    A negative amount takes off a claim that has been paid, so that it shares no later shortfall.
    """

    type: Literal["claim"] = "claim"
    amount: SignedMoney
    defaulter: Id
