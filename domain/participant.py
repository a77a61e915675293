"""The Participant aggregate: what one participant holds, owes and has borne."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Annotated, Literal, NamedTuple, TypeAlias

from pydantic import PlainSerializer, PlainValidator

from fundledger.domain.calendar import forget_before, note_value, previous_month
from fundledger.domain.money import Cents, rounded_down
from fundledger.domain.rulebook.layers import ACCOUNTS
from fundledger.domain.rulebook.model import AssetKind
from fundledger.domain.rulebook.terms import Settings

DemandKind: TypeAlias = Literal[
    "contribution", "restore", "call", "advance", "pending", "charge", "recharge", "overpayment", "cover"
]
Status: TypeAlias = Literal["active", "resigning", "terminated", "revoked", "defaulter"]

REPLENISHMENT = ("restore", "call", "pending")
FILL_AN_ACCOUNT = ("contribution", "restore")
NONCASH = {account: f"{account}_noncash" for account in ACCOUNTS}
CURRENCIES = "currencies"  # among the closing balances: the part of the non-cash that is foreign cash
POCKETS = frozenset({*ACCOUNTS, *NONCASH.values(), "unapplied"})


class BurdenKey(NamedTuple):
    """The layer and the account in which a part of a loss is borne."""

    layer: str
    account: str


class HoldingKey(NamedTuple):
    """What tells one of a participant's non-cash holdings from another."""

    account: str
    asset: str


class Membership(NamedTuple):
    """One spell as a participant. A firm that is admitted again has several."""

    admitted: dt.date
    terminated: dt.date | None


class Accrual(NamedTuple):
    """Interest, or an accommodation charge, that had accrued in a month before the ledger began."""

    month: dt.date
    on_cash: bool
    amount: Decimal


def _as_text(key: Callable[[str, str], tuple[str, str]]) -> PlainValidator:
    """JSON keys are text, so a snapshot joins a key's two parts with a slash."""
    return PlainValidator(lru_cache(lambda text: key(*text.split("/", 1))))


_JOINED = PlainSerializer("/".join, return_type=str)
Burdens: TypeAlias = dict[Annotated[BurdenKey, _as_text(BurdenKey), _JOINED], tuple[Cents, Cents]]
"""What was applied, and how much of it has been recovered."""

Payments: TypeAlias = dict[str, tuple[dt.date, Cents]]
"""By demand: the day on which it was made, and what has been paid of it."""


def add_burden(burdens: Burdens, layer: str, account: str, applied: Cents = 0, recovered: Cents = 0) -> None:
    key = BurdenKey(layer, account)
    was_applied, was_recovered = burdens.get(key, (0, 0))
    burdens[key] = (was_applied + applied, was_recovered + recovered)


def purpose_of(demand_id: str) -> str:
    """The account that the demand fills, or its kind if it fills none."""
    return demand_id.rpartition("/")[2].rstrip("+")


@dataclass(slots=True)
class Demand:
    """A sum that a participant has been asked to pay."""

    id: str
    date: dt.date
    kind: DemandKind
    amount: Cents  # net of withdrawals
    due: dt.date
    account: str | None = None
    default: str | None = None
    paid: Cents = 0
    brought_forward: bool = False

    @property
    def unpaid(self) -> Cents:
        return self.amount - self.paid

    @property
    def is_lost(self) -> bool:
        """Whether paying it adds nothing to what the participant holds."""
        return not self.account and self.kind not in ("pending", "cover")

    def cancel(self, paid: Cents) -> None:
        """This much of what was paid counts as never demanded."""
        self.amount, self.paid = self.amount - paid, self.paid - paid


@dataclass(slots=True)
class Cap:
    """A resignation cap (HKCC Procedures 4.6.1(ab), SEOCH 11.6, HKSCC Rule 2509)."""

    notice_day: dt.date
    reaches_back_to: dt.date
    multiple: Decimal
    advance_match: Decimal
    covers_all: bool
    base: Cents
    variable: Cents
    paid: Cents = 0
    defaults: tuple[str, ...] = ()  # if it names any, it caps only their demands
    until: dt.date | None = None  # the day of its re-admission
    unit: Cents = 1

    @property
    def amount(self) -> Cents:
        counted = self.base + self.variable * (1 + Fraction(self.advance_match))
        return rounded_down(Fraction(self.multiple) * counted, self.unit)

    @property
    def further(self) -> Cents:
        return self.amount - (self.base + self.variable if self.covers_all else 0)

    @property
    def room(self) -> Cents:
        return max(0, self.further - self.paid)

    def covers(self, kind: DemandKind, day: dt.date) -> bool:
        if kind in REPLENISHMENT:
            return day >= self.reaches_back_to
        return self.covers_all and kind in ("contribution", "advance") and day > self.notice_day


