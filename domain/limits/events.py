"""Capital, margin liabilities and breaches of position limits."""

from datetime import date
from decimal import Decimal

from fundledger.domain.base.event import ParticipantEvent
from fundledger.domain.money import Cents
from fundledger.domain.participant import Participant, Standing


def _standing(participant: Participant) -> Standing:
    participant.standing = participant.standing or Standing()
    return participant.standing


class CapitalApportioned(ParticipantEvent, topic="CapitalApportioned.v1"):
    cents: Cents
    liquid_capital: Cents
    share: Decimal | None = None

    def apply(self, participant: Participant) -> None:
        standing = _standing(participant)
        standing.capital, standing.capital_date = self.cents, self.date
        standing.fund_cash = participant.cash("base") + participant.cash("variable")


class LiabilityReported(ParticipantEvent, topic="LiabilityReported.v1"):
    kind: str
    cents: Cents

    def apply(self, participant: Participant) -> None:
        _standing(participant).liabilities[self.kind] = self.cents


class CoverRecorded(ParticipantEvent, topic="CoverRecorded.v1"):
    kind: str
    cents: Cents

    def apply(self, participant: Participant) -> None:
        _standing(participant).covers[self.kind] = self.cents


class LimitBreached(ParticipantEvent, topic="LimitBreached.v1"):
    began: date

    def apply(self, participant: Participant) -> None:
        standing = _standing(participant)
        standing.breach_began, standing.breach_ended = self.began, None


class BreachRemedied(ParticipantEvent, topic="BreachRemedied.v1"):
    def apply(self, participant: Participant) -> None:
        _standing(participant).breach_ended = self.date
