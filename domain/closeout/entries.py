"""The entries for a close-out, and for what the house owes on the defaulter's contracts."""

from typing import Annotated, Literal, TypeAlias, get_args

from pydantic import BeforeValidator, Field

from fundledger.domain.base.columns import Id, Keyword, SignedMoney
from fundledger.domain.base.entry import HasAmount, ParticipantEntry
from fundledger.domain.base.traits import LateProceeds, Repetition, act, step_in_default
from fundledger.domain.default.entries import DefaulterEntry

Side: TypeAlias = Literal["house", "market_maker", "client"]


def _an_account(value: object) -> object:
    """No nearest name is suggested, since a guess could turn client money into the firm's own."""
    if (name := str(value).strip().lower()) not in get_args(Side):
        raise ValueError(
            f"{str(value)[:40]!r} is not house, market_maker or client; an omnibus account is client"
        )
    return name


class Closeout(HasAmount, DefaulterEntry):
    """One line of the defaulter's close-out."""

    traits = step_in_default(Repetition.ADDS_UP, LateProceeds.AS_IF_ON_TIME, after_dissolution=False)

    type: Literal["closeout"] = "closeout"
    account: Annotated[Side, BeforeValidator(_an_account)] | None = Field(
        default=None, description="The defaulter's account; only costs may have none"
    )
    kind: Annotated[
        Literal["loss", "gain", "costs", "cash", "proceeds", "transferred", "unsold"], Keyword
    ] = Field(description="What the amount is")
    amount: SignedMoney = Field(description="The line's amount; only cash may be negative")
    asset: Id | None = Field(default=None, description="The contract or the cover that the line is about")


class Certify(DefaulterEntry):
    """Net the defaulter's close-out, and apply the loss that is left."""

    traits = step_in_default(Repetition.INSTRUCTION, LateProceeds.REALLOCATES, after_dissolution=False)

    type: Literal["certify"] = "certify"
    contracts: Id | None = Field(default=None, description="The class of contracts in which the loss arose")


class Claim(HasAmount, ParticipantEntry):
    """Add to what the house owes this participant on a default's contracts.

    A negative amount takes off a claim that has been paid, so that it shares no later shortfall.
    """

    traits = act(Repetition.ADDS_UP, after_dissolution=True)

    type: Literal["claim"] = "claim"
    participant: Id = Field(description="The creditor")
    amount: SignedMoney = Field(description="What is added to the claim, or if negative taken off it")
    defaulter: Id = Field(description="The defaulter whose contracts the claim is on")
