"""Works out the net sum that a notice asks for or releases, and the lines that lead to it.

It is what `balances` says is owed, with the part of a defaulter's loss that its own money will not meet. If
that is nil, it is what `balances` says is refundable. A surplus is never taken off what is owed, since it
settles no demand.
"""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from fundledger.domain.base.words import Words, words_of
from fundledger.domain.book import Book
from fundledger.domain.contributions.events import (
    CashDeposited,
    DemandIssued,
    DemandMetInKind,
    DemandPaid,
    DemandWithdrawn,
    PaymentCancelled,
    demand_name,
)
from fundledger.domain.contributions.refundable import (
    has_exited,
    is_undetermined,
    refundable,
    releasable,
    surplus,
)
from fundledger.domain.losses import left_to_others
from fundledger.domain.money import Cents, to_decimal
from fundledger.domain.opening.events import DemandBroughtForward
from fundledger.domain.participant import Participant
from fundledger.domain.rulebook.layers import ACCOUNTS
from fundledger.projections.history import History
from fundledger.projections.releases import releases

_KINDS = (
    DemandIssued,
    DemandBroughtForward,
    DemandWithdrawn,
    DemandPaid,
    DemandMetInKind,
    PaymentCancelled,
    CashDeposited,
)
_LESS = {
    "withdrawn": "Less no longer demanded",
    "applied": "Less met from your interest and other unapplied cash",
    "paid": "Less paid by you",
    "given_back": "Given back to you, as the loss was revised",
    "in_kind": "Less met by non-cash assets",
    "held_back": "Less held back by your cap",
}


class NoticeLine(NamedTuple):
    """One line of the sum that a notice ends in."""

    what: str
    amount: Decimal


class Due(NamedTuple):
    """A part of the sum, and the day on which it is due.

    All that a firm is late in paying is one part, with its earliest day. A part has no day if no rule sets
    one.
    """

    day: dt.date | None
    amount: Decimal


class DemandsNoticed(NamedTuple):
    """The demands that a notice is about. None was made before `since`."""

    what: str
    since: dt.date
    includes: Callable[[DemandIssued], bool]


@dataclass(frozen=True, slots=True)
class Settlement:
    """What one firm must pay or may take out, and the steps to it.

    `owing` sums to `to_pay`, and `releasing` to `refundable`. `dues` divide the sum by when it is due.

    `once_paid` is what will be refundable when its demands are paid, and `released_on` when that is due out.
    """

    owing: list[NoticeLine]
    to_pay: Decimal
    releasing: list[NoticeLine]
    refundable: Decimal
    dues: list[Due]
    once_paid: Decimal
    released_on: dt.date | None


class _Demanded:
    """What became of one participant's demands of the subject."""

    def __init__(self) -> None:
        self.ids, self.cents = set[str](), Counter[str]()


def _demanded(
    history: History, as_of: dt.date, subject: DemandsNoticed | None
) -> defaultdict[str, _Demanded]:
    found, deposits = defaultdict[str, _Demanded](_Demanded), dict[str, str]()
    for event in history.happened(as_of, _KINDS, subject.since) if subject else ():
        if isinstance(event, CashDeposited):
            deposits[event.participant] = event.ref
        elif isinstance(event, DemandIssued):
            if subject and subject.includes(event):
                found[event.participant].ids.add(event.demand)
                found[event.participant].cents["demanded"] += event.cents
        elif isinstance(event, PaymentCancelled):
            if event.demand in found[event.participant].ids:
                cents = event.cents + event.recovered
                found[event.participant].cents.update(withdrawn=cents, given_back=-cents)
        elif isinstance(event, DemandWithdrawn | DemandPaid | DemandMetInKind):
            paid = "paid" if deposits.get(event.participant) == event.ref else "applied"
            how = {DemandWithdrawn: "withdrawn", DemandMetInKind: "in_kind"}.get(type(event), paid)
            if event.demand in found[event.participant].ids:
                found[event.participant].cents[how] += event.cents
    return found