@dataclass(frozen=True, slots=True)
class Holding:
    """A contribution that is not cash. `quantity` is its face amount, in cents of its own currency."""

    asset: str
    kind: AssetKind
    account: str
    quantity: int
    price: Decimal
    rate: Decimal
    haircut: Decimal
    value: Cents
    issuer: str | None = None
    valid_until: dt.date | None = None
    matures: dt.date | None = None  # if its redemption is credited only some Business Days later

    @property
    def key(self) -> HoldingKey:
        return HoldingKey(self.account, self.asset)


@dataclass(frozen=True, slots=True)
class Sale:
    """A part of a holding that was turned into cash, or ran out. The `part`'s value is its proceeds."""

    part: Holding
    ref: str
    default: str | None = None  # whose loss it met
    is_revalued: bool = False  # the part's price, rate or haircut is no longer that of its proceeds


@dataclass(slots=True)
class LimitFigures:
    """The figures that a participant's position limits are computed from, and its latest breach."""

    capital: Cents = 0
    capital_date: dt.date | None = None
    fund_cash: Cents = 0
    covers: dict[str, Cents] = field(default_factory=dict)
    liabilities: dict[str, Cents] = field(default_factory=dict)
    breach_began: dt.date | None = None
    breach_ended: dt.date | None = None


@dataclass(slots=True)
class Stake:
    """What is left of an earlier membership's contributions: all that these defaults can still take."""

    defaults: tuple[str, ...]
    held: dict[str, Cents]


