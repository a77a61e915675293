"""Capital, margin liabilities and breaches of position limits."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from fundledger.domain.base.event import ParticipantEvent
from fundledger.domain.base.words import Step, Words
from fundledger.domain.money import Cents, show
from fundledger.domain.participant import LimitFigures, Participant


def _ensure_figures(participant: Participant) -> LimitFigures:
    participant.standing = participant.standing or LimitFigures()
    return participant.standing


class CapitalApportioned(ParticipantEvent, topic="CapitalApportioned.v1", format=1):
    line = "Capital apportioned"

    cents: Cents
    liquid_capital: Cents
    share: Decimal | None = None

    def apply(self, participant: Participant) -> None:
        figures = _ensure_figures(participant)
        figures.capital, figures.capital_date = self.cents, self.date
        figures.fund_cash = participant.cash("base") + participant.cash("variable")

    def workings(self, words: Words) -> Iterator[Step]:
        if self.share is not None:
            yield Step(f"{show(self.liquid_capital)} × {self.share:f}, rounded down = {show(self.cents)}")


class LiabilityReported(ParticipantEvent, topic="LiabilityReported.v1", format=1):
    line = "Margin liabilities ({kind}) reported"

    kind: str
    cents: Cents

    def apply(self, participant: Participant) -> None:
        _ensure_figures(participant).liabilities[self.kind] = self.cents


class CoverRecorded(ParticipantEvent, topic="CoverRecorded.v1", format=1):
    line = "Cover for position limits ({kind}) recorded"

    kind: str
    cents: Cents

    def apply(self, participant: Participant) -> None:
        _ensure_figures(participant).covers[self.kind] = self.cents


class LimitBreached(ParticipantEvent, topic="LimitBreached.v1", format=1):
    line = "Position limit breached, since {began}"

    began: date

    def apply(self, participant: Participant) -> None:
        figures = _ensure_figures(participant)
        figures.breach_began, figures.breach_ended = self.began, None


class BreachRemedied(ParticipantEvent, topic="BreachRemedied.v1", format=1):
    line = "Breach of position limits remedied"

    def apply(self, participant: Participant) -> None:
        _ensure_figures(participant).breach_ended = self.date
