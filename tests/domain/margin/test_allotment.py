"""Cover among the currencies of one account. USD is worth 7.80 and RMB 1.25."""

from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from random import Random

import pytest

RATES = {"HKD": Fraction(1), "RMB": Fraction("1.25"), "USD": Fraction("7.8")}
KINDS = ("currency", "paper", "guarantee")


def run(day, lodged, owed, **terms):
    return day(
        collateral=[f"house,{row}" for row in lodged], requirements=[f"house,{row}" for row in owed], **terms
    )


def figures(tables, *names):
    return {row.currency: tuple(getattr(row, name) for name in names) for row in tables["calls"]}


@pytest.mark.parametrize(
    ("cash", "paper", "hkd", "rmb"),
    [
        (1000, 1000, (0, 0), (0, 0)),  # RMB 800 takes all HKD 1,000 of the paper
        (1000, 1300, (0, 300), (0, 0)),  # only what RMB leaves frees cash
        (1000, 500, (0, 0), (400, 0)),
        (750, 1000, (0, 0), (200, 0)),  # HKD takes the 250 that it lacks
        (1000, 5000, (0, 1000), (0, 0)),
    ],
)
def test_paper_that_hkd_does_not_need_covers_rmb_before_it_frees_cash(day, cash, paper, hkd, rmb):
    tables = run(day, [f"cash,HKD,{cash}", f"paper,HKD,{paper},0,1"], ["margin,HKD,1000", "margin,RMB,800"])
    assert figures(tables, "call", "free_cash") == {"HKD": hkd, "RMB": rmb}


def test_another_currency_that_hkd_does_not_need_covers_rmb(day):
    tables = run(day, ["cash,HKD,1000", "currency,USD,100,0"], ["margin,HKD,1000", "margin,RMB,624"])
    assert figures(tables, "call", "free_cash") == dict.fromkeys(RATES, (0, 0))


def test_hkd_takes_the_asset_that_a_limit_bars_rmb_from(day):
    owed = ["margin,HKD,1000", "margin,RMB,800", "guarantee_limit,RMB,0"]
    tables = run(day, ["paper,HKD,1000,0,1", "guarantee,HKD,1000,0"], owed)
    assert figures(tables, "call") == {"HKD": (0,), "RMB": (0,)}
    used = [(row.currency, row.asset, row.in_use) for row in tables["cover-in-use"] if row.in_use]
    assert used == [("HKD", "guarantee", 1000), ("RMB", "paper", 800)]


def test_approved_cash_that_paper_would_free_meets_a_call_instead(day):
    # RMB 360 is HKD 450, or HKD 500 before its haircut. Paper stands in for that, and is charged for.
    owed = ["margin,HKD,1000", "margin,RMB,360", "paper_limit,RMB,0"]
    tables = run(day, ["currency,HKD,1000,0.1", "paper,HKD,800,0,1"], owed, rate="0.01", days=365)
    assert figures(tables, "call", "free_cash", "charge") == {"HKD": (0, 300, 5), "RMB": (0, 0, 0)}


class Drawn:
    """A random account. Its amounts are whole dollars."""

    def __init__(self, seed):
        random = Random(seed)

        def amount():
            return random.choice((0, random.randint(1, 300), random.randint(1, 3000)))

        self.minimum = random.choice(("0", "0", "0.3"))
        self.cash = {code: amount() - random.choice((0, 0, 0, 50)) for code in RATES}
        self.haircuts = {code: random.choice(("0", "0.07")) for code in RATES if random.random() < 0.5}
        self.assets = [
            (kind, code, amount(), random.choice(("0", "0.03")))
            for kind in KINDS[1:]
            for code in random.sample(list(RATES), random.randint(0, 2))
        ]
        self.margin = {code: amount() for code in RATES}
        self.limits = {
            (name, code): amount()
            for name in ("limit", *(f"{kind}_limit" for kind in KINDS))
            for code in RATES
            if random.random() < 0.25
        }

    def run(self, day, less=None):
        lodged = [
            f"{'currency' if code in self.haircuts else 'cash'},{code},{cash - (less or {}).get(code, 0)},"
            + self.haircuts.get(code, "")
            for code, cash in self.cash.items()
        ]
        lodged += [f"{k},{c},{face},{cut},{'1' * (k == 'paper')}" for k, c, face, cut in self.assets]
        owed = [f"margin,{code},{margin}" for code, margin in self.margin.items()]
        owed += [f"{name},{code},{most}" for (name, code), most in self.limits.items()]
        return run(day, lodged, owed, minimum=self.minimum)

    def room(self, code):
        room = self.margin[code] * (1 - Fraction(self.minimum))
        return min(room, self.limits.get(("limit", code), room))

    def room_for(self, code, kind):
        return self.limits.get((f"{kind}_limit", code), self.room(code))

    def most_covered(self):
        """In HKD, if cash stays with its own margin: the least cut between the assets and the shortfalls."""
        worth = dict.fromkeys(KINDS, 0)
        for kind, code, face, haircut in self.assets:
            worth[kind] += face * (1 - Fraction(haircut)) * RATES[code]
        for code, haircut in self.haircuts.items():
            spare = max(0, self.cash[code] - self.margin[code])
            worth["currency"] += spare * (1 - Fraction(haircut)) * RATES[code]
        short = {c: max(0, min(self.room(c), self.margin[c] - self.cash[c])) for c in RATES}
        return min(
            sum(worth[kind] for kind in KINDS if kind not in ample)
            + sum(min(short[c], sum(self.room_for(c, kind) for kind in ample)) * RATES[c] for c in RATES)
            for size in range(4)
            for ample in combinations(KINDS, size)
        )


@pytest.mark.parametrize("first", range(0, 600, 100))
def test_no_call_stands_while_cover_that_may_meet_it_is_idle_or_only_frees_cash(day, first):
    for seed in range(first, first + 100):
        drawn = Drawn(seed)
        tables = drawn.run(day)
        calls = {row.currency: row for row in tables["calls"]}
        uses = [row for row in tables["cover-in-use"] if row.kind != "cash"]
        # What each kind has that no requirement needs, in HKD.
        spare = dict.fromkeys(KINDS, 0)
        for kind, code, face, haircut in drawn.assets:
            spare[kind] += face * (1 - Fraction(haircut)) * RATES[code]
        for code, haircut in drawn.haircuts.items():
            loose = drawn.cash[code] - Fraction(calls[code].cash - calls[code].free_cash)
            spare["currency"] += loose * (1 - Fraction(haircut)) * RATES[code]
        for use in uses:
            spare[use.kind] -= Fraction(use.in_use) * RATES[use.currency]
        for code, row in calls.items():
            assert row.other_cover <= drawn.room(code), seed
            for kind in KINDS:
                counted = sum(use.counted for use in uses if (use.currency, use.kind) == (code, kind))
                assert counted <= drawn.room_for(code, kind) and spare[kind] >= 0, seed
                if row.call and row.other_cover < drawn.room(code) and counted < drawn.room_for(code, kind):
                    assert spare[kind] < Fraction("0.3"), seed  # odd cents

        def in_hkd(rows):
            return sum(Fraction(row.call) * RATES[row.currency] for row in rows)

        bare = sum(max(0, drawn.margin[code] - drawn.cash[code]) * RATES[code] for code in RATES)
        assert in_hkd(calls.values()) <= bare - drawn.most_covered() + Fraction("0.3"), seed
        after = drawn.run(day, less={code: row.free_cash for code, row in calls.items()})["calls"]
        assert all(row.call <= calls[row.currency].call + Decimal("0.1") for row in after), seed
