"""The daily figures, and the workings of an assessment."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal, cast

from fundledger.domain.base.event import Event, FundEvent, ParticipantEvent
from fundledger.domain.base.words import Step, Words, counted
from fundledger.domain.book import Book
from fundledger.domain.fund import Fund
from fundledger.domain.money import Cents, show
from fundledger.domain.participant import Participant


class FigureEvent(Event):
    """A daily figure. These have a stream of their own."""

    @property
    def originator_id(self) -> str:
        return "figures"


class ExposureReported(FigureEvent, topic="ExposureReported.v1", format=1):
    line = "Exposure reported"

    cents: Cents

    def evolve(self, book: Book) -> None:
        book.figures.recent_exposures[self.date] = self.cents
        book.figures.refs[None] = self.ref


class RiskReported(FigureEvent, topic="RiskReported.v1", format=1):
    cents: dict[str, Cents]

    def evolve(self, book: Book) -> None:
        # Only days long past are ever held otherwise than as a dict.
        cast(dict[str, Cents], book.figures.recent_risk.setdefault(self.date, {})).update(self.cents)
        book.figures.refs.update(dict.fromkeys(self.cents, self.ref))

    def tell(self, words: Words) -> str:
        return f"Risk reported for {counted(len(self.cents), 'participant')}"


class FundAssessed(FundEvent, topic="FundAssessed.v1", format=1):
    """The workings of HKCC Procedures 4.1 and 4.2. The two fractions are exact cents."""

    line = "Fund assessed ({kind})"

    kind: Literal["monthly", "adhoc"]
    first: date
    last: date
    days: int
    mex: Cents
    multiple: Decimal
    cover: Decimal
    bef: Cents
    size: Cents
    size_from: Literal["exposure", "basic_elements", "threshold", "minimum", "entry"]
    house_share: Decimal | None = None
    house: Cents = 0
    advance_match: Decimal | None = None
    base_total: Cents | None = None
    variable_total: Fraction
    pool: Fraction
    market_risk: Cents
    settlement_day: date
    # If the base is a floor: how much of `variable_total` the bases meet. `bef` then leaves them out.
    in_base: Cents | None = None

    def apply(self, fund: Fund) -> None:
        fund.size, fund.assessed, fund.settlement_day = self.size, self.date, self.settlement_day
        fund.withdrawn_early = 0
        fund.assessed_to = max(self.last, fund.assessed_to or self.last)


class ContributionAssessed(ParticipantEvent, topic="ContributionAssessed.v1", format=1):
    """One participant's share of an assessment, and the requirements that follow from it."""

    line = "{variable} assessed"

    risk: Cents  # summed over the window
    calculated: Cents
    credit: Cents = 0
    allowance: Cents = 0
    required: Cents
    held: Cents
    base_share: Cents | None = None
    base_required: Cents
    base_held: Cents
    in_base: Cents | None = None  # the part of `calculated` that its base meets, if that is a floor

    def apply(self, participant: Participant) -> None:
        participant.credit_used, participant.credit_taken = self.credit, 0
        participant.share = 0 if self.in_base is None else self.calculated - self.allowance
        participant.require("base", self.base_required, self.date)
        participant.require("variable", self.required, self.date)

    def tell(self, words: Words) -> str:
        return self.fill_line(words, variable=words["variable"])


class AssessmentWaived(FundEvent, topic="AssessmentWaived.v1", format=1):
    line = "Assessment waived"

    exposure: Cents
    ceiling: Cents

    def apply(self, fund: Fund) -> None:
        fund.assessed_to = self.date

    def workings(self, words: Words) -> Iterator[Step]:
        yield Step(f"The exposure of {show(self.exposure)} is at most {show(self.ceiling)}")
