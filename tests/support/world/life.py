"""A fund's life: things happen outside, and a rehearsal of the ledger is told of them in their true order.

Until the end it has only estimates of some: provisional certificates, and the sales that losses presume.
"""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

from fundledger import events
from fundledger.domain import losses
from support.machine.drawn import COMMITTED, named
from support.machine.machine import CHANGES
from support.machine.moves import MOVES, OPENING, Draws, rows_of
from support.machine.rehearsal import Rehearsal
from support.world.outside import Outside

STEPS = 30
PROMISED = ("insurance", "guarantee", *COMMITTED)
_GAPS = (0, 0, 0, 0, 1, 1, 2, 4, 12, 35)
# Those of the other laws' moves that name an asset or a close-out without asking the world for one.
_NOT_OF_THE_WORLD = ("redeliver", "realise", "closeout", "expires")
_MOVES = [move for moves in MOVES.values() for move in moves if not any(x in move for x in _NOT_OF_THE_WORLD)]
_OF_THE_WORLD = """
    demand {member} variable {lot}; lodge {member} paper EFB {lot} price={price} haircut=0.03
    demand {member} variable {lot}; lodge {member} paper {fresh} {lot} price=0.97 expires={soon}
    demand {member} variable {lot}; lodge {member} guarantee {fresh} {lot} issuer=Bank expires={soon}
    lodge {member} paper EFB {lot} price=1 account={account}; default {member}; apply {member} {loss}
    realise {owner} {item} {fetched} account={kept_in} quantity={part}
    realise {owner} {item} {fetched} account={kept_in} quantity={part}
    realise {owner} {item} {all_fetched} account={kept_in}
    revalue {item} price={price}
    redeliver {owner} {item} {part} account={kept_in} holidays=2099-01-02
    deposit {owner} {lot}; redeliver {owner} {item} account={kept_in} holidays=2099-01-02
    default {member}; closeout {member} house loss {loss}; certify {member}; replenish {member}
    closeout {x} house loss {loss}; closeout {x} house unsold {a} asset=Bond; certify {x}
    closeout {closed} house proceeds {fall} asset=Bond; closeout {closed} client cash {a}; certify {closed}
    closeout {closed} house gain {fall}; certify {closed} contracts=HSI
    closeout {closed} house cash {fall}
    closeout {closed} house costs {a}; certify {closed} contracts=HSI
    replenish {x}; deposit {debtor} {owed}; deposit {debtor2} {owed2}
    set window 20; exposure {size}; risk {member} {a}; assess; set window 2
""".strip().splitlines()


def dollars(cents):
    return Decimal(cents) / 100


