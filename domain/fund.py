"""The Fund aggregate: its rulebook, its own accounts and its defaults."""

import datetime as dt
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from fundledger.domain.calendar import Calendar
from fundledger.domain.money import Cents
from fundledger.domain.participant import Burdens
from fundledger.domain.rulebook.model import OWN_ACCOUNTS, LayerName, Rulebook
from fundledger.domain.rulebook.terms import Settings

Frozen: TypeAlias = dict[str, tuple[Cents, Cents, Cents, Cents]]  # stored bare, and read as `Weights`
CASH_ACCOUNTS = ("interest", "house")  # the other two are arrangements, not money in the bank


def pot(account: str, contracts: str | None) -> str:
    """An own account, or the part of it limited to a class of contracts (HKCC Rules 702(a), 705)."""
    return f"{account}:{contracts}" if contracts else account


def account_of(name: str) -> str:
    return name.partition(":")[0]


def contracts_of(name: str) -> str:
    return name.partition(":")[2]


def is_own(name: str) -> bool:
    return account_of(name) in OWN_ACCOUNTS


def is_cash(name: str) -> bool:
    return account_of(name) in CASH_ACCOUNTS


def debt_account(participant: str) -> str:
    """Outside the fund: what was paid to the participant beyond all its cash."""
    return f"overpaid:{participant}"


def loss_account(default: str) -> str:
    return f"loss:{default}"


class Adoption(NamedTuple):
    date: dt.date
    rulebook: Rulebook


class Weights(NamedTuple):
    """A participant's figures immediately before a default (HKCC Rule 706(e), HKSCC Rule 2507A)."""

    base_held: Cents = 0
    base_required: Cents = 0
    variable_required: Cents = 0
    credit_used: Cents = 0

    @property
    def required(self) -> Cents:
        return self.base_required + self.variable_required


@dataclass(slots=True)
class Default:
    """A default, or a Relevant Event with no defaulter. Each participant keeps its own part of the loss."""

    id: str
    date: dt.date
    rulebook: int  # a default stays under the rulebook of its date
    layers: tuple[LayerName, ...]
    frozen: Frozen = field(default_factory=dict)
    margin_credit: Cents = 0
    period: str | None = None  # the default that opened its Capped Liability Period
    period_ends: dt.date | None = None
    loss: Cents = 0
    class_losses: dict[str, Cents] = field(default_factory=dict)
    recovered: Cents = 0
    recovered_uncovered: Cents = 0
    recovered_excess: Cents = 0
    burdens: Burdens = field(default_factory=dict)  # of the house's side
    awaited: dict[str, Cents] = field(default_factory=dict)  # late proceeds, by account
    brought_forward: bool = False
    stated: list[str] = field(default_factory=list)  # whose frozen weights were brought forward

    def applied_in_class(self, contracts: str) -> Cents:
        """What the resources limited to this class of contracts have given."""
        return sum(
            applied for key, (applied, _) in self.burdens.items() if contracts_of(key.account) == contracts
        )

    def weights(self, participant: str) -> Weights:
        return Weights(*self.frozen.get(participant, ()))


@dataclass(slots=True)
class Fund:
    id: str = "fund"
    version: int = 0
    rulebooks: list[Adoption] = field(default_factory=list)
    settings: Settings = field(default_factory=dict)
    priority: tuple[LayerName, ...] | None = None
    amended_days: dict[dt.date, bool] = field(default_factory=dict)
    closures: list[dt.date] = field(default_factory=list)
    money: dict[str, Cents] = field(default_factory=dict)
    delayed: list[str] = field(default_factory=list)
    lent: Cents = 0
    defaults: dict[str, Default] = field(default_factory=dict)
    size: Cents | None = None
    assessed: dt.date | None = None
    assessed_to: dt.date | None = None  # the last day of figures that an assessment or a waiver has answered
    settlement_day: dt.date | None = None
    interest_months: list[dt.date] = field(default_factory=list)
    dissolved: dt.date | None = None
    objections: int = 0  # to entries that stand
    overdrawn: Cents = 0  # paid out beyond its own accounts, and owed by the house
    withdrawn_early: Cents = 0  # taken out though not surplus, and owed until the next assessment
    taken_on: dt.date | None = None  # the day from which balances were brought forward
    opened: list[str] = field(default_factory=list)  # its own accounts that were brought forward

    @property
    def rulebook(self) -> Rulebook:
        return self.rulebooks[-1].rulebook

    @property
    def began(self) -> dt.date:
        """The first day that the ledger answers for."""
        return self.taken_on or self.rulebooks[0].date

    @property
    def calendar(self) -> Calendar:
        rulebook = self.rulebook
        return Calendar(rulebook.calendar.weekend, rulebook.holidays, self.amended_days, self.closures)

    def own(self, *accounts: str) -> Cents:
        """The balance of these own accounts, or of all."""
        return sum(c for name, c in self.money.items() if not accounts or account_of(name) in accounts)

    def period_on(self, day: dt.date) -> Default | None:
        """The latest default, if its Capped Liability Period is still open."""
        latest = next(reversed(self.defaults.values()), None)
        return latest if latest and latest.period_ends and day <= latest.period_ends else None
