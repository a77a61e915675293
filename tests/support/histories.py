"""Seeded journals that the rules accept, steered by the model towards their corners."""

from contextlib import suppress
from datetime import date
from random import Random

from support.model import (
    DAY,
    MILLION,
    OWN_ACCOUNTS,
    Model,
    Refused,
    add_business_days,
    business_day_from,
    is_business_day,
    text,
)

# Admitted in a random order; as text, P10 sorts before P2.
NAMES = ("A", "B", "C", "D", "E", "F", "G", "H", "P1", "P10", "P2", "Z")
EVERYTHING = 10**9 * MILLION


def history(seed, rulebook, steps=150):
    """A valid journal of `steps` rows in date order. The same arguments give the same rows."""
    writer = Writer(Random(f"{rulebook}/{seed}"), rulebook, steps)
    writer.open_fund()
    moves, weights = zip(*MOVES.items(), strict=True)
    while len(writer.rows) < steps:
        writer.pass_time()
        writer.random.choices(moves, weights)[0](writer)
    return writer.rows[:steps]


class Writer:
    """Each move writes a few rows, or none if the fund's state gives it nothing to do."""

    def __init__(self, random, rulebook, steps):
        self.random, self.first_rulebook, self.steps = random, rulebook, steps
        self.model, self.rows = Model(), []
        self.day = business_day_from(date(2018, 1, 1) + random.randrange(5 * 365) * DAY)
        self.names = random.sample(NAMES, len(NAMES))
        self.changes_rulebook = rulebook == "hkcc-cac" and self.chance(0.3)

    def write(self, entry_type, p=None, **fields):
        row = {"date": str(self.day), "type": entry_type} | ({"participant": p.id} if p else {}) | fields
        if entry_type != "risk" or self.chance(0.5):
            row["ref"] = f"r{len(self.rows) + 1}"
        self.model.post(row)
        self.rows.append(row)

    # Choices

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *options):
        return self.random.choice(options)

    def one_of(self, candidates):
        """A list of one candidate, or an empty one."""
        candidates = list(candidates)
        return self.random.sample(candidates, min(1, len(candidates)))

    def money(self, most):
        """Up to `most`: usually with odd cents, sometimes round, so that shares tie."""
        amount = self.random.randint(1, max(1, most))
        return amount if self.chance(0.7) else amount - amount % MILLION or amount

    def everyone(self):
        return list(self.model.participants.values())

    def fund_size(self):
        held = sum(max(p.held["base"], p.required["base"]) for p in self.model.taking_part())
        return held + sum(self.model.own.values()) + MILLION

    # Time

    def pass_time(self):
        self.day += DAY * self.random.choices((0, 1, 2, 4, 9, 25), (45, 25, 10, 8, 7, 5))[0]
        if self.chance(0.8):
            self.day = business_day_from(self.day)

    def reach(self, day):
        self.day = max(self.day, day)

    def reach_open_day(self):
        while not is_business_day(self.day) or self.day in self.model.closures:
            self.day += DAY

    def close_for_storm(self):
        dues = [d.due for p in self.everyone() for d in p.demands if d.due > self.day]
        self.day = self.pick(*dues, add_business_days(self.day, 1))
        self.write("closure")
        if self.chance(0.3):
            self.day = add_business_days(self.day, 1)
            self.write("closure")

    # The fund and its parameters

    def open_fund(self):
        self.adopt(self.first_rulebook)
        for _ in range(self.random.randint(4, 6)):
            self.admit()
        for account in OWN_ACCOUNTS:
            if self.chance(0.8):
                self.write("resource", account=account, amount=text(self.money(8 * MILLION)))
        if self.chance(0.8):
            self.set_interest_rate()
        if self.first_rulebook == "hkcc-cac" and self.chance(0.4):
            self.set_amount("advance_limit", 20 * MILLION)
        if self.chance(0.85):
            self.assess()

    def adopt(self, rulebook):
        self.write("rulebook", name=rulebook)
        if self.chance(0.8):
            self.set_window()
        if rulebook == "hkcc":
            self.set_threshold()

    def change_rulebook(self):
        if self.changes_rulebook and self.model.rulebook != "hkcc" and len(self.rows) > self.steps / 3:
            self.adopt("hkcc")

    def set_window(self):
        self.write("set", name="window", value=str(self.random.randint(1, 4)))

    def set_threshold(self):
        self.write("set", name="threshold", value=text(self.random.randint(30, 250) * MILLION))

    def set_interest_rate(self):
        self.write(
            "set",
            name="interest_rate",
            value=self.pick("0.02", "0.0365", "0.00125", "0", "-0.005", "-0.0131"),
        )

    def set_amount(self, name, most, p=None):
        self.write("set", p, name=name, value=text(0 if self.chance(0.15) else self.money(most)))

    def set_parameter(self):
        rulebook = self.model.rulebook
        self.pick(self.set_window, self.set_interest_rate)()
        if rulebook == "hkcc-cac" and self.chance(0.5):
            self.set_amount("advance_limit", 30 * MILLION)
        if rulebook == "hkcc" and self.chance(0.3):
            self.set_threshold()
        if rulebook == "hkscc" and self.chance(0.4):
            self.write("set", name="base_total", value=text(self.pick(1, 20, 60, 150) * MILLION))
        if rulebook in ("hkcc", "hkscc") and self.chance(0.8):
            self.set_amount("credit", 3 * MILLION, self.pick(None, *self.model.taking_part()))

    def move_resource(self):
        account = self.pick(*OWN_ACCOUNTS)
        balance = self.model.own[account]
        change = (
            -self.pick(balance, self.money(balance))
            if balance and self.chance(0.3)
            else self.money(8 * MILLION)
        )
        self.write("resource", account=account, amount=text(change))

    # Contributions

    def admit(self):
        if not self.names:
            return
        self.reach_open_day()
        name, rulebook = self.names.pop(), self.model.rulebook
        fields = {"category": "GCP" if self.chance(0.4) else "CP" if rulebook.startswith("hkcc") else "DCP"}
        if rulebook == "hkscc":
            fields["rights"] = str(self.random.randint(1, 4))
        if rulebook in ("seoch", "hkscc") and fields["category"] == "GCP":
            fields["agreements"] = str(self.random.randint(1, 6))
        self.write("admit", participant=name, **fields)
        if self.chance(0.85):
            self.pay(self.model.participants[name])

    def pay(self, p):
        self.reach_open_day()
        owed = self.model.owed(p)
        excess = owed + self.money(3 * MILLION)
        amount = self.pick(owed, owed, owed, self.money(owed), excess) if owed else excess
        self.write("deposit", p, amount=text(amount))

    def collect(self, share=0.5):
        for p in self.everyone():
            if self.model.owed(p) and self.chance(share / 3 if p.defaulted else share):
                self.pay(p)

    def deposit(self):
        self.pay(self.pick(*self.everyone()))

    def demand(self):
        for p in self.one_of(self.model.taking_part()):
            account = self.pick("base", "variable", "variable")
            self.write("demand", p, account=account, amount=text(self.money(6 * MILLION)))

    def refund(self, candidates=None):
        self.reach_open_day()
        for p in self.one_of(p for p in candidates or self.everyone() if self.model.refundable(p, self.day)):
            most = self.model.refundable(p, self.day)
            self.write("refund", p, amount=text(self.pick(most, self.money(most))))

    def post_interest(self):
        if self.chance(0.5):
            self.day = (self.day.replace(day=28) + 4 * DAY).replace(day=1)
        self.reach_open_day()
        with suppress(Refused):  # the month may have been posted
            self.write("interest")

    def record_figures(self):
        if self.day in self.model.exposures:
            self.day += DAY
        exposure = self.fund_size() * self.pick(50, 120, 200, 300, 400) // 100 + self.money(9 * MILLION)
        if self.model.rulebook == "hkscc":
            exposure = self.model.parameter("base_total") + self.money(90 * MILLION)
        self.write("exposure", amount=text(exposure))
        for p in self.model.taking_part():
            if self.chance(0.85):
                risk = self.pick(20 * MILLION, self.money(MILLION), *[self.money(60 * MILLION)] * 4)
                self.write("risk", p, amount=text(risk))

    def assess(self):
        if not self.model.exposures or self.chance(0.6):
            self.record_figures()
        if self.chance(0.6) or (self.model.rulebook in ("hkcc", "hkscc") and len(self.model.exposures) == 1):
            self.day += DAY
        self.day = business_day_from(self.day)
        fields = dict(self.pick({}, {"kind": "monthly"}, {"kind": "adhoc"}))
        if self.chance(0.15):
            fields["amount"] = text(self.money(4 * self.fund_size()) // 100 * 100 + 100)
        with suppress(Refused):  # nobody taking part may have a figure in the window
            self.write("assess", **fields)
        self.collect(self.pick(0, 0.6, 1, 1))

    # Default

    def declare_default(self):
        members = self.model.taking_part()
        if len(members) < 3:
            self.admit()
            return None
        p = self.pick(*members)
        has_credit = self.model.rulebook in ("hkcc", "hkscc") and self.chance(0.6)
        self.write("default", p, **({"margin_credit": text(self.money(5 * MILLION))} if has_credit else {}))
        return self.model.defaults[p.id]

    def crisis(self):
        """One default or two, close together, with what usually follows."""
        defaults = [self.declare_default()]
        if self.chance(0.15):
            defaults.append(self.declare_default())
        if self.chance(0.25):
            self.pick(self.admit, self.terminate, self.resign, self.assess, self.demand)()
        for default in filter(None, defaults):
            self.day += DAY * self.pick(0, 1, 1)
            self.apply(default)
        if self.model.defaults and self.chance(0.35 if self.model.rulebook == "hkcc" else 0.15):
            # Either side of the end of a Capped Liability Period.
            latest = max(default.date for default in self.model.defaults.values())
            if self.chance(0.4):
                self.pick(self.admit, self.terminate)()
            self.reach(add_business_days(latest, self.pick(2, 4, 5, 5, 6)))
            if default := self.declare_default():
                self.apply(default)

    def stop_in(self, depths):
        """An amount that ends inside, or on the very edge of, one of these successive depths."""
        depths = [depth for depth in depths if depth]
        last = self.random.randrange(len(depths))
        return sum(depths[:last]) + self.pick(depths[last], 1, *[self.money(depths[last])] * 6)

    def apply(self, default):
        depths = {}
        for layer in default.layers:
            depths[layer] = sum(self.model.shares(default, layer, EVERYTHING).values())
        if "advance" in depths and self.model.parameter("advance_limit") is None:
            depths["advance"] += depths["variable"] + default.defaulter.held["variable"]
        required = sum(p.required.total() for p in self.everyone()) + MILLION
        if self.chance(0.35):
            loss = sum(depths.values()) + self.money(self.pick(1, 3, 6) * required)
        elif self.chance(0.3):
            layers = list(depths.values())
            loss = sum(layers[:-3]) + self.money(sum(layers[-3:]))
        else:
            loss = self.stop_in([*depths.values(), MILLION])
        self.write("apply", default.defaulter, amount=text(loss))
        if self.chance(0.75):
            self.replenish(default)

    def apply_again(self):
        for default in self.one_of(self.model.defaults.values()):
            self.apply(default)

    def replenish(self, default):
        self.write("replenish", default.defaulter)
        demanded = self.day
        if self.chance(0.4):
            self.collect()
        if self.chance(0.4):
            # The third Business Day is the last whose notice caps these demands.
            self.reach(add_business_days(demanded, self.pick(0, 1, 3, 3, 4)))
            if self.chance(0.4):
                self.reach(add_business_days(self.day, -1) + DAY)
            self.resign()
            if self.chance(0.4):
                self.write("replenish", default.defaulter)
        if self.chance(0.4):
            self.collect()

    def replenish_again(self):
        for default in self.one_of(self.model.defaults.values()):
            self.replenish(default)

    def recover(self):
        for default in self.one_of(self.model.defaults.values()):
            for _ in range(self.pick(1, 1, 2, 3)):
                borne = [sum(map(default.borne, group)) for group in self.model.repayment_order(default)]
                depths = [default.uncovered, *borne]
                if self.chance(0.5):
                    depths = [depth for depth in depths if depth][:3] or [MILLION]
                else:
                    depths.append(5 * MILLION)
                costs = self.money(MILLION) if self.chance(0.3) else 0
                fields = {"costs": text(costs)} if costs else {}
                self.write("recover", default.defaulter, amount=text(self.stop_in(depths) + costs), **fields)
                self.pass_time()

    # Leaving

    def resign(self):
        # One that withdrew its notice counts as resigning until it has paid (217(f)).
        withdrew = {row["participant"] for row in self.rows if row["type"] == "unresign"}
        staying = [p for p in self.model.taking_part() if not p.notice_day]
        for p in self.one_of(p for p in staying if p.id not in withdrew or not self.model.owed(p)):
            self.write("resign", p)

    def resign_at_weekend(self):
        self.day += DAY * max(0, self.pick(5, 6) - self.day.weekday())
        self.resign()
        if self.chance(0.5):
            # The cap rests on the requirements at the end of the notice day, which is yet to come.
            self.day = business_day_from(self.day)
            self.pick(self.assess, self.demand)()

    def unresign(self):
        for p in self.one_of(p for p in self.model.taking_part() if p.notice_day):
            self.write("unresign", p)

    def terminate(self):
        members = self.model.taking_part()
        candidates = [p for p in self.everyone() if p.defaulted and not p.terminated]
        if len(members) > 2:
            candidates += [p for p in members if p.notice_day] * 2 + self.one_of(members)
        for p in self.one_of(candidates):
            self.write("terminate", p)

    def refund_leaver(self):
        for p in self.one_of(p for p in self.everyone() if p.terminated and p.held.total()):
            self.reach(self.model.exit_day(p) + DAY * self.pick(-1, 0, 0, 5))
            self.refund([p])


MOVES = {
    Writer.admit: 3,
    Writer.apply_again: 5,
    Writer.assess: 7,
    Writer.change_rulebook: 6,
    Writer.close_for_storm: 3,
    Writer.collect: 5,
    Writer.crisis: 7,
    Writer.demand: 5,
    Writer.deposit: 4,
    Writer.move_resource: 4,
    Writer.post_interest: 5,
    Writer.record_figures: 1,
    Writer.recover: 9,
    Writer.refund: 6,
    Writer.refund_leaver: 5,
    Writer.replenish_again: 5,
    Writer.resign: 1,
    Writer.resign_at_weekend: 2,
    Writer.set_parameter: 5,
    Writer.terminate: 5,
    Writer.unresign: 3,
}
