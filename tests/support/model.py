"""A plain, slow model of the four rulebooks, to compare the ledger with.

It shares no code with the product. Money is an int of cents; whatever can be derived is worked out afresh.
"""

from calendar import monthrange
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from math import ceil, floor

import holidays

DAY = timedelta(days=1)
THOUSAND = 1_000_00
MILLION = 1_000_000_00
ACCOUNTS = ("base", "variable")
OWN_ACCOUNTS = ("house", "interest", "insurance", "guarantee")
REPLENISHMENT_DAYS = 3

PARAMETERS = {
    "hkcc-cac": {"window": 20, "credit": 0, "allowance": 6 * MILLION, "due_days": 3, "exit_months": 2},
    "hkcc": {"window": 60, "credit": MILLION, "allowance": 6 * MILLION, "due_days": 1, "exit_months": 2},
    "seoch": {"window": 20, "credit": 0, "allowance": 0, "due_days": 3, "exit_months": 2},
    "hkscc": {"window": 60, "credit": MILLION, "allowance": 0, "due_days": 3, "exit_months": 6},
}
COMMON_PARAMETERS = {
    "base_total": 100 * MILLION,
    "interest_rate": 0,
    "threshold": None,
    "advance_limit": None,
}
LAYERS = {
    "hkcc-cac": "defaulter interest insurance house base guarantee variable advance",
    "hkcc": "defaulter defaulter-credit interest insurance house base guarantee variable",
    "seoch": "defaulter interest insurance house base guarantee variable",
    "hkscc": "defaulter defaulter-credit interest house base variable insurance guarantee",
}
HOUSE_ADVANCE = ("advance", None, "advance")


class Refused(Exception):
    """The rules do not allow the row; the model is unchanged."""


def require(condition, reason):
    if not condition:
        raise Refused(reason)


# Money and shares


def cents(written):
    amount = Fraction(written) * 100
    require(amount.denominator == 1, "money is whole cents")
    return int(amount)


def text(amount):
    return f"{'-' if amount < 0 else ''}{abs(amount) // 100}.{abs(amount) % 100:02}"


def unsigned(row, column="amount"):
    amount = cents(row.get(column, 0))
    require(amount >= 0, f"{column} is negative")
    return amount


def up_to_dollar(amount):
    return ceil(Fraction(amount, 100)) * 100


def half_up(amount):
    return floor(amount + Fraction(1, 2)) if amount >= 0 else -half_up(-amount)


def split_by_weight(total, parties):
    """Share `total` among {key: (weight, limit)}. A party with no weight gives nothing."""
    parts = dict.fromkeys(parties, 0)
    sharing = {key: (weight, limit) for key, (weight, limit) in parties.items() if weight}
    while sharing and total:
        weights = sum(weight for weight, _ in sharing.values())
        shares = {key: Fraction(total * weight, weights) for key, (weight, _) in sharing.items()}
        full = [key for key, (_, limit) in sharing.items() if shares[key] >= limit]
        for key in full:
            _, parts[key] = sharing.pop(key)
            total -= parts[key]
        if not full:
            parts |= {key: floor(share) for key, share in shares.items()}
            odd_cents = total - sum(parts[key] for key in shares)
            for key in sorted(shares, key=lambda key: (parts[key] - shares[key], key))[:odd_cents]:
                parts[key] += 1
            break
    return parts


def split_by_amount(total, amounts):
    return split_by_weight(total, {key: (amount, amount) for key, amount in amounts.items()})


def split(total, parties):
    """By weight and then, if the weighted parties run out, by what is left under the limits."""
    first = split_by_weight(total, parties)
    left = {key: limit - first[key] for key, (_, limit) in parties.items()}
    second = split_by_amount(total - sum(first.values()), left)
    return {key: first[key] + second[key] for key in parties}


def smallest_pool(target, members):
    """The least pool whose requirements and credit used reach `target`, for [(weight, credit, allowance)]."""

    def raised(pool):
        return sum(min(w * pool, credit) + max(0, w * pool - credit - free) for w, credit, free in members)

    if not target:
        return 0
    # `raised` is a straight line between these bends, and beyond the last of them.
    bends = sorted({edge / w for w, credit, free in members if w for edge in (0, credit, credit + free)})
    low = max(bend for bend in bends if raised(bend) < target)
    high = min((bend for bend in bends if bend > low), default=low + 1)
    return low + (high - low) * (target - raised(low)) / (raised(high) - raised(low))


