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
from fundledger.domain.base.traits import Cash
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.catalogue.entries import TRAITS, types_where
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
PAYMENTS = types_where(lambda traits: traits.cash.is_payment)
_SIGNS = {kind: traits.cash.sign for kind, traits in TRAITS.items() if traits.cash.sign}
_PASSED_ON = types_where(lambda traits: traits.cash is Cash.PASSED_ON)
_BROUGHT_FORWARD = types_where(lambda traits: traits.cash is Cash.BROUGHT_FORWARD)


@dataclass(frozen=True, slots=True)
class CashEntry:
    """An entry in the ledger, as the bank would see it.

    `amounts` are what the bank might show for it, and `effect` is what it did to the ledger's cash. They
    differ where money is passed on at once, as when a deposit pays a call.
    """

    date: dt.date
    ref: str
    type: str
    participant: str | None = None
    amounts: tuple[Cents, ...] = ()
    effect: Cents = 0
    bank_date: str | None = None  # the day of the bank line that it was made from, if it was not typed
    batch: str = ""  # the ref of the batch that that line was part of

    def is_near(self, day: dt.date) -> bool:
        """Whether a line of this day could be its own. One that was made from a line names the day."""
        return self.bank_date == str(day) if self.bank_date else abs(self.date - day) <= NEAR

    @property
    def is_brought_forward(self) -> bool:
        return self.type in _BROUGHT_FORWARD

    @property
    def is_passed_on(self) -> bool:
        """Whether it spends the fund's cash on a loss, a call or a charge, and is no payment of its own."""
        return self.effect < 0 and (self.type in _PASSED_ON or self.type not in _SIGNS)

    def __str__(self) -> str:
        return f"{self.type}{f' of {self.participant}' if self.participant else ''}"


class EntryLineage(NamedTuple):
    """An entry as it was posted, and what its corrections have left of it: another entry, or a void."""

    first: CashEntry
    last: CashEntry

    @property
    def is_void(self) -> bool:
        return self.last.type == "void"


def _cash_entry(header: JournalEvent, effect: Cents = 0) -> CashEntry:
    entry = remembered(header.entry)
    kind = entry["type"]
    cents = to_cents(Decimal(entry.get("amount") or 0)) * _SIGNS.get(kind, 0)
    net = cents - to_cents(Decimal(entry.get("costs", 0))) if kind == "recover" else 0
    amounts = (cents, net) if kind in PAYMENTS else (effect, cents)
    noted = _NOTED.match(entry.get("note") or "")
    return CashEntry(
        header.date,
        header.ref,
        kind,
        entry.get("participant"),
        tuple(dict.fromkeys(filter(None, amounts))),
        effect,
        noted[1] if noted else None,
        (noted[2] or "") if noted else "",
    )


def _cash_within_reach(book: Book, event: Event) -> Cents:
    """The cash that this event can change. All the book's is too slow to add up for each event."""
    party = event.participant if isinstance(event, ParticipantEvent) else ""
    return Book(book.fund, {party: book.participants[party]} if party in book.participants else {}).cash


def _apply(book: Book, events: Iterable[Event]) -> Cents:
    """Apply the events to the book, and return the change in its cash."""
    effect = 0
    for event in events:
        before = _cash_within_reach(book, event)
        replay_onto(book, [event])
        effect += _cash_within_reach(book, event) - before
    return effect


def _apply_expiries(book: Book, events: Iterable[Event]) -> Iterator[CashEntry]:
    """Apply what time alone has brought, and yield each day's change in the cash."""
    for day, group in groupby(events, key=lambda event: event.date):
        if effect := _apply(book, group):
            yield CashEntry(day, "", "maturity or expiry", None, (effect,), effect)


class LedgerCash:
    """The entries that moved the ledger's cash from `first` to `last`, and the cash before them."""

    def __init__(
        self, history: StoredHistory, first: dt.date, last: dt.date, before: Cents, entries: list[CashEntry]
    ) -> None:
        self._history, self._first, self._last = history, first, last
        self._before, self.entries = before, entries
        self._by_ref = {entry.ref: entry for entry in entries}

    def before(self, day: dt.date) -> Cents:
        """The cash as the day began. What is brought forward on it was there already."""
        return self._before + sum(
            entry.effect
            for entry in self.entries
            if entry.date < day or (entry.date == day and entry.is_brought_forward)
        )

    def lineages(self, refs: Iterable[str]) -> dict[str, EntryLineage]:
        """The lineage of each of these refs that the ledger knows, whatever its date."""
        return {ref: self._lineage(header) for ref, header in self._history.posted(refs).items()}

    def _lineage(self, header: JournalEvent) -> EntryLineage:
        first, followed = self._by_ref.get(header.ref) or _cash_entry(header), {header.ref}
        while header.ref not in self._by_ref and (found := self._history.find(header.ref)):
            successor = header.entry.get("replaced_by") or found.successor or header.ref
            if successor in followed or not (later := self._history.posted([successor])):
                break
            header = later[successor]
            followed.add(successor)
        return EntryLineage(first, self._by_ref.get(header.ref) or _cash_entry(header))

    @cached_property
    def replaced(self) -> list[EntryLineage]:
        """The payments of these days that have since been corrected or voided."""
        refs = {
            entry.ref: None
            for entry in self._history.superseded()
            if entry.type in PAYMENTS and str(self._first) <= entry.date <= str(self._last)
        }
        struck = (h for _, h in self._history.ever_of_type("struck") if self._first <= h.date <= self._last)
        refs |= {header.ref: None for header in struck if remembered(header.entry)["type"] in PAYMENTS}
        return list(self.lineages(ref for ref in refs if ref not in self._by_ref).values())

    def reversed_since(self, day: dt.date) -> list[EntryLineage]:
        """The payments that the bank still had as this day began, and has reversed since."""
        voided = (lineage for lineage in self.replaced if lineage.is_void and lineage.first.amounts)
        found = (f for f in voided if f.first.date < day and str(day) <= (f.last.bank_date or ""))
        # One for each void, however the entry was corrected before that.
        return list({lineage.last.ref: lineage for lineage in found}.values())


def read_ledger_cash(history: StoredHistory, first: dt.date, last: dt.date) -> LedgerCash:
    """Replay these days, and note what each entry does to the cash."""
    book = history.replay(first - DAY)
    before, entries = book.cash, list[CashEntry]()
    for stored in history.entries(first - DAY, last):
        events = [event_at(*row) for row in stored.decided if row.topic != RiskReported.topic]
        day = stored.header.date
        entries += _apply_expiries(book, (event for event in events if event.date < day))
        effect = _apply(book, (event for event in events if event.date >= day))
        if effect or stored.header.entry["type"] in (*PAYMENTS, "realise"):  # a loss may have presumed it
            entries.append(_cash_entry(stored.header, effect))
    entries += _apply_expiries(book, history.passed(last))
    return LedgerCash(history, first, last, before, entries)
