"""What can happen to a fund, by theme. A move is a few entries; the names in braces are drawn for it."""

from datetime import timedelta
from decimal import Decimal

from fundledger.domain import losses
from fundledger.domain.contributions.refundable import refundable
from support.journal import rows
from support.machine.rehearsal import definition

MOVES = {
    "cash": """
        deposit {p} {a}
        deposit {debtor} {owed}
        deposit {debtor} {owed}; deposit {debtor2} {owed2}
        demand {member} variable {a}
        demand {member} variable {a}; deposit {member} {a}
        demand {member} base {a}
        refund {rich} {free}
        refund {p} {a}
        recapitalise {p} {a}
        withhold {p} {a}
        withhold {p}; release {p}
        release {p}
        interest
    """,
    "membership": """
        admit {new} GCP agreements=2; deposit {new} 7.5m
        admit {gone} GCP
        admit {gone} GCP; deposit {gone} {a}
        amend {member} rights={n} agreements={n}
        resign {member}
        resign {member}; secure {member} {small}; deposit {member} {small}
        resign {member}; unresign {member}
        unresign {leaver}
        terminate {leaver}
        terminate {leaver}; admit {leaver} GCP
        terminate {p}
        terminate {member}; admit {member} GCP; demand {member} variable {a}; deposit {member} {a}
        revoke {p}
        release {gone}
    """,
    "assessment": """
        exposure {size}; risk {member} {a}; risk {p} {b}
        assess
        assess adhoc amount={size}
        exposure {small}; waive
        capital {p} {a} share=0.5
        liability {p} net {size}
        liability {p} t1 {a}
        cover {p} additional {a}
    """,
    "collateral": """
        lodge {p} paper EFB {a} price=0.99 haircut=0.03
        lodge {p} currency USD {small} rate=7.8123 haircut=0.03
        lodge {p} guarantee G{n} {a} issuer=Bank expires={soon}
        lodge {p} paper N{n} {a} price=0.97 expires={soon} account={account}
        lodge {member} paper EFB {a} price=1; revalue EFB price=0.9
        revalue {asset} price={price}
        redeliver {holder} {asset} account={held_in}
        lodge {member} paper EFB {a} price=1; redeliver {member} EFB {small}
        lodge {member} paper T {a} price=1; realise {member} T {b}
        realise {holder} {asset} {a} account={held_in}
        realise {holder} {asset} {small} account={held_in} quantity={small}
        related {p} Bank
        expire
    """,
    "loss": """
        default {member}; apply {member} {loss}
        default {member} margin_credit={a}; apply {member} {loss}; replenish {member}
        default {member}; priority {order} participant={member}
        event E{n}; apply E{n} {loss}
        apply {x} {loss}
        apply {x} {a} contracts=HSI
        apply {x} 0
        default {member}; apply {member} {loss}; replenish {member}; recover {member} {a}
        closeout {defaulter} house loss {loss}; closeout {defaulter} client cash {a}; certify {defaulter}
        closeout {defaulter} {side} {line} {a} asset=Bond
        certify {defaulter} contracts=HSI
        closeout {defaulter} house loss {loss}; certify {defaulter}; closeout {defaulter} house gain {a}
        replenish {defaulter}; closeout {defaulter} house gain {loss}; certify {defaulter}
        claim {member} {x} {a}
    """,
    "aftermath": """
        replenish {x}
        replenish {x}; resign {member}
        replenish {x}; lodge {member} paper EFB {a} price=1
        pending {x} {a}
        secure {leaver} {small}
        recover {x} {back}
        recover {x} {back} costs={small}
        deposit {defaulter} {a}; setoff {defaulter}
        setoff {defaulter}
    """,
    "late": """
        delay insurance
        delay guarantee
        delay {arranged}; apply {x} {loss}
        delay {arranged}; default {member}; apply {member} {loss}
        delay {arranged}; proceeds {arranged}
        proceeds {delayed}
    """,
    "house": """
        resource {own} {a}
        resource {own} -{small}
        resource insurance {a} contracts=HSI
        resource {own} {a} contracts=HSI
        investment {a}
        investment -{small}
        cost {small}
        recharge {small}
        resource house {size}; withdraw {small}
        withdraw {small} account={funded}
        borrow {small}; repay {small}
        borrow {a}
    """,
    "settings": """
        rulebook {rulebook}; set threshold 300m
        priority {order}
        set interest_rate {rate}
        set accommodation_rate 0.01
        set advance_limit {a}
        set exit_months {n}
        set credit {a} {p}
        set minimum_size {size}
        holiday {soon}
        closure
        register {p} kind=account identifier=000-{n}; register kind=own identifier=999-{n}
        register {p} kind=reference identifier=REF-{n}; unregister kind=reference identifier=REF-{n}
        issuer name=House instructions=Pay-{n}
    """,
    "taking_on": """
        admit {new} GCP kind=existing; opening base {a} {new} required=7.5m; opening variable {b} {new}
        opening credit {small} {member}
        held {member} paper OLD{n} {a} price=1
        accrued {p} {small}
        owing {p} charge {small}
        resign {member}; capped {member} {small}
        admit {new} GCP kind=existing; default {new}; borne {new} base {a} {member}; borne {new} uncovered {b}
        frozen {x} {member} {a} {b}
    """,
}
MOVES = {theme: [line.strip() for line in lines.strip().splitlines()] for theme, lines in MOVES.items()}
OPENING = """
    rulebook {rulebook}; set threshold 300m; set window 2; set base_total 20m; set interest_rate {rate}
    admit A GCP; admit B GCP; admit C GCP agreements=4; admit D GCP rights=5; admit E GCP
    resource house {a}; resource insurance {loss}; resource guarantee {b}; resource interest {small}
    exposure {size}; risk A {a}; risk B {b}; risk C {size}; risk D {loss}; risk E {small}
"""


