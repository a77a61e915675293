"""A rulebook together with the parameters set since."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Protocol, TypeAlias

from fundledger.domain.calendar import value_on
from fundledger.domain.money import Cents, rounded_down, to_cents
from fundledger.domain.rulebook.caps import Length, LiabilityCap, Period
from fundledger.domain.rulebook.model import Rulebook

Settings: TypeAlias = dict[str, list[tuple[date, Decimal | None]]]  # each parameter's values, by date


class Party(Protocol):
    """What the terms need to know of a participant."""

    settings: Settings
    credit_cut: Cents


@dataclass(slots=True)
class Terms:
    """The rulebook's clauses, and its parameters as they have been set.

    A parameter that the rulebook does not list has no value, whatever has been set.
    """

    rulebook: Rulebook
    settings: Settings

    def __contains__(self, name: str) -> bool:
        return name in self.rulebook.parameters

    def on(self, day: date) -> "Terms":
        """Without what was set after that day."""
        settings = {name: [x for x in values if x[0] <= day] for name, values in self.settings.items()}
        return Terms(self.rulebook, settings)

    def value(self, name: str, participant: Party | None = None, day: date = date.max) -> Decimal | None:
        if not (stated := self.rulebook.parameters.get(name)):
            return None
        if participant and participant.settings:
            own = value_on(participant.settings.get(name, ()), day, None)
            if own is not None:
                return own
        return value_on(self.settings[name], day, stated.value) if name in self.settings else stated.value

    def ratio(self, name: str, participant: Party | None = None) -> Fraction:
        return Fraction(self.value(name, participant) or 0)

    def count(self, name: str, participant: Party | None = None) -> int:
        return int(self.value(name, participant) or 0)

    def money(self, name: str, participant: Party | None = None) -> Cents:
        return self.limit(name, participant) or 0

    def limit(self, name: str, participant: Party | None = None) -> Cents | None:
        value = self.value(name, participant)
        return None if value is None else rounded_down(to_cents(value), self.rulebook.unit)

    def credit_allowed(self, participant: Party) -> Cents:
        """Credit that has been applied is never allowed again (HKSCC Rule 2502)."""
        return max(0, self.money("credit", participant) - participant.credit_cut)

    def clause(self, name: str) -> str:
        return self.rulebook.clause(name).label

    @property
    def period(self) -> Period | None:
        """Its Capped Liability Period. The parameter `period_days` is short for one that extends."""
        if "period_days" not in self:
            return self.rulebook.period
        length = Length(self.count("period_days"), "business day")
        return Period.model_construct(**self.rulebook.clause("period").source, length=length, extends=True)

    @property
    def caps(self) -> tuple[LiabilityCap, ...]:
        """Its caps. The parameter `period_multiple` is short for one on that period's restores and calls."""
        if "period_days" not in self:
            return self.rulebook.caps
        source, multiple = self.rulebook.clause("period").source, self.value("period_multiple") or Decimal(0)
        short = LiabilityCap.model_construct(
            **source, covers=("restore", "call"), per="period", multiple=multiple
        )
        return (short, *self.rulebook.caps)
