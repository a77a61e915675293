"""A clearing house's rules as data. The engine knows no rulebook by name."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self, TypeAlias

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, model_validator

from fundledger.domain.errors import unknown
from fundledger.domain.money import DOLLAR, WHOLE_CURRENCIES, Cents, exact, numeral, to_cents
from fundledger.domain.rulebook.parameters import COMPANIONS, PARAMETERS, REQUIRED

Basis: TypeAlias = Literal["text", "reading", "assumed"]
LayerName: TypeAlias = Literal[
    "defaulter", "defaulter-credit", "interest", "insurance", "house", "base", "guarantee", "variable",
    "advance", "call",
]  # fmt: skip
AssetKind: TypeAlias = Literal["paper", "currency", "guarantee"]

Exact: TypeAlias = Annotated[Decimal, BeforeValidator(exact), PlainSerializer(numeral)]

ACCOUNTS = ("base", "variable")  # a participant's
_UNITS = tuple(map(Decimal, ("0.01", "0.05", "0.1", "0.25", "0.5", "1")))
_IMPLIED = {
    "advance": "advance_repayment",
    "cap_multiple": "cap",
    "gross_multiple": "limits",
    "house_share": "appropriation",
    "period_days": "period",
    "waiver_ratio": "waiver",
}


class OwnAccount(NamedTuple):
    """One of the fund's own accounts, which are no participant's."""

    name: str
    layer: LayerName  # in which it bears a loss
    is_cash: bool  # or else an arrangement, whose proceeds may be late
    pays_costs: int | None  # its turn in paying the fund's costs and investment losses
    meaning: str


OWN_ACCOUNTS = {
    account.name: account
    for account in (
        OwnAccount(
            name="house",
            layer="house",
            is_cash=True,
            pays_costs=2,
            meaning="what the clearing house has put into the fund",
        ),
        OwnAccount(
            name="interest",
            layer="interest",
            is_cash=True,
            pays_costs=1,
            meaning="the interest that the fund has kept",
        ),
        OwnAccount(
            name="insurance",
            layer="insurance",
            is_cash=False,
            pays_costs=None,
            meaning="the fund's insurance",
        ),
        OwnAccount(
            name="guarantee",
            layer="guarantee",
            is_cash=False,
            pays_costs=None,
            meaning="the guarantees and credit facilities that the fund has arranged",
        ),
    )
}


class Section(BaseModel):
    """A part of a rulebook's file."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Clause(Section):
    """Where a rule comes from: the text, our reading of it, or our assumption for want of one."""

    cite: str = ""
    basis: Basis = "text"
    note: str = ""

    @cached_property
    def label(self) -> str:
        """As events and reports quote it. What cites nothing never passes for the text."""
        if self.basis == "text":
            return self.cite or "[assumed]"
        return f"{self.cite} [{self.basis}]".lstrip()


# Readings of ours that hold under every rulebook, also under one stored before they were made.
READINGS = {
    name: Clause.model_construct(basis="reading", note=note)
    for name, note in {
        "standing": "What has happened stands even if the rules object, and its consequence is booked.",
        "overpayment": "What left though not refundable is demanded back on its account, outside any cap.",
        "revision": "A revised loss leaves each party bearing what the revised figure alone would take.",
        "opening": "Opening balances are no receipt, and stand in for weights and caps not given.",
    }.items()
}


def basis_of(label: str) -> Basis:
    return "reading" if label.endswith("[reading]") else "assumed" if label.endswith("[assumed]") else "text"


class Layer(Clause):
    """One layer of the waterfall, with the clause that it rests on."""

    name: LayerName


class Setting(Clause):
    """A parameter's value, with the clause that it rests on."""

    value: Exact | None = None


class Words(Section):
    """The section of a rulebook that gives its own words for our names."""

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
    fixed_order: tuple[LayerName, ...] = ()  # the layers that no agreed priority may reorder
    interest_withdrawable: bool = True


class Collateral(Section):
    """What may be lodged in place of cash."""

    kinds: tuple[AssetKind, ...] = ()
    accounts: tuple[Literal["base", "variable"], ...] = ("variable",)
    currencies: dict[str, Annotated[int, Field(ge=0, le=10)]] = {}  # Business Days to redeliver each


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
    layers: tuple[Layer, ...]
    parameters: dict[str, Setting]
    clauses: dict[str, Clause]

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
        return READINGS.get(name) or self.clauses.get(name) or Clause()

    def layer(self, name: str) -> Clause:
        return next(layer for layer in self.layers if layer.name == name)

    def implied_clauses(self) -> list[str]:
        """The clauses that go with the parameters and layers it has."""
        has = {*self.parameters, *(layer.name for layer in self.layers)}
        return [clause for name, clause in _IMPLIED.items() if name in has]

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        names = [layer.name for layer in self.layers]
        if len(set(names)) < len(names) or names[-1:] != ["call"]:
            raise ValueError("layers: each may appear once, and the last must be 'call'")
        if self.smallest_unit not in (None, *_UNITS):
            raise ValueError(f"smallest_unit: must be one of {', '.join(map(str, _UNITS))}")
        for name, setting in self.parameters.items():
            if name not in PARAMETERS:
                raise ValueError(f"parameters.{name}: {unknown('parameter', name, PARAMETERS)}")
            try:
                PARAMETERS[name].check(setting.value)
            except ValueError as error:
                raise ValueError(f"parameters.{name}.value: {error}") from None
        for name in (*REQUIRED, *(c for p in self.parameters for c in COMPANIONS.get(p, ()))):
            if name not in self.parameters:
                raise ValueError(f"parameters.{name}: is missing")
        if self.parameters.keys().isdisjoint({"base_cp", "base_dcp", "base_gcp"}):
            raise ValueError("parameters: needs at least one of base_cp, base_dcp and base_gcp")
        return self
