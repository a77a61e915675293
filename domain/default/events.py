"""A default: the loss, who bears it, and what comes back."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from typing import Literal, TypeAlias

from pydantic import BaseModel, ConfigDict

from fundledger.domain.base.event import FundEvent, FundTransfer, ParticipantEvent, ParticipantTransfer
from fundledger.domain.base.words import Step, Words, capital, fraction
from fundledger.domain.collateral import presumed
from fundledger.domain.fund import Default, Frozen, Fund, account_of
from fundledger.domain.money import Cents, show
from fundledger.domain.participant import Participant, add_burden
from fundledger.domain.rulebook.layers import ACCOUNTS
from fundledger.domain.shares import Share


class DefaultDeclared(FundEvent, topic="DefaultDeclared.v1", format=1):
    """A default, or a Relevant Event, began.

    `frozen` has each participant's base held, base required, variable required and credit used.
    """

    line = "Default of {default} declared, and the weights frozen"

    default: str
    layers: tuple[str, ...]
    frozen: Frozen
    margin_credit: Cents = 0
    period: str | None = None
    period_ends: date | None = None

    def apply(self, fund: Fund) -> None:
        fund.defaults[self.default] = Default(
            id=self.default,
            date=self.date,
            rulebook=len(fund.rulebooks) - 1,
            layers=self.layers,
            frozen=self.frozen,
            margin_credit=self.margin_credit,
            period=self.period,
            period_ends=self.period_ends,
        )

    def workings(self, words: Words) -> Iterator[Step]:
        if self.period:
            yield Step(f"The Capped Liability Period runs to {self.period_ends}", "period")


class PeriodMoved(FundEvent, topic="PeriodMoved.v1", format=3):
    """A change of the calendar moved the last day of the period that `default` is the latest in."""

    line = "The Capped Liability Period now runs to {period_ends}"

    default: str
    period_ends: date

    def apply(self, fund: Fund) -> None:
        fund.defaults[self.default].period_ends = self.period_ends


class DeclaredDefaulter(ParticipantEvent, topic="DeclaredDefaulter.v1", format=1):
    line = "Declared a defaulter"

    def apply(self, participant: Participant) -> None:
        participant.defaulted, participant.cap = self.date, None
        participant.default_caps, participant.secured = [], 0


class PriorityAgreed(FundEvent, topic="PriorityAgreed.v1", format=1):
    line = "Order of priority agreed"

    layers: tuple[str, ...]
    default: str | None = None

    def apply(self, fund: Fund) -> None:
        if self.default:
            fund.defaults[self.default].layers = self.layers
        else:
            fund.priority = self.layers


class LossRecorded(FundEvent, topic="LossRecorded.v1", format=1):
    line = "Loss on the default of {default}"

    default: str
    cents: Cents
    contracts: str | None = None
    uncovered_before: Cents = 0

    def apply(self, fund: Fund) -> None:
        default = fund.defaults[self.default]
        default.loss += self.cents
        if self.contracts:
            default.class_losses[self.contracts] = default.class_losses.get(self.contracts, 0) + self.cents

    def workings(self, words: Words) -> Iterator[Step]:
        if before := self.uncovered_before:
            total = show(self.cents + before)
            yield Step(f"To run down: {show(self.cents)} + {show(before)} uncovered = {total}")


Divided: TypeAlias = Literal["loss", "recovery", "relief", "recovered"]
# What is divided, and what each layer's weight is.
_DIVIDED: dict[Divided, tuple[str, str]] = {
    "loss": ("Loss", "can still bear"),
    "recovery": ("Recovery", "still bears"),
    "relief": ("Fall in the loss", "still bears"),
    "recovered": ("Fall in the loss", "has had back"),
}


class RankShared(FundEvent, topic="RankShared.v1", format=3):
    """An amount was divided between layers that are alongside each other. Their own events move the money."""

    line = "{what} on the default of {default} divided between layers of one rank"

    default: str
    what: Divided
    cents: Cents
    shares: dict[str, Share]  # by layer

    def tell(self, words: Words) -> str:
        return self.fill_line(words, what=_DIVIDED[self.what][0])

    def workings(self, words: Words) -> Iterator[Step]:
        weighed_by = _DIVIDED[self.what][1]
        for layer, s in self.shares.items():
            name, exact = capital(words[layer]), Fraction(s.of * s.weight, s.total)
            if s.cents == s.limit:
                yield Step(f"{name}: all the {show(s.cents)} that it {weighed_by}")
                continue
            text = f"{name}, which {weighed_by} {show(s.weight)}: "
            text += f"{show(s.of)} × {show(s.weight)} ÷ {show(s.total)} = {fraction(exact)}"
            yield Step(text if exact == s.cents else f"{text}, so {show(s.cents)}", "split")


class CallsExhausted(FundEvent, topic="CallsExhausted.v1", format=3):
    """No more can be called, so `cents` of the uncovered loss goes on to the layers after the calls."""

    line = "Loss on the default of {default} left to the layers after the calls"

    default: str
    cents: Cents
    called: Cents  # and yet to meet the loss

    def workings(self, words: Words) -> Iterator[Step]:
        parts = f"{show(self.cents + self.called)} uncovered − {show(self.called)} called for"
        yield Step(f"For which there is no room in calls: {parts} = {show(self.cents)}")


class LossRevised(FundEvent, topic="LossRevised.v1", format=3):
    """A certified loss fell by `cents`. `class_losses` are as they now stand."""

    line = "Loss on the default of {default} revised downward"

    default: str
    cents: Cents
    class_losses: dict[str, Cents]

    def apply(self, fund: Fund) -> None:
        default = fund.defaults[self.default]
        default.loss, default.class_losses = default.loss - self.cents, dict(self.class_losses)
        if default.closeout:
            default.closeout.applied -= self.cents


class RecoveryRevised(FundEvent, topic="RecoveryRevised.v1", format=3):
    """A revision changed what was recovered, and the parts of that which repaid no layer. All are signed."""

    line = "What was recovered on the default of {default} divided anew"

    default: str
    cents: Cents = 0
    to_uncovered: Cents = 0
    excess: Cents = 0

    def apply(self, fund: Fund) -> None:
        fund.defaults[self.default].recover(self.date, self.cents, self.to_uncovered, self.excess)

    def tell(self, words: Words) -> str:
        if self.cents:
            return f"Set-off on the default of {self.default} revised, as the asset fetched less"
        return super().tell(words)


class RecoveryReceived(FundEvent, topic="RecoveryReceived.v1", format=1):
    line = "Recovered on the default of {default}"

    default: str
    cents: Cents
    costs: Cents = 0
    to_uncovered: Cents = 0
    excess: Cents = 0

    def apply(self, fund: Fund) -> None:
        fund.defaults[self.default].recover(
            self.date, self.cents - self.costs, self.to_uncovered, self.excess
        )


LOSS_CHANGES = (LossRecorded, LossRevised, RecoveryReceived, RecoveryRevised)


class ExcessReturned(ParticipantTransfer, topic="ExcessReturned.v1", format=1):
    line = "Excess recovery returned"

    default: str


class LayerMovement(BaseModel):
    """Money that goes to a loss, or comes back. `part` divides a party's `share` between its accounts.

    With `stand_in`, it only takes the place of late proceeds until they arrive.
    """

    model_config = ConfigDict(defer_build=True)

    default: str
    layer: str
    account: str
    share: Share | None = None
    part: Share | None = None
    stand_in: bool = False


def _standing_in(event: LayerMovement, words: Words) -> str:
    return f"{words[event.account]} standing in for late proceeds, on the default of {event.default}"


def _no_longer_standing_in(event: LayerMovement, words: Words) -> str:
    return f"{words[event.account]} no longer standing in for late proceeds for {event.default}"


class ContributionMovement(LayerMovement, ParticipantTransfer):
    """A participant's money goes to a loss, or comes back."""

    def bear(self, participant: Participant, applied: Cents = 0, recovered: Cents = 0) -> None:
        if self.stand_in:
            participant.lend(self.default, self.account, applied)
            return
        super().apply(participant)
        if self.layer == self.account and self.account in ACCOUNTS:
            participant.note_stakes(self.account, self.default, recovered - applied)
            participant.note_missing(self.account, applied - recovered)
        burdens = participant.burdens.setdefault(self.default, {})
        add_burden(burdens, self.layer, self.account, applied, recovered)
        if self.layer == "defaulter":
            participant.own_loss += applied - recovered
        if self.account == "credit":
            in_use = max(applied, -participant.credit_taken)  # an assessment since has set it anew
            participant.credit_used -= in_use
            participant.credit_taken += in_use
            participant.credit_cut += applied


