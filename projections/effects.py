"""Who is better or worse off after a late or correcting entry."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from fundledger.domain import losses
from fundledger.domain.book import Book
from fundledger.domain.contributions.refundable import refundable
from fundledger.domain.money import Cents, to_decimal
from fundledger.projections.report import Layout

_NOT_ITS_OWN = ("call", "advance", "charge", "recharge")


@dataclass(frozen=True, slots=True)
class EffectRow:
    """Every figure is a change. None is the house's side.

    `better_off` is what it holds, less what it owes other than into its own accounts. For the house it is
    the fund's own accounts, less its advances and the uncovered loss.
    """

    participant: str | None
    better_off: Decimal
    held: Decimal
    owed: Decimal
    refundable: Decimal
    loss_borne: Decimal


EFFECTS = Layout("effects", "Who is better or worse off", EffectRow, key=("participant",))


def _positions(book: Book, day: date) -> dict[str, list[Cents]]:
    defaults = book.fund.defaults.values()
    borne = dict.fromkeys(("", *book.participants), 0)
    for default in defaults:
        for burden in losses.burdens(book, default):
            borne[burden.party or ""] += burden.borne
    exposed = sum(losses.advance_outstanding(book, d) + losses.uncovered(book, d) for d in defaults)
    positions = {"": [book.fund.own() - exposed, book.fund.own(), 0, 0, borne[""]]}
    for p in book.participants.values():
        held, lost = sum(p.money.values()), sum(owed for d, owed in p.debts() if d.kind in _NOT_ITS_OWN)
        positions[p.id] = [held - lost, held, p.owed, refundable(book, p, day), borne[p.id]]
    return positions


def effects(before: Book, after: Book, day: date) -> list[EffectRow]:
    was, now, rows = _positions(before, day), _positions(after, day), []
    for party in sorted(was | now):
        changes = [
            new - old for old, new in zip(was.get(party, [0] * 5), now.get(party, [0] * 5), strict=True)
        ]
        if any(changes):
            rows.append(EffectRow(party or None, *map(to_decimal, changes)))
    return rows
