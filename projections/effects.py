"""Who is better or worse off after a late or correcting entry."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from operator import sub
from typing import NamedTuple, TypeAlias

from fundledger.domain import losses
from fundledger.domain.assessment.events import RiskReported
from fundledger.domain.base.event import Event, FundTransfer, Transfer
from fundledger.domain.book import Book
from fundledger.domain.contributions.refundable import refundable
from fundledger.domain.money import Cents, to_decimal
from fundledger.projections.report import Layout

HOUSE = ""  # no participant has this id, and it sorts first
# What names another entry, or only shows how a figure was reached.
NO_FIGURE = frozenset({
    "ref", "demand", "arrears", "share", "part", "inputs", "before", "refundable", "needed", "available",
    "variable_applied", "drawn_before", "limit_left", "kept", "shares", "called",
})  # fmt: skip


@dataclass(frozen=True, slots=True)
class EffectRow:
    """What a late or correcting post changed for one party.

    Every figure is a change. None is the house's side.

    `better_off` is what it holds, less what it owes other than into its own accounts. For the house it is the
    fund's own accounts, less what it has put into them and not taken out, and less its overdraft, and the
    advances and uncovered loss that no firm owes it. `changed_from` is the first day on which any figure of
    the party's differs; the changes are nil if the difference has passed. `held_back` is what is demanded of
    it, but not owed because of its cap.
    """

    participant: str | None
    better_off: Decimal
    held: Decimal
    owed: Decimal
    refundable: Decimal
    loss_borne: Decimal
    changed_from: date | None = None
    held_back: Decimal = Decimal("0.00")


EFFECTS = Layout(
    "effects",
    "Who is better or worse off",
    EffectRow,
    key=("participant",),
    party="participant",
    sparse={"held_back": "held_back"},
)


class _Position(NamedTuple):
    worth: Cents = 0
    held: Cents = 0
    owed: Cents = 0
    refundable: Cents = 0
    borne: Cents = 0
    held_back: Cents = 0


Positions: TypeAlias = dict[str, _Position]


def positions_in(book: Book, day: date) -> Positions:
    defaults, own = book.fund.defaults.values(), book.fund.own()
    borne: Counter[str] = Counter()
    for default in defaults:
        for burden in losses.burdens(book, default):
            borne[burden.party or HOUSE] += burden.borne
    exposed = sum(losses.advance_outstanding(book, d) + losses.uncovered(book, d) for d in defaults)
    debts = (debt for p in book.participants.values() for debt in p.debts())
    exposed -= sum(
        owed for demand, owed in debts if demand.kind in ("call", "advance")
    )  # those are the firms'
    put_in = -book.moved.get("", {}).get("resources", 0)  # the house's own money, which only changed pockets
    worth = own - put_in - exposed - book.fund.overdrawn
    positions = {HOUSE: _Position(worth=worth, held=own, borne=borne[HOUSE])}
    for p in book.participants.values():
        held, lost = sum(p.money.values()), sum(owed for d, owed in p.debts() if d.is_lost)
        owed, free = p.owed, refundable(book, p, day)
        held_back = sum(demand.unpaid for demand in p.demands) - owed
        positions[p.id] = _Position(held - lost, held, owed, free, borne[p.id], held_back)
    return positions


class FirstChanges:
    """The first day on which the events in force differ: at all, and for each party."""

    def __init__(self) -> None:
        self.earliest: date | None = None
        self.by_party: dict[str, date] = {}
        self._day = date.min
        self._net: Counter[tuple[date, str | None, str]] = Counter()
        self._passed = self._net.copy()  # what time brought may only have moved to another entry

    def note(self, day: date, gone: Iterable[Event], come: Iterable[Event]) -> None:
        """Days must come in order. What is taken away and put back within one cancels out."""
        if day != self._day:
            self._settle(self._net)
            self._day = day
        for sign, events in ((-1, gone), (1, come)):
            for event in events:
                party = HOUSE if isinstance(event, FundTransfer) else vars(event).get("participant")
                known = party in self.by_party or (party is None and self.earliest)
                if (known and event.date == day) or isinstance(event, RiskReported):
                    continue
                fields = {name: value for name, value in vars(event).items() if name not in NO_FIGURE}
                weight = fields.pop("cents") if isinstance(event, Transfer) else 1
                net = self._net if event.date == day else self._passed
                net[event.date, party, f"{event.topic} {fields}"] += sign * weight

    def _settle(self, net: Counter[tuple[date, str | None, str]]) -> None:
        for (day, party, _), difference in net.items():
            if difference:
                self.earliest = min(day, self.earliest or day)
                if party is not None:
                    self.by_party[party] = min(day, self.by_party.get(party, day))
        net.clear()

    def finish(self) -> None:
        self._settle(self._net)
        self._settle(self._passed)


def effects(before: Book, after: Book, day: date, first: FirstChanges | None = None) -> list[EffectRow]:
    return effects_between(positions_in(before, day), positions_in(after, day), first)


def effects_between(was: Positions, now: Positions, first: FirstChanges | None = None) -> list[EffectRow]:
    first, rows = first or FirstChanges(), []
    for party in sorted(was | now):
        changes = list(map(sub, now.get(party, _Position()), was.get(party, _Position())))
        if any(changes) or party in first.by_party:
            better_off, held, owed, free, borne, held_back = map(to_decimal, changes)
            since = first.by_party.get(party, first.earliest)
            rows.append(EffectRow(party or None, better_off, held, owed, free, borne, since, held_back))
    return rows