# Days


@cache
def general_holidays(year):
    return frozenset(holidays.HK(years=year, categories=("optional",)))


def is_business_day(day):
    return day.weekday() < 5 and day not in general_holidays(day.year)


def add_business_days(day, count):
    step = DAY if count > 0 else -DAY
    for _ in range(abs(count)):
        day += step
        while not is_business_day(day):
            day += step
    return day


def business_day_from(day):
    return day if is_business_day(day) else add_business_days(day, 1)


def add_months(day, count):
    year, month = divmod(day.year * 12 + day.month - 1 + count, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


# State


@dataclass
class Participant:
    id: str
    category: str
    minimum: int
    admitted: date
    held: Counter = field(default_factory=Counter)  # base, variable and unapplied
    required: Counter = field(default_factory=Counter)
    demands: list = field(default_factory=list)  # oldest first
    credit_used: int = 0
    credit_lost: int = 0
    defaulted: date | None = None
    terminated: date | None = None
    notice_day: date | None = None
    notice_rulebook: str | None = None
    capped_for: list | None = None  # the only defaults that its cap is for

    def unpaid_on(self, account):
        return sum(demand.unpaid for demand in self.demands if demand.account == account)

    def gap(self, account):
        return self.required[account] - self.held[account] - self.unpaid_on(account)

    def surplus(self, account):
        return max(0, self.held[account] - self.required[account])

    def withdraw_against_negative_gap(self, account):
        for demand in reversed(self.demands):
            if demand.account == account:
                demand.amount -= min(demand.unpaid, max(0, -self.gap(account)))


@dataclass(frozen=True)
class Position:
    """A participant's figures at one moment."""

    base_held: int = 0
    variable_held: int = 0
    base_required: int = 0
    variable_required: int = 0
    credit_used: int = 0

    @classmethod
    def of(cls, p):
        return cls(
            p.held["base"], p.held["variable"], p.required["base"], p.required["variable"], p.credit_used
        )

    @property
    def required(self):
        return self.base_required + self.variable_required


@dataclass(eq=False)
class Period:
    """A Capped Liability Period."""

    opened: date
    ends: date
    positions: dict


@dataclass(eq=False)
class Default:
    defaulter: Participant
    date: date
    rulebook: str
    margin_credit: int
    frozen: dict
    period: Period | None
    loss: int = 0
    uncovered: int = 0
    proceeds: int = 0
    applied: Counter = field(default_factory=Counter)  # by (layer, party, account)
    recovered: Counter = field(default_factory=Counter)

    @property
    def layers(self):
        return LAYERS[self.rulebook].split()

    def borne(self, key):
        return self.applied[key] - self.recovered[key]


@dataclass(eq=False)
class Demand:
    date: date
    due: date
    kind: str
    account: str | None
    default: Default | None
    amount: int
    paid: int = 0

    @property
    def unpaid(self):
        return self.amount - self.paid


class Model:
    def __init__(self):
        self.today = date.min
        self.rulebook = None
        self.settings = {}  # by (name, participant or None)
        self.participants = {}
        self.own = dict.fromkeys(OWN_ACCOUNTS, 0)
        self.exposures = {}
        self.risks = {}
        self.defaults = {}
        self.period = None
        self.closures = set()
        self.interest_months = set()
        self.day_ends = {}  # the interest rate and positions at the end of each date that has a row

    def post(self, row):
        row = {column: value for column, value in row.items() if value}
        day = date.fromisoformat(row["date"])
        if day < self.today:
            raise ValueError("rows must arrive in date order")
        require(self.rulebook or row["type"] == "rulebook", "the first entry names the rulebook")
        before, self.today = self.today, day
        self.lapse(day)
        try:
            getattr(self, f"on_{row['type']}")(row)
        except Refused:
            self.today = before
            raise
        self.lapse(day)
        for p in self.participants.values():
            self.settle(p)
        self.day_ends[day] = self.parameter("interest_rate"), self.positions()

    def lapse(self, day):
        for p in self.participants.values():
            for demand in p.demands:
                if demand.account and day >= self.exit_day(p):
                    demand.amount = demand.paid

    def parameter(self, name, participant=None):
        shipped = (COMMON_PARAMETERS | PARAMETERS[self.rulebook])[name]
        return self.settings.get((name, participant), self.settings.get((name, None), shipped))

    def named(self, row):
        require(row["participant"] in self.participants, "no such participant")
        return self.participants[row["participant"]]

    def default_named(self, row):
        require(row["participant"] in self.defaults, "not a defaulter")
        return self.defaults[row["participant"]]

    def taking_part(self):
        return [p for p in self.participants.values() if not p.defaulted and not p.terminated]

    def positions(self):
        return defaultdict(Position, {p.id: Position.of(p) for p in self.participants.values()})

    def end_of(self, day):
        latest = max((known for known in self.day_ends if known <= day), default=None)
        return self.day_ends[latest] if latest else (0, {})

    def credit_allowed(self, p):
        return max(0, self.parameter("credit", p.id) - p.credit_lost)

    # Parameters and figures

    def on_rulebook(self, row):
        require(row["name"] in PARAMETERS, "no such rulebook")
        self.rulebook = row["name"]

    def on_set(self, row):
        name = row["name"]
        require(name in ("window", "credit", *COMMON_PARAMETERS), "no such parameter")
        read = {"window": int, "interest_rate": Fraction}.get(name, cents)
        self.settings[name, self.named(row).id if "participant" in row else None] = read(row["value"])

    def on_closure(self, row):
        self.closures.add(self.today)

    def on_resource(self, row):
        balance = self.own[row["account"]] + cents(row["amount"])
        require(balance >= 0, "the account would be overdrawn")
        self.own[row["account"]] = balance

    def on_exposure(self, row):
        amount = unsigned(row)
        require(self.exposures.setdefault(self.today, amount) == amount, "the day has another figure")

    def on_risk(self, row):
        key, amount = (self.today, self.named(row).id), unsigned(row)
        require(self.risks.setdefault(key, amount) == amount, "the day has another figure")

    # Contributions

    def base_on_admission(self, category, rights, agreements):
        match self.rulebook, category:
            case ("hkcc-cac" | "hkcc", "CP") | ("seoch", "DCP"):
                return 1500 * THOUSAND
            case "hkcc-cac" | "hkcc", "GCP":
                return 7500 * THOUSAND
            case "seoch", "GCP":
                return 5 * MILLION + 1500 * THOUSAND * max(0, agreements - 3)
            case "hkscc", "DCP":
                return 50 * THOUSAND * max(1, rights)
            case "hkscc", "GCP":
                return 50 * THOUSAND * max(3, rights + agreements)
        raise Refused("the rulebook has no such category")

    def on_admit(self, row):
        require(row["participant"] not in self.participants, "already admitted")
        base = self.base_on_admission(
            row["category"], int(row.get("rights", 0)), int(row.get("agreements", 0))
        )
        p = self.participants[row["participant"]] = Participant(
            row["participant"], row["category"], base, self.today
        )
        p.required["base"] = base
        self.demand(p, "contribution", "base", base, days=0)

    def demand(self, p, kind, account, amount, days, default=None):
        if amount > 0:
            due = add_business_days(self.today, days)
            p.demands.append(Demand(self.today, due, kind, account, default, amount))

    def on_demand(self, row):
        p, account, rise = self.named(row), row["account"], unsigned(row)
        p.required[account] += rise
        self.demand(p, "contribution", account, min(rise, p.gap(account)), self.parameter("due_days"))

    def on_deposit(self, row):
        self.named(row).held["unapplied"] += unsigned(row)

    def owing(self, p):
        """What is owed on each demand, in the order cash settles them; a cap's room is used in that order."""
        room = self.further(p) - sum(d.paid for d in self.capped_demands(p)) if self.has_cap(p) else 0
        owed = {}
        for demand in sorted(p.demands, key=lambda demand: demand.kind != "advance"):
            owed[demand] = demand.unpaid
            if self.is_capped(p, demand.kind, demand.date, demand.default):
                owed[demand] = min(demand.unpaid, max(0, room))
                room -= owed[demand]
        return owed

    def owed(self, p):
        return sum(self.owing(p).values())

    def settle(self, p):
        if not p.held["unapplied"]:
            return
        for demand, owed in self.owing(p).items():
            payment = min(owed, p.held["unapplied"])
            p.held["unapplied"] -= payment
            demand.paid += payment
            if demand.account:
                p.held[demand.account] += payment
            elif demand.kind == "call":
                demand.default.applied["call", p.id, "call"] += payment
                demand.default.uncovered -= payment
            elif demand.kind == "advance":
                demand.default.applied["advance", p.id, "advance"] += payment
                demand.default.applied[HOUSE_ADVANCE] -= payment

    def exit_day(self, p):
        return add_months(p.terminated, self.parameter("exit_months")) if p.terminated else date.max

    def releasable(self, p, day):
        """What a refund may draw on, in the order it does."""
        if day >= self.exit_day(p):
            return {account: p.held[account] for account in ("unapplied", "variable", "base")}
        if p.defaulted:
            return {}
        return {
            "unapplied": p.held["unapplied"],
            "variable": p.surplus("variable"),
            "base": p.surplus("base"),
        }

    def refundable(self, p, day):
        amount = sum(self.releasable(p, day).values()) - self.owed(p)
        if default := self.defaults.get(p.id):
            amount -= default.uncovered + sum(
                default.borne(k) for k in default.applied if k[0] != "defaulter"
            )
        return max(0, amount)

    def on_refund(self, row):
        p, amount = self.named(row), unsigned(row)
        require(is_business_day(self.today), "no release outside a Business Day")
        require(amount <= self.refundable(p, self.today), "above the refundable amount")
        for account, available in self.releasable(p, self.today).items():
            drawn = min(amount, available)
            p.held[account] -= drawn
            amount -= drawn

    def on_interest(self, row):
        first = add_months(self.today.replace(day=1), -1)
        require(first not in self.interest_months, "a month is posted once")
        self.interest_months.add(first)
        earned = Counter()
        for offset in range(monthrange(first.year, first.month)[1]):
            rate, positions = self.end_of(first + offset * DAY)
            for participant, position in positions.items():
                earned[participant] += position.variable_held * rate
        for p in self.participants.values():
            interest = half_up(Fraction(earned[p.id], 365))
            p.held["unapplied"] += max(0, interest)
            self.demand(p, "charge", None, -interest, self.parameter("due_days"))

    # Assessment

    def on_assess(self, row):
        require(is_business_day(self.today), "no assessment outside a Business Day")
        require(self.rulebook != "hkcc" or self.parameter("threshold") is not None, "no threshold is set")
        last = self.today if self.rulebook in ("hkcc-cac", "seoch") else self.today - DAY
        window = sorted(day for day in self.exposures if day <= last)[-self.parameter("window") :]
        members = self.taking_part()
        risks = {p.id: sum(self.risks.get((day, p.id), 0) for day in window) for p in members}
        require(any(risks.values()), "the window has no risk to share by")
        weights = {p.id: Fraction(risks[p.id], sum(risks.values())) for p in members}
        given = unsigned(row) if "amount" in row else None

        if self.rulebook == "hkscc":
            for p in members:
                p.required["base"] = max(
                    p.minimum, up_to_dollar(weights[p.id] * self.parameter("base_total"))
                )
        variable_total = self.size_fund(max(self.exposures[day] for day in window), given, row.get("kind"))
        terms = [
            (weights[p.id], self.credit_allowed(p), self.parameter("allowance") if p.category == "GCP" else 0)
            for p in members
        ]
        pool = smallest_pool(max(0, variable_total), terms)
        for p, (weight, credit, allowance) in zip(members, terms, strict=True):
            calculated = up_to_dollar(weight * pool)
            p.credit_used = min(calculated, credit)
            p.required["variable"] = max(0, calculated - credit - allowance)
            for account in ACCOUNTS:
                p.withdraw_against_negative_gap(account)
                self.demand(p, "contribution", account, p.gap(account), self.parameter("due_days"))

    def size_fund(self, mex, given, kind):
        """The variable total, before its floor of nil. Under `hkcc` the house's share moves at once."""

        def size(calculated):
            return up_to_dollar(calculated) if given is None else given

        own = sum(self.own.values())
        bef = own + sum(p.held["base"] for p in self.taking_part())
        if self.rulebook == "hkcc-cac":
            return Fraction(size(mex / Fraction("0.95")) - bef, 2)
        if self.rulebook == "seoch":
            return size(mex / Fraction("0.95") if kind == "adhoc" else mex) - bef
        if self.rulebook == "hkscc":
            return size(mex) - own - sum(p.required["base"] for p in self.taking_part())
        bef -= self.own["house"]
        wanted, least = mex * Fraction("1.15"), bef / Fraction("0.9")
        fund = size(least if wanted < least else min(wanted, self.parameter("threshold")))
        self.own["house"] = up_to_dollar(Fraction(fund, 10))
        return 0 if wanted < least and given is None else fund - bef - self.own["house"]

    # Default

    def on_default(self, row):
        p, margin_credit = self.named(row), unsigned(row, "margin_credit")
        require(not p.defaulted, "already a defaulter")
        if self.rulebook == "hkcc":
            if not self.period or self.today > self.period.ends:
                self.period = Period(self.today, self.today, self.positions())
            self.period.ends = add_business_days(self.today, 5)
        period = self.period if self.rulebook == "hkcc" else None
        p.defaulted = self.today
        self.defaults[p.id] = Default(p, self.today, self.rulebook, margin_credit, self.positions(), period)

    def survivors(self, default):
        return [
            p
            for p in self.participants.values()
            if p.admitted <= default.date < min(p.defaulted or date.max, p.terminated or date.max)
        ]

    def advance_available(self, default):
        contributions = sum(amount for key, amount in default.applied.items() if key[2] == "variable")
        advanced = sum(amount for key, amount in default.applied.items() if key[0] == "advance")
        available = contributions - advanced
        if (limit := self.parameter("advance_limit")) is not None:
            available = min(available, limit - sum(d.borne(HOUSE_ADVANCE) for d in self.defaults.values()))
        return max(0, available)

    def shares(self, default, layer, loss):
        """What each (party, account) of a layer would give towards `loss`."""
        x, frozen = default.defaulter, default.frozen
        if layer == "defaulter":
            return split_by_amount(loss, {(x.id, a): x.held[a] for a in (*ACCOUNTS, "unapplied")})
        if layer == "defaulter-credit":
            margin_credit = default.margin_credit - default.applied[layer, x.id, "margin_credit"]
            return split_by_amount(
                loss, {(x.id, "credit"): x.credit_used, (x.id, "margin_credit"): margin_credit}
            )
        if layer == "advance":
            return {(None, layer): min(loss, self.advance_available(default))}
        if layer in OWN_ACCOUNTS:
            return {(None, layer): min(loss, self.own[layer])}
        if layer == "base":
            weight = "base_required" if default.rulebook == "hkscc" else "base_held"
            survivors = self.survivors(default)
            return split(
                loss, {(p.id, "base"): (getattr(frozen[p.id], weight), p.held["base"]) for p in survivors}
            )
        sources = {
            p.id: {
                (p.id, "variable"): (frozen[p.id].variable_required, p.held["variable"]),
                (p.id, "credit"): (frozen[p.id].credit_used, min(p.credit_used, self.credit_allowed(p))),
            }
            for p in self.survivors(default)
        }
        together = {
            party: (sum(weight for weight, _ in both.values()), sum(limit for _, limit in both.values()))
            for party, both in sources.items()
        }
        parts = {}
        for party, share in split(loss, together).items():
            parts |= split(share, sources[party])
        return parts

    def on_apply(self, row):
        default, loss = self.default_named(row), unsigned(row)
        default.loss += loss
        default.uncovered += loss
        for layer in default.layers:
            for (party, account), amount in self.shares(default, layer, default.uncovered).items():
                default.applied[layer, party, account] += amount
                default.uncovered -= amount
                if account in OWN_ACCOUNTS:
                    self.own[account] -= amount
                elif account == "credit":
                    self.participants[party].credit_used -= amount
                    self.participants[party].credit_lost += amount
                elif account in (*ACCOUNTS, "unapplied"):
                    self.participants[party].held[account] -= amount
        self.withdraw_unneeded(default, "call")

    def unpaid_for(self, default, kind):
        """The default's demands of a kind, keyed so that ties go by participant and then by age."""
        return {
            (p.id, age): demand
            for p in self.participants.values()
            for age, demand in enumerate(p.demands)
            if demand.default is default and demand.kind == kind and demand.unpaid
        }

    def undemanded(self, default, kind):
        needed = default.uncovered if kind == "call" else default.borne(HOUSE_ADVANCE)
        return needed - sum(demand.unpaid for demand in self.unpaid_for(default, kind).values())

    def withdraw_unneeded(self, default, kind):
        demands, excess = self.unpaid_for(default, kind), max(0, -self.undemanded(default, kind))
        for key, amount in split_by_amount(excess, {key: d.unpaid for key, d in demands.items()}).items():
            demands[key].amount -= amount

    def liable(self, default):
        """Those who get the default's replenishment demands."""
        if default.period:
            return [
                p
                for p in self.participants.values()
                if p.admitted <= default.date
                and not p.defaulted
                and (p.terminated or date.max) > default.period.opened
            ]
        return [
            p
            for p in self.survivors(default)
            if not p.defaulted and (not p.terminated or default.rulebook == "hkscc")
        ]

    def on_replenish(self, row):
        default = self.default_named(row)
        for p in self.participants.values():
            for demand, owed in self.owing(p).items():
                if demand.default is default and demand.kind in ("advance", "call"):
                    demand.amount = demand.paid + (0 if p.defaulted else owed)

        liable = self.liable(default)
        by_variable = {p.id: default.frozen[p.id].variable_required for p in liable}
        by_both = {p.id: default.frozen[p.id].required for p in liable}
        self.share_out(default, "advance", by_variable if any(by_variable.values()) else by_both)
        for p in liable:
            for account in ACCOUNTS:
                restored = sum(d.amount for d in p.demands if d.default is default and d.account == account)
                lost = default.applied[account, p.id, account] - restored
                amount = min(lost, p.gap(account), self.period_headroom(p, default, lost))
                self.demand(p, "restore", account, amount, REPLENISHMENT_DAYS, default)
                self.lapse(self.today)
        self.share_out(default, "call", by_both)

    def share_out(self, default, kind, weights):
        total, parties = self.undemanded(default, kind), {}
        for party, weight in weights.items():
            p = self.participants[party]
            limit = min(
                self.period_headroom(p, default, total), self.resignation_headroom(p, kind, default, total)
            )
            parties[party] = weight, limit
        for party, amount in split_by_weight(total, parties).items():
            self.demand(self.participants[party], kind, None, amount, REPLENISHMENT_DAYS, default)

    def repayment_order(self, default):
        """The waterfall's rows, in the groups that a recovery repays one after another."""
        for layer in reversed([*default.layers, "call"]):
            if layer == "advance":
                yield [HOUSE_ADVANCE]
            yield [key for key in default.applied if key[0] == layer and key != HOUSE_ADVANCE]

    def on_recover(self, row):
        default, left = self.default_named(row), unsigned(row) - unsigned(row, "costs")
        require(left >= 0, "the costs exceed the recovery")
        default.proceeds += left
        covered = min(left, default.uncovered)
        default.uncovered -= covered
        left -= covered
        for group in self.repayment_order(default):
            for key, amount in split_by_amount(left, {key: default.borne(key) for key in group}).items():
                _, party, account = key
                default.recovered[key] += amount
                left -= amount
                if account in OWN_ACCOUNTS:
                    self.own[account] += amount
                elif account in ACCOUNTS:
                    self.participants[party].held[account] += amount
                    self.participants[party].withdraw_against_negative_gap(account)
                elif party and account in ("unapplied", "call", "advance"):
                    self.participants[party].held["unapplied"] += amount
        default.defaulter.held["unapplied"] += left
        self.withdraw_unneeded(default, "call")
        self.withdraw_unneeded(default, "advance")

    # Leaving, and liability caps

    def on_resign(self, row):
        p = self.named(row)
        require(not p.notice_day and not p.terminated, "already leaving")
        p.notice_day, p.notice_rulebook, p.capped_for = business_day_from(self.today), self.rulebook, None
        earlier = [d for d in self.defaults.values() if d.rulebook == "hkcc-cac" and p.admitted <= d.date]
        if self.rulebook == "hkcc" and earlier:
            p.notice_rulebook, p.capped_for = "hkcc-cac", earlier

    def on_unresign(self, row):
        p = self.named(row)
        require(p.notice_day and not p.terminated, "no notice to withdraw")
        p.notice_day = p.notice_rulebook = None

    def on_terminate(self, row):
        p = self.named(row)
        require(not p.terminated, "already terminated")
        p.terminated = self.today

    def has_cap(self, p):
        return bool(p.notice_day) and p.notice_rulebook != "hkcc" and not p.defaulted

    def at_notice(self, p):
        return Position.of(p) if self.today <= p.notice_day else self.end_of(p.notice_day)[1][p.id]

    def cap(self, p):
        position = self.at_notice(p)
        return 3 * (
            position.required + (position.variable_required if p.notice_rulebook == "hkcc-cac" else 0)
        )

    def further(self, p):
        return self.cap(p) - (0 if p.notice_rulebook == "hkscc" else self.at_notice(p).required)

    def is_capped(self, p, kind, day, default):
        if not self.has_cap(p) or kind == "charge" or (p.capped_for and default not in p.capped_for):
            return False
        if kind in ("restore", "call"):
            return day >= add_business_days(p.notice_day, -3)
        return p.notice_rulebook != "hkscc" and day > p.notice_day

    def capped_demands(self, p):
        return [d for d in p.demands if self.is_capped(p, d.kind, d.date, d.default)]

    def resignation_headroom(self, p, kind, default, otherwise):
        if not self.is_capped(p, kind, self.today, default):
            return otherwise
        return max(0, self.further(p) - sum(demand.amount for demand in self.capped_demands(p)))

    def period_headroom(self, p, default, otherwise):
        if not default.period:
            return otherwise
        demanded = sum(d.amount for d in p.demands if d.default and d.default.period is default.period)
        return 2 * default.period.positions[p.id].required - demanded

    # Reports

    def reports(self, as_of):
        as_of = date.fromisoformat(str(as_of))
        if as_of < self.today:
            raise ValueError("the model cannot look back")
        self.lapse(as_of)
        everyone = self.participants.values()
        total = sum(self.own.values()) + sum(p.held[account] for p in everyone for account in ACCOUNTS)
        return {
            "balances": {(p.id,): self.balance_row(p, as_of) for p in everyone},
            "fund": {(): amounts(total=total, **self.own)},
            "demands": {key: row for p in everyone for key, row in self.demand_rows(p)},
            "defaults": {
                (name,): {
                    "date": str(d.date),
                    **amounts(loss=d.loss, uncovered=d.uncovered, recovered=d.proceeds),
                }
                for name, d in self.defaults.items()
            },
            "waterfall": {
                (name, *key): amounts(applied=applied, recovered=d.recovered[key])
                for name, d in self.defaults.items()
                for key, applied in d.applied.items()
                if applied
            },
            "caps": {(p.id, "resignation"): self.cap_row(p) for p in everyone if self.has_cap(p)},
        }

    def balance_row(self, p, as_of):
        return amounts(
            base=p.held["base"],
            variable=p.held["variable"],
            base_required=p.required["base"],
            variable_required=p.required["variable"],
            credit_used=p.credit_used,
            owed=self.owed(p),
            unapplied=p.held["unapplied"],
            refundable=self.refundable(p, as_of),
        )

    def cap_row(self, p):
        held_back = sum(demand.unpaid for demand in p.demands) - self.owed(p)
        return amounts(cap=self.cap(p), further=self.further(p), held_back=held_back)

    def demand_rows(self, p):
        owing, groups = self.owing(p), defaultdict(list)
        for demand in p.demands:
            if demand.amount:
                groups[p.id, str(demand.date), demand.kind, demand.account].append(demand)
        for key, group in groups.items():
            amount, paid = sum(d.amount for d in group), sum(d.paid for d in group)
            owed = sum(owing[d] for d in group)
            due = min(d.due for d in [d for d in group if d.unpaid] or group)
            while due in self.closures:
                due = add_business_days(due, 1)
            yield (
                key,
                amounts(amount=amount, paid=paid, owed=owed, held_back=amount - paid - owed)
                | {"due": str(due)},
            )


def amounts(**fields):
    return {name: text(amount) for name, amount in fields.items()}