class Draws(dict):
    """Draws each name once, so that a move can use it twice."""

    def __init__(self, random, book, day, **given):
        super().__init__(given)
        self.random, self.book, self.day = random, book, day

    def __missing__(self, name):
        self[name] = self._draw(name)
        return self[name]

    def _money(self, most):
        unit = 100 if self["rulebook"] == "won" else 1
        cents = self.random.randint(1, max(1, most))
        step = self.random.choice((unit, unit, 100_000_00))
        return Decimal(cents // step * step or unit) / 100

    def _any(self, test):
        return self.random.choice([p.id for p in self.book.everyone() if test(p)] or ["A"])

    def _draw(self, name):
        book, pick = self.book, self.random.choice
        if name in ("a", "b", "small", "size"):
            return self._money({"small": 100_000_00, "size": 150_000_000_00}.get(name, 9_000_000_00))
        if name == "loss":
            return self._money(max(book.total, 40_000_000_00) * pick((1, 2, 5, 10, 30)) // 10)
        if name == "back":
            default = book.fund.defaults.get(self["x"])
            uncovered = losses.uncovered(book, default) if default else 0
            return self._money(pick((default.loss if default else 0, uncovered + 9_000_000_00)))
        if name in ("owed", "owed2"):
            return Decimal(book.participants[self[name.replace("owed", "debtor")]].owed) / 100
        if name == "free":
            return Decimal(refundable(book, book.participants[self["rich"]], self.day)) / 100
        if name in ("holder", "asset", "held_in"):
            held = [(p.id, h.asset, h.account) for p in book.everyone() for h in p.holdings.values()]
            self.update(
                zip(("holder", "asset", "held_in"), pick(held or [("A", "EFB", "base")]), strict=True)
            )
            return self[name]
        if name == "order":
            rulebook = book.fund.rulebook
            ranks = [",".join(rank) for rank in rulebook.ranks(rulebook.order)]
            layers, last = ranks[: ranks.index("call")], ranks[ranks.index("call") :]
            moved = pick([*(name for name in ("insurance", "guarantee") if name in layers), pick(layers)])
            layers.remove(moved)
            layers.insert(self.random.randint(0, len(layers)), moved)
            return ",".join((*layers, *last))
        people = {
            "p": lambda p: True,
            "member": lambda p: p.takes_part,
            "leaver": lambda p: p.resigned and p.takes_part,
            "gone": lambda p: p.terminated and not p.defaulted,
            "defaulter": lambda p: p.defaulted,
            "debtor": lambda p: p.owed,
            "debtor2": lambda p: p.owed,
            "rich": lambda p: refundable(book, p, self.day),
        }
        if name in people:
            return self._any(people[name])
        return pick(
            {
                "x": list(book.fund.defaults) or ["A"],
                "delayed": book.fund.delayed or ["insurance"],
                "new": [f"N{len(book.participants)}"],
                "n": range(1, 7),
                "soon": [self.day + timedelta(days) for days in (3, 6, 20, 45)],
                "account": ("variable", "base"),
                "own": list(book.fund.accounts),
                "funded": [name for name in book.fund.accounts if book.fund.is_cash(name)],
                "arranged": [name for name in book.fund.accounts if not book.fund.is_cash(name)],
                "price": ("0.8", "1.05", "1.3"),
                "rate": ("0.0365", "0.02", "-0.005"),
                "side": ("house", "client", "market_maker"),
                "line": ("loss", "gain", "costs", "cash", "proceeds", "transferred", "unsold"),
            }[name]
        )


def rows_of(move, draws):
    found = rows(f"{draws.day} {move.strip().format_map(draws)}")
    return [
        row | {"definition": definition(row["name"])} if row["type"] == "rulebook" else row for row in found
    ]