class _Draws(Draws):
    """Assets and close-outs are drawn from the world, whatever the ledger believes."""

    def _whole(self, cents):
        return dollars(cents // self.book.unit * self.book.unit)

    def _draw(self, name):
        outside, random = self["outside"], self.random
        if name == "lot":
            return self._money(60_000_000_00)
        if name in ("owner", "item", "kept_in"):
            ending = {key for key, (last, _) in outside.ends.items() if last - self.day < timedelta(8)}
            there = sorted(key for key in +outside.custodian if key not in ending)
            presumed = [key for key in there if self.book.participants[key[0]].presumed]
            key = random.choice(random.choice((there, presumed or there)))
            self.update(zip(("owner", "kept_in", "item"), key, strict=True), face=outside.custodian[key])
            return self[name]
        if name == "part":
            return dollars(random.randint(1, self["owner"] and self["face"]))
        if name in ("fetched", "all_fetched"):
            face = self["owner"] and (self["face"] if name == "all_fetched" else int(self["part"] * 100))
            return self._whole(face * random.choice((0, 60, 97, 100, 130)) // 100)
        if name == "closed":
            return random.choice(sorted(outside.closed_out))
        if name == "fall":
            return self._whole(
                outside.closed_out[self["closed"]] * random.choice((1, 10, 50, 90, 100)) // 100
            )
        return super()._draw(name)


class Life:
    def __init__(self, rulebook, random, counts):
        self.rulebook, self.random, self.counts = rulebook, random, counts
        self.outside, self.rehearsal, self.day = Outside(PROMISED), Rehearsal(), date(2024, 5, 2)
        self._from_the_house = 0

    @property
    def book(self):
        return self.rehearsal.live

    def begin(self):
        self.play(OPENING, self.rulebook)
        self.outside.unit = self.book.unit
        for name in self.book.fund.rulebook.tranches:
            self.play(f"resource {name} {{a}}")
        self.day += timedelta(1)
        self.play("assess")
        for party in "ABCDE":
            owed = self.book.participants[party].owed
            paper = self.random.choice((0, 0, owed // 2 // 100))
            if paper:
                self.play(f"lodge {party} paper EFB {paper} price=1")
            self.play(f"deposit {party} {dollars(self.book.participants[party].owed)}")

    def step(self):
        self.day += timedelta(self.random.choice(_GAPS))
        self.play(self.random.choice(self.random.choice((_MOVES, _MOVES, _OF_THE_WORLD))))

    def draws(self, rulebook=None):
        rulebook = named(
            rulebook or self.random.choice(CHANGES.get(self.rulebook, [self.rulebook])), self.random
        )
        given = {"rulebook": rulebook, "outside": self.outside, "fresh": f"N{len(self.rehearsal.steps)}"}
        return _Draws(self.random, self.book, self.day, **given)

    def play(self, move, rulebook=None):
        self.outside.pass_time(self.day)
        try:
            found = rows_of(move, self.draws(rulebook))
        except IndexError:  # the world has no such asset or close-out
            return
        for row in found:
            if row["type"] == "held" and self.book.participants[row["participant"]].replenishing:
                continue  # what a firm held all along is brought forward before it is asked to restore
            if self.tell(row):
                self.outside.happen(row)
                self._give_orders()
            elif row["type"] in ("realise", "redeliver"):
                raise AssertionError(f"the custodian has done this, but: {self.rehearsal.refusal}: {row}")

    def tell(self, row):
        """Whether it was accepted. What the ledger calls a mistake is taken never to have happened."""
        decided = self.rehearsal.post(row | {"ref": f"r{len(self.rehearsal.steps)}"}, may_stand=True)
        self.counts[
            f"{'refused' if decided is None or self.rehearsal.lapsed else 'accepted'} {row['type']}"
        ] += 1
        for event in decided or ():
            self.counts[f"event {type(event).__name__}"] += (
                event.format == 3 or type(event) is events.SaleUndone
            )
            self._decided(row, event)
        return decided is not None

    def _decided(self, row, event):
        """The payments that the rules themselves decide: interest, charges, and the house's own part."""
        if isinstance(event, events.InterestCredited):
            self._from_the_house += event.cents
        elif isinstance(event, events.DemandPaid) and event.kind == "charge":
            self._from_the_house -= event.cents
        elif isinstance(event, events.ResourceChanged) and row["type"] in ("assess", "dissolve"):
            if event.source == "resources":
                self._from_the_house += event.cents
            elif event.target == "resources" and event.source.partition(":")[0] not in PROMISED:
                self._from_the_house -= event.cents

    def _give_orders(self):
        """The house collects from the insurer and from itself what the waterfall says that they bear."""
        book, claimed, lent = self.book, Counter(), 0
        for burden in (b for default in book.fund.defaults.values() for b in losses.burdens(book, default)):
            if burden.layer in PROMISED:
                claimed[burden.account] += burden.borne
            elif burden.account in ("credit", "margin_credit") or (burden.layer, burden.party) == (
                "advance",
                None,
            ):
                lent += burden.borne
        unpaid = sum(losses.uncovered(book, default) for default in book.fund.defaults.values())
        self.outside.carry_out(unpaid, claimed, self._from_the_house + lent)
        if self.rehearsal.rows[-1]["type"] == "dissolve":
            self.outside.insurer.clear()

    def _presumed(self):
        return [(p.id, sale.part) for p in self.book.everyone() for sale in p.presumed if sale.default]

    def _uncertified(self):
        return [x.id for x in self.book.fund.defaults.values() if x.closeout and not x.closeout.is_certified]

    def is_all_told(self):
        """The world and the ledger may end an asset's life a few days apart."""
        lodged = {(p.id, *key) for p in self.book.everyone() for key in p.holdings}
        return not (self._presumed() or self._uncertified()) and lodged == set(+self.outside.custodian)

    def _sell_what_is_presumed(self):
        """If it has come to its end unsold, what the custodian then paid for it is told instead."""
        party, part = self._presumed()[0]
        key, sale = (party, *part.key), f"realise {party} {part.asset} {{}} account={part.account}"
        if key in self.outside.ended:
            (row,) = rows_of(sale.format(dollars(self.outside.ended[key])), self.draws())
            assert self.tell(row), self.rehearsal.refusal
            self._give_orders()
        else:
            fetched = (
                part.value * self.random.choice((80, 100, 100, 110)) // 100 // self.book.unit * self.book.unit
            )
            self.play(f"{sale.format(dollars(fetched))} quantity={dollars(part.quantity or 1)}")

    def tell_the_rest(self):
        """A sale that falls short may presume another, so in the end all of an asset goes."""
        self.day += timedelta(55)
        self.play("expire")
        for name in self._uncertified():
            self.play(f"certify {name}")
        for _ in range(200):
            if self._presumed():
                self._sell_what_is_presumed()