def _loss_to_pay(book: Book, p: Participant) -> Cents:
    """A defaulter is not asked for what it holds, or pays into its own accounts. Both are set off."""
    if not p.defaulted:
        return 0
    into_its_own = sum(owed for demand, owed in p.debts() if not demand.is_lost)
    return max(0, left_to_others(book.fund.defaults[p.id], p) - p.own_money - into_its_own)


def _owing(
    book: Book, p: Participant, what: str, own: _Demanded, words: Words
) -> Iterator[tuple[str, Cents]]:
    if p.defaulted:
        default = book.fund.defaults[p.id]
        yield "The loss on your default", default.loss
        yield "Less met from your own money in the fund", -p.own_loss
        yield "Less recovered or set off", default.recovered_excess - default.recovered
        contained = left_to_others(default, p) - _loss_to_pay(book, p)
        held = min(contained, p.own_money)
        yield "Less what you still hold in the fund, which is to be set off", -held
        yield "Less what the demands below pay into your accounts, to be set off too", held - contained
    debts = p.debts()
    cents = own.cents.copy()
    cents["held_back"] = sum(x.unpaid - owed for x, owed in debts if x.id in own.ids)
    yield what, cents["demanded"]
    yield from ((text, -cents[name]) for name, text in _LESS.items())
    for demand, owed in debts:
        if demand.id not in own.ids:
            name = demand_name(demand.kind, demand.id, demand.default, words)
            yield f"{name}, demanded on {demand.date} and due {book.fund.calendar.open_day(demand.due)}", owed


def _releasing(book: Book, p: Participant, day: dt.date, words: Words) -> Iterator[tuple[str, Cents]]:
    parts = [("Unapplied cash, such as interest", p.money["unapplied"])]
    for account in ACCOUNTS:
        what = "now that you have left" if has_exited(book, p, account, day) else "above its requirement"
        parts.append((f"{words[account]}, {what}", surplus(book, p, account, day)))
    parts.append(("Less held as cover for your capped demands", -p.cover))
    free, released = sum(cents for _, cents in parts), releasable(book, p, day)
    yield from parts
    owed = min(free, p.owed)
    yield "Less what you owe", -owed
    why = "Less withheld by the clearing house"
    why = "Less kept until the clearing house's determination" if is_undetermined(p) else why
    yield "Less kept on account of your default" if p.defaulted else why, released - free + owed
    yield "Less held as non-cash, which may be redelivered instead", refundable(book, p, day) - released


def _steps(parts: Iterator[tuple[str, Cents]]) -> list[NoticeLine]:
    return [NoticeLine(what, to_decimal(cents)) for what, cents in parts if cents]


def _dues(book: Book, p: Participant, as_of: dt.date) -> Counter[dt.date | None]:
    days = [(book.fund.calendar.open_day(demand.due), owed) for demand, owed in p.debts() if owed]
    dues = Counter[dt.date | None]()
    for day, owed in sorted(days):
        dues[day if day >= as_of else min(days)[0]] += owed
    return dues


def settlements(
    history: History, as_of: dt.date, subject: DemandsNoticed | None = None
) -> dict[str, Settlement]:
    """Every participant's settlement."""
    book, demanded, found = history.book(as_of), _demanded(history, as_of, subject), {}
    words = words_of(book.fund.rulebook)
    paid_out = defaultdict[str, Counter[dt.date | None]](Counter)
    for release in releases(history, book, as_of):
        if release.kind != "exit_redelivery":
            paid_out[release.participant][release.due] += release.cents
    for p in book.participants.values():
        dues, released, free = _dues(book, p, as_of), paid_out[p.id], refundable(book, p, as_of)
        dues[None] = _loss_to_pay(book, p)
        if not (to_pay := dues.total()):
            dues = released.copy()
            dues[None] = free - dues.total()
        found[p.id] = Settlement(
            owing=_steps(_owing(book, p, subject.what if subject else "", demanded[p.id], words)),
            to_pay=to_decimal(to_pay),
            releasing=_steps(_releasing(book, p, as_of, words)),
            refundable=to_decimal(free),
            dues=[Due(day, to_decimal(cents)) for day, cents in dues.items() if cents],
            once_paid=to_decimal(refundable(book, replace(p, demands=[]), as_of)),
            released_on=next(iter(released), None),
        )
    return found
