"""A default: the loss, who bears it, and what comes back."""

from datetime import date

from pydantic import BaseModel, ConfigDict

from fundledger.domain.base.event import FundEvent, FundTransfer, ParticipantEvent, ParticipantTransfer
from fundledger.domain.book import Book
from fundledger.domain.fund import Default, Frozen, Fund, account_of
from fundledger.domain.money import Cents
from fundledger.domain.participant import Participant, add_burden
from fundledger.domain.rulebook.model import ACCOUNTS, LayerName
from fundledger.domain.shares import Share


class DefaultDeclared(FundEvent, topic="DefaultDeclared.v1"):
    """`frozen` has each participant's base held, base required, variable required and credit used."""

    default: str
    layers: tuple[LayerName, ...]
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


class DeclaredDefaulter(ParticipantEvent, topic="DeclaredDefaulter.v1"):
    def apply(self, participant: Participant) -> None:
        participant.defaulted, participant.cap = self.date, None
        participant.default_caps, participant.secured = [], 0


class PriorityAgreed(FundEvent, topic="PriorityAgreed.v1"):
    layers: tuple[LayerName, ...]
    default: str | None = None

    def apply(self, fund: Fund) -> None:
        if self.default:
            fund.defaults[self.default].layers = self.layers
        else:
            fund.priority = self.layers


class LossRecorded(FundEvent, topic="LossRecorded.v1"):
    default: str
    cents: Cents
    contracts: str | None = None
    uncovered_before: Cents = 0

    def apply(self, fund: Fund) -> None:
        default = fund.defaults[self.default]
        default.loss += self.cents
        if self.contracts:
            default.class_losses[self.contracts] = default.class_losses.get(self.contracts, 0) + self.cents


class RecoveryReceived(FundEvent, topic="RecoveryReceived.v1"):
    default: str
    cents: Cents
    costs: Cents = 0
    to_uncovered: Cents = 0
    excess: Cents = 0

    def apply(self, fund: Fund) -> None:
        default = fund.defaults[self.default]
        default.recovered += self.cents - self.costs
        default.recovered_uncovered += self.to_uncovered
        default.recovered_excess += self.excess


class ExcessReturned(ParticipantTransfer, topic="ExcessReturned.v1"):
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


class ContributionMovement(LayerMovement, ParticipantTransfer):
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
            participant.credit_used -= applied
            participant.credit_cut += applied


class TakenForLoss(ParticipantTransfer):
    def evolve(self, book: Book) -> None:
        """What this entry has just sold, it sold only to meet the loss."""
        super().evolve(book)
        for move in book.figures.recent_moves.get(self.participant, ()):
            if move.ref == self.ref and move.kind == "sold":
                move.kind = "presumed"


class ContributionSetOff(TakenForLoss, topic="ContributionSetOff.v1", format=2):
    """What a defaulter has come to hold goes to its own default. A `RecoveryReceived` follows."""

    default: str
    share: Share


class ContributionApplied(ContributionMovement, TakenForLoss, topic="ContributionApplied.v1"):
    def apply(self, participant: Participant) -> None:
        if self.account == "variable" and not self.stand_in:
            participant.pending_cover = max(0, participant.pending_cover - self.cents)
        self.bear(participant, applied=self.cents)


class ContributionRecovered(ContributionMovement, topic="ContributionRecovered.v1"):
    def apply(self, participant: Participant) -> None:
        self.bear(participant, recovered=self.cents)


class ContributionRecredited(ContributionMovement, topic="ContributionRecredited.v1"):
    """It stood in for late proceeds, and now counts as never applied."""

    def apply(self, participant: Participant) -> None:
        self.bear(participant, applied=-self.cents)


class ResourceMovement(LayerMovement, FundTransfer):
    def bear(self, fund: Fund, applied: Cents = 0, recovered: Cents = 0) -> None:
        if self.stand_in:
            fund.lend(fund.defaults[self.default], applied)
            return
        super().apply(fund)
        add_burden(fund.defaults[self.default].burdens, self.layer, self.account, applied, recovered)


class ResourceApplied(ResourceMovement, topic="ResourceApplied.v1"):
    needed: Cents
    available: Cents

    def apply(self, fund: Fund) -> None:
        self.bear(fund, applied=self.cents)


class AdvanceDrawn(ResourceApplied, topic="AdvanceDrawn.v1"):
    variable_applied: Cents
    drawn_before: Cents = 0
    limit_left: Cents | None = None


class ResourceRecovered(ResourceMovement, topic="ResourceRecovered.v1"):
    def apply(self, fund: Fund) -> None:
        self.bear(fund, recovered=self.cents)


class ResourceRecredited(ResourceMovement, topic="ResourceRecredited.v1"):
    def apply(self, fund: Fund) -> None:
        self.bear(fund, applied=-self.cents)


class ProceedsDelayed(FundEvent, topic="ProceedsDelayed.v1"):
    account: str

    def apply(self, fund: Fund) -> None:
        fund.delayed.append(self.account)


class ProceedsAwaited(FundEvent, topic="ProceedsAwaited.v1"):
    default: str
    account: str
    cents: Cents

    def apply(self, fund: Fund) -> None:
        fund.defaults[self.default].awaited[self.account] = self.cents


class ProceedsArrived(FundEvent, topic="ProceedsArrived.v1"):
    account: str

    def apply(self, fund: Fund) -> None:
        fund.delayed.remove(self.account)
        for default in fund.defaults.values():
            default.awaited = {n: c for n, c in default.awaited.items() if account_of(n) != self.account}