class ContributionSetOff(ParticipantTransfer, topic="ContributionSetOff.v1", format=2):
    """What a defaulter has come to hold goes to its own default. A `RecoveryReceived` follows."""

    line = "{source} set off against its own default"

    default: str
    share: Share

    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        presumed.sold_for_loss(participant, self.default, self.ref, self.date)


class ContributionApplied(ContributionMovement, topic="ContributionApplied.v1", format=1):
    line = "{account} applied to the default of {default}"

    def apply(self, participant: Participant) -> None:
        if not self.stand_in:
            presumed.sold_for_loss(participant, self.default, self.ref, self.date)
            if self.account == "variable":
                participant.pending_cover = max(0, participant.pending_cover - self.cents)
        self.bear(participant, applied=self.cents)

    def tell(self, words: Words) -> str:
        return _standing_in(self, words) if self.stand_in else super().tell(words)


class ContributionRecovered(ContributionMovement, topic="ContributionRecovered.v1", format=1):
    line = "{account} repaid from the recovery on {default}"

    def apply(self, participant: Participant) -> None:
        self.bear(participant, recovered=self.cents)


class ContributionRecredited(ContributionMovement, topic="ContributionRecredited.v1", format=1):
    """A contribution that stood in for late proceeds came back, and counts as never applied."""

    line = "{account} recredited from late proceeds for {default}"

    def apply(self, participant: Participant) -> None:
        self.bear(participant, applied=-self.cents)

    def tell(self, words: Words) -> str:
        return _no_longer_standing_in(self, words) if self.stand_in else super().tell(words)


