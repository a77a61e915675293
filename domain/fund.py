"""The Fund aggregate: its rulebook, its own accounts and its defaults."""

import datetime as dt
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from fundledger.domain.calendar import Calendar
from fundledger.domain.money import Cents
from fundledger.domain.outside_accounts import OUTSIDE_THE_FUND
from fundledger.domain.participant import POCKETS, Burdens, add_burden
from fundledger.domain.rulebook.layers import OWN_ACCOUNTS, OwnAccount, after_calls
from fundledger.domain.rulebook.model import Rulebook
from fundledger.domain.rulebook.terms import Settings

Frozen: TypeAlias = dict[str, tuple[Cents, Cents, Cents, Cents]]  # stored bare, and read as `Weights`

PAYING_COSTS = ("interest", "house")  # in turn, and investment losses too


def pot(account: str, contracts: str | None) -> str:
    """An own account, or the part of it limited to a class of contracts (HKCC Rules 702(a), 705)."""
    return f"{account}:{contracts}" if contracts else account


def account_of(name: str) -> str:
    """The account that a pot is part of, which is also the layer in which it bears a loss."""
    return name.partition(":")[0]


def contracts_of(name: str) -> str:
    return name.partition(":")[2]


def is_own(name: str) -> bool:
    """Whether a transfer's source or target is one of the fund's own accounts, or a pot of one."""
    return name not in POCKETS and account_of(name) not in OUTSIDE_THE_FUND


def debt_account(participant: str) -> str:
    """Outside the fund: what was paid to the participant beyond all its cash."""
    return f"overpaid:{participant}"


def loss_account(default: str) -> str:
    return f"loss:{default}"


class Adoption(NamedTuple):
    """A rulebook, and the day from which it is in force."""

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


@dataclass(frozen=True, slots=True)
class AccountResult:
    """One of a defaulter's accounts after the close-out. It has a `deficit` or a `surplus`, or neither."""

    account: str
    loss: Cents = 0
    gain: Cents = 0
    costs: Cents = 0
    cash: Cents = 0
    proceeds: Cents = 0
    transferred: Cents = 0
    released: Cents = 0  # under earlier certificates
    set_off: Cents = 0  # what other accounts gave it; negative if it gave

    @property
    def net(self) -> Cents:
        """Before any set-off between accounts."""
        cover = self.cash + self.proceeds - self.transferred - self.released
        return self.gain - self.loss - self.costs + cover

    @property
    def deficit(self) -> Cents:
        return max(0, -self.net - self.set_off)

    @property
    def surplus(self) -> Cents:
        return max(0, self.net + self.set_off)


@dataclass(frozen=True, slots=True)
class Certificate:
    """The certified result of a close-out. It is provisional while an asset is `unsold`."""

    date: dt.date
    ref: str
    accounts: tuple[AccountResult, ...]
    unsold: tuple[str, ...] = ()

    @property
    def loss(self) -> Cents:
        return sum(result.deficit for result in self.accounts)


@dataclass(slots=True)
class CloseOut:
    """A default's close-out so far: the sums of its lines, and its last certificate."""

    sums: dict[str, dict[str, Cents]] = field(default_factory=dict)  # by account, then kind
    unsold: list[tuple[str, str]] = field(default_factory=list)  # each account and asset
    certificate: Certificate | None = None
    applied: Cents = 0  # the part of the default's loss that its certificates gave
    is_certified: bool = False  # no line has come since

    def add(self, account: str, kind: str, cents: Cents) -> None:
        sums = self.sums.setdefault(account, {})
        sums[kind] = sums.get(kind, 0) + cents


@dataclass(slots=True)
class Default:
    """A default, or a Relevant Event with no defaulter. Each participant keeps its own part of the loss."""

    id: str
    date: dt.date
    rulebook: int  # a default stays under the rulebook of its date
    layers: tuple[str, ...]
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
    awaited: dict[str, Cents] = field(default_factory=dict)  # late proceeds, by pot
    brought_forward: bool = False
    stated: list[str] = field(default_factory=list)  # whose frozen weights were brought forward
    lent: dict[str, Cents] = field(default_factory=dict)  # by own account: what stands in for late proceeds
    closeout: CloseOut | None = None
    claims: dict[str, Cents] = field(default_factory=dict)  # what the house owes, by participant
    met_uncovered: list[tuple[dt.date, Cents]] = field(default_factory=list)  # when recoveries did; signed

    def applied_in_class(self, contracts: str) -> Cents:
        """What the resources limited to this class of contracts have given, or are to give."""
        given = [(key.account, applied) for key, (applied, _) in self.burdens.items()]
        return sum(
            cents for name, cents in (*given, *self.awaited.items()) if contracts_of(name) == contracts
        )

    def recover(self, day: dt.date, cents: Cents, to_uncovered: Cents, excess: Cents) -> None:
        if to_uncovered:
            self.met_uncovered.append((day, to_uncovered))
        self.recovered += cents
        self.recovered_uncovered += to_uncovered
        self.recovered_excess += excess

    def weights(self, participant: str) -> Weights:
        return Weights(*self.frozen.get(participant, ()))