@dataclass(slots=True)
class Participant:
    """One participant's state, from its first admission on."""

    id: str
    version: int = 0
    name: str | None = None
    category: str = ""
    rights: int = 0
    agreements: int = 0
    minimum: Cents = 0
    memberships: list[Membership] = field(default_factory=list)
    resigned: dt.date | None = None
    defaulted: dt.date | None = None
    revoked: bool = False
    exit_wait_from: dt.date | None = None
    cap: Cap | None = None
    arrears: list[str] = field(default_factory=list)  # demands held back when it withdrew its notice
    money: dict[str, Cents] = field(default_factory=lambda: {"base": 0, "variable": 0, "unapplied": 0})
    required: dict[str, Cents] = field(default_factory=lambda: {"base": 0, "variable": 0})
    credit_used: Cents = 0
    credit_cut: Cents = 0
    own_loss: Cents = 0  # what its own money still bears of its own default
    pending_cover: Cents = 0  # of the variable account: paid in for applications still to come
    withheld: Cents | Literal["all"] = 0
    demands: list[Demand] = field(default_factory=list)  # unpaid, or recent enough for a cap to reach
    burdens: dict[str, Burdens] = field(default_factory=dict)  # by default
    replenishing: dict[str, dict[str, Cents]] = field(default_factory=dict)  # by default, account or kind
    settings: Settings = field(default_factory=dict)
    closing: dict[str, list[tuple[dt.date, Cents]]] = field(default_factory=dict)  # for interest and charges
    holdings: dict[Annotated[HoldingKey, _as_text(HoldingKey), _JOINED], Holding] = field(
        default_factory=dict
    )
    related_banks: dict[str, Decimal | None] = field(default_factory=dict)
    standing: LimitFigures | None = None  # snapshots store it under this name
    opened: list[str] = field(default_factory=list)  # what has been brought forward
    accruals: list[Accrual] = field(default_factory=list)
    default_caps: list[Cap] = field(default_factory=list)  # of an earlier membership, or an earlier rulebook
    stakes: list[Stake] = field(default_factory=list)  # one for each earlier membership, oldest first
    secured: Cents = 0  # paid in as a leaver's cash cover, and not yet used
    cash_missing: dict[str, Cents] = field(default_factory=dict)  # taken by defaults, and not yet back
    set_aside: dict[str, Cents] = field(default_factory=dict)  # non-cash that waits for a restore in cash
    lent: dict[str, dict[str, Cents]] = field(default_factory=dict)  # for late proceeds: by default, account
    payments: dict[str, Payments] = field(default_factory=dict)  # by default; a revised loss may return them
    credit_taken: Cents = 0  # by defaults, of what its last assessment used
    presumed: list[Sale] = field(default_factory=list)  # no entry has reported these sales; oldest first
    just_sold: list[Sale] = field(default_factory=list)  # presumed too, if the same entry takes the cash
    share: Cents = 0  # where the base is a floor: its last assessed share, less any allowance

    @staticmethod
    def stream(participant: str) -> str:
        return f"participant:{participant}"

    @property
    def terminated(self) -> dt.date | None:
        return self.memberships[-1].terminated

    @property
    def takes_part(self) -> bool:
        return not (self.defaulted or self.terminated)

    @property
    def status(self) -> Status:
        if self.defaulted:
            return "defaulter"
        if self.terminated:
            return "revoked" if self.revoked else "terminated"
        in_arrears = self.arrears and any(d.unpaid and d.id in self.arrears for d in self.demands)
        return "resigning" if self.resigned or in_arrears else "active"

    def was_member(self, admitted_by: dt.date, still_on: dt.date) -> bool:
        return any(start <= admitted_by and (not end or end > still_on) for start, end in self.memberships)

    def has_left_since(self, day: dt.date) -> bool:
        """Whether its membership of that day has ended, even if it has been admitted again."""
        return any(start <= day and end and end > day for start, end in self.memberships)

    def noncash(self, account: str) -> Cents:
        return self.money.get(NONCASH[account], 0)

    def held(self, account: str) -> Cents:
        return self.money[account] + self.money.get(NONCASH[account], 0)

    @property
    def contributions(self) -> Cents:
        return self.held("base") + self.held("variable")

    @property
    def cash_in_fund(self) -> Cents:
        return self.money["base"] + self.money["variable"]

    @property
    def overpaid(self) -> Cents:
        """Its debt for cash that left the fund beyond all that it held."""
        return sum(d.unpaid for d in self.demands if d.kind == "overpayment" and not d.account)

    @property
    def weights(self) -> tuple[Cents, Cents, Cents, Cents]:
        """What a default freezes, in the order of `Weights`."""
        return self.held("base"), self.required["base"], self.required["variable"], self.credit_used

    def cash(self, account: str) -> Cents:
        """The account's cash, with what only stands in for late proceeds."""
        lent = sum(lent.get(account, 0) for lent in self.lent.values()) if self.lent else 0
        return self.money[account] + lent

    @property
    def own_money(self) -> Cents:
        """All that it holds, with what only stands in for late proceeds."""
        return self.whole("base") + self.whole("variable") + self.money["unapplied"]

    def uncounted(self, account: str) -> Cents:
        """The non-cash that counts for nothing while cash is missing: a restore, or the minimum base."""
        if not (noncash := self.noncash(account)):
            return 0
        cents, least = self.set_aside.get(account, 0), min(self.minimum, self.required["base"])
        if account == "base" and self.cash("base") < least:
            cents = max(cents, noncash - (self.required["base"] - least))
        return min(cents, noncash)

    def contributed(self, account: str) -> Cents:
        """What it holds, other than cover for pending applications."""
        return self.held(account) - (self.pending_cover if account == "variable" else 0)

    def counted(self, account: str) -> Cents:
        """What it holds against the account's requirement."""
        return self.contributed(account) - self.uncounted(account)

    def stake_in(self, default: str | None) -> Stake | None:
        return next((stake for stake in self.stakes if default in stake.defaults), None)

    def whole(self, account: str) -> Cents:
        """What it holds, with the cash that only stands in for late proceeds."""
        return self.cash(account) + self.noncash(account)

    def note_stakes(self, account: str, default: str | None = None, cents: Cents = 0) -> None:
        """The default has changed the account by this much. No stake is more than the account now holds."""
        for stake in self.stakes:
            changed = stake.held[account] + (cents if default in stake.defaults else 0)
            stake.held[account] = max(0, min(changed, self.whole(account)))

    def open_stake(self, defaults: tuple[str, ...]) -> None:
        self.stakes.append(Stake(defaults, {account: self.whole(account) for account in ACCOUNTS}))

    def note_missing(self, account: str, cents: Cents = 0) -> None:
        """This much more must come back in cash, as far as the account is short of its requirement."""
        if cents > 0 or self.cash_missing.get(account):
            short = self.required[account] - self.counted(account) - self.cash(account) + self.money[account]
            self.cash_missing[account] = max(0, min(self.cash_missing.get(account, 0) + cents, short))

    def at_risk(self, default: str, account: str) -> Cents:
        """What the default may take. Since its re-admission, that is only its earlier contributions."""
        stake = self.stake_in(default)
        return min(self.held(account), stake.held[account]) if stake else self.held(account)

    def unpaid_on(self, account: str) -> Cents:
        return sum(d.unpaid for d in self.demands if d.account == account) if self.demands else 0

    def gap(self, account: str) -> Cents:
        return self.required[account] - self.counted(account) - self.unpaid_on(account)

    def demand(self, demand_id: str) -> Demand:
        for demand in self.demands:
            if demand.id == demand_id:
                return demand
        raise KeyError(demand_id)

    @property
    def caps(self) -> list[Cap]:
        return [*self.default_caps, self.cap] if self.cap else self.default_caps

    def cap_on(self, kind: DemandKind, day: dt.date, default: str | None) -> Cap | None:
        """The cap on a demand of this kind, date and default."""
        cap = next((cap for cap in self.default_caps if default in cap.defaults), self.cap)
        return cap if cap and cap.covers(kind, day) else None

    def cap_of(self, demand: Demand) -> Cap | None:
        return (
            self.cap_on(demand.kind, demand.date, demand.default) if self.cap or self.default_caps else None
        )

    def debts(self) -> list[tuple[Demand, Cents]]:
        """Each unpaid demand and the part owed under its cap: advances first (Rule 706C), then by age."""
        unpaid = [demand for demand in self.demands if demand.unpaid]
        if len(unpaid) > 1:
            unpaid.sort(key=lambda demand: demand.kind != "advance")
        rooms = {cap.defaults: cap.room for cap in self.caps}
        debts = []
        for demand in unpaid:
            owed = demand.unpaid
            if cap := self.cap_of(demand):
                owed = min(owed, rooms[cap.defaults])
                rooms[cap.defaults] -= owed
            debts.append((demand, owed))
        return debts

    @property
    def owed(self) -> Cents:
        return sum(owed for _, owed in self.debts()) if self.demands else 0

    def held_back(self, cap: Cap) -> Cents:
        return sum(demand.unpaid - owed for demand, owed in self.debts() if self.cap_of(demand) is cap)

    def headroom(self, cap: Cap) -> Cents:
        """The cap's `further`, less all capped demands so far, paid or not."""
        return max(0, cap.room - sum(d.unpaid for d in self.demands if self.cap_of(d) is cap))

    @property
    def cover(self) -> Cents:
        """The unapplied cash that is held against its capped demands (HKSCC Rule 2509)."""
        return self.secured and min(self.secured, self.money["unapplied"], sum(c.room for c in self.caps))

    def burden(self, default: str, layer: str, account: str) -> tuple[Cents, Cents]:
        return self.burdens.get(default, {}).get(BurdenKey(layer, account), (0, 0))

    def replenish(self, default: str, account_or_kind: str, cents: Cents) -> None:
        """Count this much more as demanded for the default."""
        tally = self.replenishing.setdefault(default, {})
        tally[account_or_kind] = tally.get(account_or_kind, 0) + cents

    def paid_for(self, default: str, account_or_kind: str) -> Payments:
        """Its payments of the default's restores on one account, calls or advances. Newest first."""
        payments = reversed(self.payments.get(default, {}).items())
        return {demand: paid for demand, paid in payments if purpose_of(demand) == account_or_kind}

    def note_payment(self, default: str, demand: str, demanded_on: dt.date, cents: Cents) -> None:
        payments = self.payments.setdefault(default, {})
        _, paid = payments.get(demand, (demanded_on, 0))
        payments[demand] = demanded_on, paid + cents

    def note_closing(self, name: str, cents: Cents, day: dt.date) -> None:
        series = self.closing.setdefault(name, [])
        note_value(series, day, cents)
        forget_before(series, previous_month(day))

    def move(self, pocket: str, cents: Cents, day: dt.date) -> None:
        self.money[pocket] = self.money.get(pocket, 0) + cents
        if pocket == "unapplied":
            self.secured = min(self.secured, self.money[pocket])  # later cash is no cover in its stead
            return
        if pocket != "base":
            self.note_closing(pocket, self.cash(pocket) if self.lent else self.money[pocket], day)
        for account, aside in self.set_aside.items():
            if NONCASH[account] == pocket and cents < 0:
                self.set_aside[account] = max(0, aside + cents)
        if self.standing and self.standing.capital_date == day:
            self.standing.fund_cash = self.cash("base") + self.cash("variable")

    def lend(self, default: str, account: str, cents: Cents) -> None:
        """This much more stands in for late proceeds. It goes on earning interest."""
        self.money[account] -= cents
        add_burden(self.burdens.setdefault(default, {}), account, account, cents)
        lent = self.lent.setdefault(default, {})
        lent[account] = lent.get(account, 0) + cents

    def require(self, account: str, cents: Cents, day: dt.date) -> None:
        self.required[account] = cents
        self.note_missing(account)
        for cap in self.caps:
            if day <= cap.notice_day and not cap.until:
                cap.base, cap.variable = self.required["base"], self.required["variable"]