class ContributionRevised(ContributionMovement, topic="ContributionRevised.v1", format=3):
    """A contribution is relieved.

    The revised loss would not have taken this. A recovery had already given back what is `recovered`. Of what
    it bore `before`, it goes on bearing the share that is `kept`.
    """

    line = "{account} no longer applied to the default of {default}"

    recovered: Cents = 0
    before: Cents = 0
    kept: Share | None = None

    def apply(self, participant: Participant) -> None:
        self.bear(participant, applied=-self.cents - self.recovered, recovered=-self.recovered)
        if self.layer == "call":
            participant.replenish(self.default, "call", -self.cents - self.recovered)


class ResourceMovement(LayerMovement, FundTransfer):
    """The house's side of a loss: an own account or the advance gives, or is repaid."""

    def bear(self, fund: Fund, applied: Cents = 0, recovered: Cents = 0) -> None:
        if self.stand_in:
            fund.lend(fund.defaults[self.default], self.account, applied)
            return
        super().apply(fund)
        add_burden(fund.defaults[self.default].burdens, self.layer, self.account, applied, recovered)


class ResourceApplied(ResourceMovement, topic="ResourceApplied.v1", format=1):
    line = "{account} applied to the default of {default}"

    needed: Cents
    available: Cents

    def apply(self, fund: Fund) -> None:
        self.bear(fund, applied=self.cents)

    def tell(self, words: Words) -> str:
        return _standing_in(self, words) if self.stand_in else super().tell(words)


class AdvanceDrawn(ResourceApplied, topic="AdvanceDrawn.v1", format=1):
    line = "{account} drawn for the default of {default}"

    variable_applied: Cents
    drawn_before: Cents = 0
    limit_left: Cents | None = None


class ResourceRecovered(ResourceMovement, topic="ResourceRecovered.v1", format=1):
    line = "{account} repaid from the recovery on {default}"

    def apply(self, fund: Fund) -> None:
        self.bear(fund, recovered=self.cents)


class ResourceRecredited(ResourceMovement, topic="ResourceRecredited.v1", format=1):
    line = "{account} recredited from late proceeds for {default}"

    def apply(self, fund: Fund) -> None:
        self.bear(fund, applied=-self.cents)

    def tell(self, words: Words) -> str:
        return _no_longer_standing_in(self, words) if self.stand_in else super().tell(words)


class ResourceRevised(ResourceMovement, topic="ResourceRevised.v1", format=3):
    """An own account, or the advance, is relieved.

    The revised loss would not have taken this, nor the two parts that a recovery had already given back. One
    was `recovered` by the house. The other is of an advance, and went to those who had `repaid` it.
    """

    line = "{account} no longer applied to the default of {default}"

    recovered: Cents = 0
    repaid: Cents = 0

    def apply(self, fund: Fund) -> None:
        self.bear(fund, applied=-self.cents - self.recovered - self.repaid, recovered=-self.recovered)


class ProceedsDelayed(FundEvent, topic="ProceedsDelayed.v1", format=1):
    line = "{account} proceeds delayed"

    account: str

    def apply(self, fund: Fund) -> None:
        fund.delayed.append(self.account)


class ProceedsAwaited(FundEvent, topic="ProceedsAwaited.v1", format=1):
    line = "{account} passed over for {default}, its proceeds being late"

    default: str
    account: str
    cents: Cents

    def apply(self, fund: Fund) -> None:
        fund.defaults[self.default].awaited[self.account] = self.cents


class ProceedsArrived(FundEvent, topic="ProceedsArrived.v1", format=1):
    line = "{account} proceeds arrived"

    account: str

    def apply(self, fund: Fund) -> None:
        fund.delayed.remove(self.account)
        for default in fund.defaults.values():
            default.awaited = {n: c for n, c in default.awaited.items() if account_of(n) != self.account}