@dataclass(slots=True)
class Fund:
    """All the state that is no one participant's."""

    id: str = "fund"
    version: int = 0
    rulebooks: list[Adoption] = field(default_factory=list)
    settings: Settings = field(default_factory=dict)
    priority: tuple[str, ...] | None = None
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
    registered: dict[str, str] = field(default_factory=dict)  # whose each account or reference is; "" is ours

    @property
    def rulebook(self) -> Rulebook:
        return self.rulebooks[-1].rulebook

    @property
    def order(self) -> tuple[str, ...]:
        """The layers of a new default: in the agreed order, or else the rulebook's."""
        return self.priority or self.rulebook.order

    @property
    def latest_default(self) -> Default | None:
        return next(reversed(self.defaults.values()), None)

    @property
    def began(self) -> dt.date:
        """The first day that the ledger answers for."""
        return self.taken_on or self.rulebooks[0].date

    @property
    def calendar(self) -> Calendar:
        rulebook = self.rulebook
        return Calendar(rulebook.calendar.weekend, rulebook.holidays, self.amended_days, self.closures)

    @property
    def accounts(self) -> dict[str, OwnAccount]:
        """Its own accounts: those of every fund, and the tranches of each rulebook that it has had."""
        return OWN_ACCOUNTS | {n: a for _, rulebook in self.rulebooks for n, a in rulebook.tranches.items()}

    def is_cash(self, name: str) -> bool:
        """Whether this own account, or pot, is cash."""
        return self.accounts[account_of(name)].is_cash

    def is_cover(self, name: str) -> bool:
        """Whether this own account, or pot, counts towards the fund's size and cover.

        Calls do not, so neither does a layer after them. Nor does a tranche of an earlier rulebook.
        """
        account, rulebook = account_of(name), self.rulebook
        is_current = account in OWN_ACCOUNTS or account in rulebook.tranches
        return is_current and account not in after_calls(rulebook.order)

    @property
    def own_cover(self) -> Cents:
        """What its own accounts count for, less the late proceeds that losses are waiting for."""
        awaited = ((name, -cents) for d in self.defaults.values() for name, cents in d.awaited.items())
        return sum(cents for name, cents in (*self.money.items(), *awaited) if self.is_cover(name))

    def own(self, *accounts: str) -> Cents:
        """The balance of these own accounts, or of all."""
        return sum(c for name, c in self.money.items() if not accounts or account_of(name) in accounts)

    def awaited(self, name: str | None = None) -> Cents:
        """The late proceeds, of one pot or of all, that losses are waiting for."""
        return sum(c for d in self.defaults.values() for pot, c in d.awaited.items() if name in (None, pot))

    def to_restore(self, account: str) -> Cents:
        """What the house must put back, for an own account to hold its required amount.

        What stands in for late proceeds will come back, and those proceeds are as good as spent.
        """
        defaults = self.defaults.values()
        held = self.own(account) + sum(default.lent.get(account, 0) for default in defaults)
        held -= sum(c for d in defaults for name, c in d.awaited.items() if account_of(name) == account)
        return 0 if self.dissolved else max(0, self.rulebook.required.get(account, 0) - held)

    def lend(self, default: Default, account: str, cents: Cents) -> None:
        """This much more of an own account stands in for late proceeds."""
        self.money[account] -= cents
        add_burden(default.burdens, account, account, cents)
        default.lent[account] = default.lent.get(account, 0) + cents

    def period_on(self, day: dt.date) -> Default | None:
        """The latest default, if its Capped Liability Period is still open."""
        latest = self.latest_default
        return latest if latest and latest.period_ends and day <= latest.period_ends else None
