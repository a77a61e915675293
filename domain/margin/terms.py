"""The terms of cover that the texts leave to the house, and that hold for every account."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from fundledger.domain.base.columns import Count, Part
from fundledger.domain.errors import InvalidInput, Problem
from fundledger.domain.margin.input_rows import validated
from fundledger.domain.money import exact


@dataclass(frozen=True, slots=True)
class CoverTerms:
    """The house's cash minimum and accommodation charge, and whether premium is still to be settled."""

    cash_minimum: Decimal | None = None  # a share of the margin
    accommodation_rate: Decimal | None = None  # a year
    days: int = 1
    settle_premium: bool = False  # whether the positions' premium is still to come out of the cash


def read_terms(
    cash_minimum: object, accommodation_rate: object, days: object, *, settle_premium: bool
) -> CoverTerms:
    problems = []

    def read(name: str, kind: object, value: object) -> Any:
        try:
            if kind is Part and isinstance(value, str) and value.endswith("%"):
                value = Decimal(f"{exact(value[:-1]):f}e-2")
            return None if value is None else validated(kind, value)
        except ValueError as error:
            problems.append(Problem(str(error), source=name))
            return None

    minimum = read("cash minimum", Part, cash_minimum)
    rate = read("accommodation rate", Part, accommodation_rate)
    period = read("days", Count, days)
    if days is not None and accommodation_rate is None:
        problems.append(Problem("they count only for the accommodation charge; give its rate", source="days"))
    if problems:
        raise InvalidInput(*problems)
    return CoverTerms(minimum, rate, 1 if period is None else period, settle_premium)
