"""The ledger's cash, entry by entry, over the days around a statement."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from fundledger.domain.assessment.events import RiskReported
from fundledger.domain.base.event import Event, ParticipantEvent
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.journal.events import JournalEvent
from fundledger.domain.money import Cents, to_cents
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log.chain import event_at
from fundledger.posting.incoming.identity import remembered
from fundledger.projections.history import replay_onto

# The note marks an entry that was made from a statement, and keeps the bank's date if the entry's is changed.
NOTE = "Bank line of {}"
IN_BATCH = ", in batch {}"  # a part may have a reference of its own, which MT940 does not show
_NOTED = re.compile(NOTE.format(r"(\d{4}-\d\d-\d\d)") + f"(?:{IN_BATCH.format('(.+?)')}(?:: |$))?")
NEAR = dt.timedelta(days=7)  # a long weekend, and a day or two to type it
# With the direction in which each entry's amount passes through the bank.
PAYMENTS = {"deposit": 1, "recapitalise": 1, "recover": 1, "refund": -1}
_OTHERS = dict.fromkeys(("resource", "investment", "repay", "realise"), 1)
_OTHERS |= dict.fromkeys(("cost", "withdraw", "borrow", "apply"), -1)


@dataclass(frozen=True, slots=True)
class Movement:
    """`amounts` are what the bank might show for the entry, and `effect` what it did to the ledger's cash.

    They differ where money is passed on at once, as when a deposit pays a call.
    """

    date: dt.date
    ref: str
    type: str
    participant: str | None = None
    amounts: tuple[Cents, ...] = ()
    effect: Cents = 0
    booked: str | None = None  # the day of the bank line that it was made from, if it was not typed
    batch: str = ""  # the ref of the batch that that line was part of

    def is_near(self, day: dt.date) -> bool:
        """An entry that was made from a bank line says which day's line it is."""
        return self.booked == str(day) if self.booked else abs(self.date - day) <= NEAR

    @property
    def is_passed_on(self) -> bool:
        """It spends the fund's cash on a loss, a call or a charge, and is no payment of its own."""
        return self.effect < 0 and (self.type == "apply" or self.type not in PAYMENTS | _OTHERS)

    def __str__(self) -> str:
        return f"{self.type}{f' of {self.participant}' if self.participant else ''}"


class Fate(NamedTuple):
    """An entry as it was posted, and what its corrections have left of it: another entry, or a void."""

    first: Movement
    last: Movement

    @property
    def is_void(self) -> bool:
        return self.last.type == "void"


def _movement(header: JournalEvent, effect: Cents = 0) -> Movement:
    entry = remembered(header.entry)
    kind = entry["type"]
    cents = to_cents(Decimal(entry.get("amount") or 0)) * (PAYMENTS.get(kind) or _OTHERS.get(kind, 0))
    net = cents - to_cents(Decimal(entry.get("costs", 0))) if kind == "recover" else 0
    amounts = (cents, net) if kind in PAYMENTS else (effect, cents)
    noted = _NOTED.match(entry.get("note") or "")
    return Movement(
        header.date,
        header.ref,
        kind,
        entry.get("participant"),
        tuple(dict.fromkeys(filter(None, amounts))),
        effect,
        noted[1] if noted else None,
        (noted[2] or "") if noted else "",
    )


def _cash_beside(book: Book, event: Event) -> Cents:
    """Of only what the event can change, since all the book's cash is too slow to ask for each."""
    party = event.participant if isinstance(event, ParticipantEvent) else ""
    return Book(book.fund, {party: book.participants[party]} if party in book.participants else {}).cash


def _effect(book: Book, events: Iterable[Event]) -> Cents:
    effect = 0
    for event in events:
        before = _cash_beside(book, event)
        replay_onto(book, [event])
        effect += _cash_beside(book, event) - before
    return effect


def _timed(book: Book, events: Iterable[Event]) -> Iterator[Movement]:
    for day, group in groupby(events, key=lambda event: event.date):
        if effect := _effect(book, group):
            yield Movement(day, "", "maturity or expiry", None, (effect,), effect)


class Cash:
    def __init__(self, history: StoredHistory, first: dt.date, last: dt.date) -> None:
        self._history, self._first, self._last = history, first, last
        book = history.replay(first - DAY)
        self._before, self.movements = book.cash, list[Movement]()
        for stored in history.entries(first - DAY, last):
            events = [event_at(*row) for row in stored.decided if row.topic != RiskReported.topic]
            day = stored.header.date
            self.movements += _timed(book, (event for event in events if event.date < day))
            effect = _effect(book, (event for event in events if event.date >= day))
            if effect or stored.header.entry["type"] in (*PAYMENTS, "realise"):  # a loss may have presumed it
                self.movements.append(_movement(stored.header, effect))
        self.movements += _timed(book, history.passed(last))
        self._by_ref = {movement.ref: movement for movement in self.movements}

    def before(self, day: dt.date) -> Cents:
        """As the day began. What is brought forward on it was there already."""
        return self._before + sum(
            m.effect for m in self.movements if m.date < day or (m.date == day and m.type == "opening")
        )

    def fates(self, refs: Iterable[str]) -> dict[str, Fate]:
        """Of each of these refs that the ledger knows, whatever its date."""
        return {ref: self._fate(header) for ref, header in self._history.posted(refs).items()}

    def _fate(self, header: JournalEvent) -> Fate:
        first, followed = self._by_ref.get(header.ref) or _movement(header), {header.ref}
        while header.ref not in self._by_ref and (found := self._history.find(header.ref)):
            successor = header.entry.get("replaced_by") or found.successor or header.ref
            if successor in followed or not (later := self._history.posted([successor])):
                break
            header = later[successor]
            followed.add(successor)
        return Fate(first, self._by_ref.get(header.ref) or _movement(header))

    @cached_property
    def replaced(self) -> list[Fate]:
        """The payments of these days that have since been corrected or voided."""
        refs = {
            entry.ref: None
            for entry in self._history.superseded()
            if entry.type in PAYMENTS and str(self._first) <= entry.date <= str(self._last)
        }
        struck = (h for _, h in self._history.ever_of_type("struck") if self._first <= h.date <= self._last)
        refs |= {header.ref: None for header in struck if remembered(header.entry)["type"] in PAYMENTS}
        return list(self.fates(ref for ref in refs if ref not in self._by_ref).values())

    def reversed_since(self, day: dt.date) -> list[Fate]:
        """The payments that the bank still had as this day began, and has reversed since."""
        voided = (fate for fate in self.replaced if fate.is_void and fate.first.amounts)
        found = (f for f in voided if f.first.date < day and str(day) <= (f.last.booked or ""))
        return list({fate.last.ref: fate for fate in found}.values())  # one for each void, however corrected
