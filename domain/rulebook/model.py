"""A clearing house's rules as data. The engine knows no rulebook by name."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import ConfigDict, Field, model_validator

from fundledger.domain.errors import unknown
from fundledger.domain.money import DOLLAR, WHOLE_CURRENCIES, Cents, show, to_cents
from fundledger.domain.rulebook.caps import LiabilityCap, Period, cap_faults
from fundledger.domain.rulebook.clauses import READINGS, Clause, Exact, Section
from fundledger.domain.rulebook.layers import (
    KNOWN_LAYERS,
    OWN_ACCOUNTS,
    Layer,
    OwnAccount,
    Rank,
    after_calls,
    layer_faults,
    ranks,
)
from fundledger.domain.rulebook.parameters import COMPANIONS, PARAMETERS, REQUIRED

AssetKind: TypeAlias = Literal["paper", "currency", "guarantee"]

DEFAULT_ZONE = "Asia/Hong_Kong"
MOST_LAYERS = MOST_CAPS = 100
MINIMUM_IN_WORDS = {
    "added": "The base comes on top of a participant's share of the rest of the size.",
    "floor": "The base is a floor: a participant gives its share of the size, or its base if that is more.",
}
_UNITS = tuple(map(Decimal, ("0.01", "0.05", "0.1", "0.25", "0.5", "1")))
_IMPLIED = {
    "advance": "advance_repayment",
    "cap_multiple": "cap",
    "gross_multiple": "limits",
    "house_share": "appropriation",
    "period_days": "period",
    "waiver_ratio": "waiver",
}


class Setting(Clause):
    """A parameter's value, with the clause that it rests on."""

    value: Exact | None = None


class Words(Section):
    """The section of a rulebook that gives its own words for our names, and for its tranches."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, str] = Field(init=False)

    base: str = "Base Contribution"
    variable: str = "Variable Contribution"
    credit: str = "Credit"
    advance: str = "Advance"
    house: str = "House resources"


class Days(Section):
    """The rulebook's calendar."""

    weekend: tuple[Annotated[int, Field(ge=0, le=6)], ...] = Field(
        default=(5, 6), max_length=6
    )  # Monday is 0
    holidays: tuple[date, ...] = ()
    holiday_trading: bool = False


class Method(Section):
    """The choices between ways of computing."""

    window_includes_day: bool = True
    base_extras: Literal["added", "floored"] = "added"
    base_layer_weight: Literal["held", "required"] = "held"
    termination_excuses: bool = True
    cap_covers: Literal["all", "replenishment"] = "all"
    capital_includes_cash: bool = False
    guarantee_ratio_includes_cash: bool = False
    fixed_order: tuple[str, ...] = ()  # the layers that no agreed priority may reorder
    interest_withdrawable: bool = True
    minimum: Literal["added", "floor"] = "added"  # whether a share of the size comes on top of the base


class Collateral(Section):
    """What may be lodged in place of cash."""

    kinds: tuple[AssetKind, ...] = ()
    accounts: tuple[Literal["base", "variable"], ...] = ("variable",)
    currencies: dict[str, Annotated[int, Field(ge=0, le=10)]] = Field(
        default={}
    )  # Business Days to redeliver


