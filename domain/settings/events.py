"""The rules in force, and the calendar."""

from datetime import date
from decimal import Decimal

from fundledger.domain.base.event import FundEvent, ParticipantEvent
from fundledger.domain.calendar import note_value
from fundledger.domain.fund import Adoption, Fund
from fundledger.domain.participant import Participant
from fundledger.domain.rulebook.model import Rulebook


class RulebookAdopted(FundEvent, topic="RulebookAdopted.v1", format=1):
    """A rulebook came into force. It is stored whole, with its holidays, so no upgrade changes an answer."""

    line = "Rulebook {rulebook.name} adopted"

    rulebook: Rulebook

    def apply(self, fund: Fund) -> None:
        fund.rulebooks.append(Adoption(self.date, self.rulebook))
        fund.priority = None


class ParameterSet(FundEvent, topic="ParameterSet.v1", format=1):
    line = "Parameter {name} set to {value}"

    name: str
    value: Decimal | None = None

    def apply(self, fund: Fund) -> None:
        note_value(fund.settings.setdefault(self.name, []), self.date, self.value)


class OwnParameterSet(ParticipantEvent, topic="OwnParameterSet.v1", format=1):
    line = "Its {name} set to {value}"

    name: str
    value: Decimal | None = None

    def apply(self, participant: Participant) -> None:
        note_value(participant.settings.setdefault(self.name, []), self.date, self.value)


class CalendarAmended(FundEvent, topic="CalendarAmended.v1", format=1):
    line = "Calendar amended for {day}"

    day: date
    is_business_day: bool

    def apply(self, fund: Fund) -> None:
        fund.amended_days[self.day] = self.is_business_day


class ClosureDeclared(FundEvent, topic="ClosureDeclared.v1", format=1):
    line = "Closure declared"

    def apply(self, fund: Fund) -> None:
        fund.closures.append(self.date)
