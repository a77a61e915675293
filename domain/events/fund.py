"""The rules in force, assessments, and the fund's own money."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from fundledger.domain.calendar import note_value
from fundledger.domain.events.base import FundEvent, FundTransfer
from fundledger.domain.fund import Fund
from fundledger.domain.money import Cents
from fundledger.domain.rulebook import LayerName, Rulebook


class RulebookAdopted(FundEvent):
    """Holds the whole rulebook and its holidays, so that no upgrade changes an old answer."""

    rulebook: Rulebook

    def apply(self, fund: Fund) -> None:
        fund.rulebooks.append((self.date, self.rulebook))
        fund.priority = None


class ParameterSet(FundEvent):
    name: str
    value: Decimal | None = None

    def apply(self, fund: Fund) -> None:
        note_value(fund.settings.setdefault(self.name, []), self.date, self.value)


class PriorityAgreed(FundEvent):
    layers: tuple[LayerName, ...]
    default: str | None = None

    def apply(self, fund: Fund) -> None:
        if self.default:
            fund.defaults[self.default].layers = self.layers
        else:
            fund.priority = self.layers


class CalendarAmended(FundEvent):
    day: date
    is_business_day: bool

    def apply(self, fund: Fund) -> None:
        fund.amended_days[self.day] = self.is_business_day


class ClosureDeclared(FundEvent):
    def apply(self, fund: Fund) -> None:
        fund.closures.append(self.date)


class FundAssessed(FundEvent):
    """The workings of HKCC Procedures 4.1 and 4.2. The two fractions are exact cents."""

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

    def apply(self, fund: Fund) -> None:
        fund.size, fund.assessed, fund.settlement_day = self.size, self.date, self.settlement_day
        fund.assessed_to = max(self.last, fund.assessed_to or self.last)


class AssessmentWaived(FundEvent):
    exposure: Cents
    ceiling: Cents

    def apply(self, fund: Fund) -> None:
        fund.assessed_to = self.date


class InterestPosted(FundEvent):
    month: date

    def apply(self, fund: Fund) -> None:
        fund.interest_months.append(self.month)


class ResourceChanged(FundTransfer):
    pass


class LiquidityUsed(FundTransfer):
    def apply(self, fund: Fund) -> None:
        fund.lent += self.cents


class LiquidityReturned(FundTransfer):
    def apply(self, fund: Fund) -> None:
        fund.lent -= self.cents


class FundDissolved(FundEvent):
    def apply(self, fund: Fund) -> None:
        fund.dissolved = self.date