class Rulebook(Section):
    """One clearing house's rules: its layers, its parameters, and the clause behind each rule."""

    name: str = Field(min_length=1, max_length=64)
    fund: str = Field(min_length=1)
    currency: str = Field(pattern="^[A-Z]{3}$")
    smallest_unit: Exact | None = None
    words: Words = Words()
    calendar: Days = Days()
    method: Method = Method()
    collateral: Collateral = Collateral()
    layers: tuple[Layer, ...] = Field(max_length=MOST_LAYERS)
    parameters: dict[str, Setting]
    clauses: dict[str, Clause]
    timezone: str = DEFAULT_ZONE
    caps: tuple[LiabilityCap, ...] = Field(default=(), max_length=MOST_CAPS)
    period: Period | None = None

    @cached_property
    def holidays(self) -> frozenset[date]:
        return frozenset(self.calendar.holidays)

    @cached_property
    def unit(self) -> Cents:
        """Every amount that is held or owed is a whole number of these."""
        if self.smallest_unit:
            return to_cents(self.smallest_unit)
        return DOLLAR if self.currency in WHOLE_CURRENCIES else 1

    def clause(self, name: str) -> Clause:
        """A ledger keeps its own copy of the rulebook, which cites nothing for a clause added since."""
        if name == "period" and self.period:
            return self.period
        return READINGS.get(name) or self.clauses.get(name) or Clause()

    @cached_property
    def order(self) -> tuple[str, ...]:
        """The names of its layers."""
        return tuple(layer.name for layer in self.layers)

    @cached_property
    def tranches(self) -> dict[str, OwnAccount]:
        """The own accounts that it adds to those of every fund."""
        return {x.name: x.account for x in self.layers if x.is_own and x.name not in OWN_ACCOUNTS}

    @cached_property
    def required(self) -> dict[str, Cents]:
        """What the house must keep in each own account that has a required amount."""
        return {layer.name: to_cents(layer.required) for layer in self.layers if layer.required is not None}

    def layer(self, name: str) -> Layer:
        return self.layers[self.order.index(name)]

    def ranks(self, order: Sequence[str]) -> list[Rank]:
        """Some or all of its layers, in this order, by rank."""
        return ranks(self.layers, order)

    def implied_clauses(self) -> list[str]:
        """The clauses that go with the parameters and layers it has."""
        return [clause for name, clause in _IMPLIED.items() if name in (*self.parameters, *self.order)]

    def _parameter_faults(self) -> Iterator[str]:
        for name, setting in self.parameters.items():
            if name not in PARAMETERS:
                yield f"parameters.{name}: {unknown('parameter', name, PARAMETERS)}"
            try:
                PARAMETERS[name].check(setting.value)
            except ValueError as error:
                yield f"parameters.{name}.value: {error}"
        for name in (*REQUIRED, *(c for p in self.parameters for c in COMPANIONS.get(p, ()))):
            if name not in self.parameters:
                yield f"parameters.{name}: is missing"
        if self.parameters.keys().isdisjoint({"base_cp", "base_dcp", "base_gcp"}):
            yield "parameters: needs at least one of base_cp, base_dcp and base_gcp"

    def _contradictions(self) -> Iterator[str]:
        """Those between one table of the file and another."""
        for number, layer in enumerate(self.layers, 1):
            if layer.required is not None and to_cents(layer.required) % self.unit:
                yield f"layers.{number}.required: has a fraction of the smallest unit, {show(self.unit)}"
            if layer.required is not None and layer.name == "house" and "house_share" in self.parameters:
                yield f"layers.{number}.required: parameters.house_share already sets what `house` holds"
        if "house" in after_calls(self.order) and "house_share" in self.parameters:
            yield "parameters.house_share: makes `house` part of the size, but that layer is after `call`"
        for name in self.words.model_extra or ():
            if name not in self.tranches:
                yield f"words.{name}: {unknown('name', name, (*Words.model_fields, *self.tranches))}"
        for name in self.method.fixed_order:
            if name not in (known := (*KNOWN_LAYERS, *self.tranches)):
                yield f"method.fixed_order: {unknown('layer', name, known)}"
        if self.method.minimum == "floor" and "advance_match" in self.parameters:
            yield "method.minimum: a floor shares out the base too, which `advance_match` cannot match"
        if "period_days" in self.parameters and (self.period or any(x.per == "period" for x in self.caps)):
            yield (
                "parameters.period_days: is short for a [period] and its cap, and the file has its own; "
                "leave out period_days and period_multiple"
            )

    def _faults(self) -> Iterator[str]:
        """Each check may rely on those before it having passed."""
        yield from layer_faults(self.layers)
        if self.smallest_unit not in (None, *_UNITS):
            yield f"smallest_unit: must be one of {', '.join(map(str, _UNITS))}"
        yield from self._parameter_faults()
        yield from self._contradictions()
        yield from cap_faults(self.caps, self.period, self.calendar.weekend)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if fault := next(self._faults(), None):
            raise ValueError(fault)
        return self
