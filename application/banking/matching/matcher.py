"""Each bank line to at most one entry, and each entry to at most one line. The surest evidence goes first."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from fundledger.banking.ledger_cash import PAYMENTS, Cash, Fate, Movement
from fundledger.banking.matching.subset_sums import adding_up
from fundledger.banking.payments import Item, plain_ref
from fundledger.banking.rows import OPEN
from fundledger.domain.money import Cents, show


def _is_near(entry: Movement, item: Item) -> bool:
    return entry.is_near(item.line.date)


def _told(entry: Movement) -> str:
    amount = f" for {show(abs(entry.amounts[0]))}" if entry.amounts else ""
    return f"{entry.ref}, the {entry}{amount} on {entry.date}"


class Matching:
    """`spent` are the entries that an earlier statement accounts for, so no line here is theirs."""

    def __init__(self, items: Sequence[Item], cash: Cash, spent: Iterable[str]) -> None:
        self.items, self.cash = items, cash
        self.claimed: set[str] = set()
        self.spent = set(spent)
        refs = (ref for item in items for ref in (item.made_ref, *item.references))
        self.fates = cash.fates(dict.fromkeys(ref for ref in refs if ref.isprintable()))
        self._by_amount: defaultdict[Cents, list[Movement]] = defaultdict(list)
        self._by_day: defaultdict[tuple[dt.date, str | None], list[Movement]] = defaultdict(list)
        self._typed: defaultdict[str | None, list[Movement]] = defaultdict(list)
        for entry in cash.movements:
            if entry.type in PAYMENTS and entry.amounts and not entry.booked:
                self._typed[entry.participant].append(entry)
            if entry.ref and entry.type != "opening":
                self._by_day[entry.date, entry.participant].append(entry)
                for cents in entry.amounts:
                    self._by_amount[cents].append(entry)

    def unsettled(self) -> Iterator[Item]:
        return (item for item in self.items if item.status is None)

    def of_amount(self, cents: Cents) -> list[Movement]:
        return self._by_amount.get(cents, [])

    def _free(self, entries: Iterable[Movement]) -> Iterator[Movement]:
        return (entry for entry in entries if entry.ref not in self.claimed and entry.ref not in self.spent)

    def _claim(self, item: Item, entry: Movement, reason: str) -> None:
        self.claimed.add(entry.ref)
        dated = "" if entry.date == item.line.date else f", dated {entry.date}"
        item.settle("posted", f"{reason}{dated}", entry)

    def _follow(self, item: Item, fate: Fate) -> None:
        """The line is that of this entry, whatever has become of it."""
        first, last = fate
        self.claimed.add(first.ref)
        holders = item.evidence.participants
        if fate.is_void:
            item.settle("voided", f"{first.ref} was voided by {last.ref}, but the bank has the line", last)
            if first == last:
                item.settle("reversed", "posted as a void")
        elif item.line.cents not in last.amounts:
            was = "its ref is that of" if first == last else f"{first.ref} was corrected by"
            item.settle("review", f"{was} {_told(last)}, which is for another amount", last)
        elif first != last:
            self._claim(item, last, f"as {first.ref}, corrected by {last.ref}")
        elif holders and last.type in PAYMENTS and last.participant not in holders:
            item.settle("review", f"its ref is that of {_told(last)}, but it is {holders[0]}'s", last)
        elif not _is_near(last, item):
            item.settle("review", f"its ref is that of {_told(last)}, which is far from its date", last)
        else:
            self._claim(item, last, f"as {last.type}, under its ref")

    def by_bank_reference(self) -> None:
        for item in self.unsettled():
            if item.made_ref in self.fates:
                item.ref = item.made_ref
                self._follow(item, self.fates[item.ref])
        # A bank may use a reference again, so the line that fits the entry best has the first claim.
        for fit in (3, 2, 1):
            for item in self.unsettled():
                ref = plain_ref(item.line)
                if ref in self.fates and ref not in self.claimed and self._fit(item, self.fates[ref]) >= fit:
                    item.ref = ref
                    self._follow(item, self.fates[ref])
        for item in self.unsettled():
            if item.ref in self.fates:
                item.ref = item.made_ref

    def _fit(self, item: Item, fate: Fate) -> int:
        """0 if the entry with its reference is evidently another line's."""
        entry, line = fate.first, item.line
        if fate.last.ref in self.spent and not entry.booked:
            return 0
        if entry.type == "void":
            return 3 * (line.is_reversal and _is_near(entry, item))
        if line.is_reversal and -line.cents in entry.amounts:
            return 0
        if line.cents in (*entry.amounts, *fate.last.amounts):
            if _is_near(entry, item):
                return 2 + (entry.date == line.date and entry.participant == item.evidence.participant)
            return 0 if entry.booked else 1
        return int(_is_near(entry, item))

    def by_payer_s_reference(self) -> None:
        """A payment may have been posted under the reference that we gave the bank. Anyone can quote one."""
        for item in self.unsettled():
            for fate in filter(None, map(self.fates.get, item.line.other_references)):
                entry, holders = fate.last, item.evidence.participants
                is_theirs = entry.participant in holders or (not holders and item.line.cents < 0)
                fits = item.line.cents in entry.amounts and _is_near(entry, item)
                if is_theirs and fits and any(self._free([entry])):
                    self._claim(item, entry, f"as {entry.ref}, which it quotes")
                    break

    def by_particulars(self, opening_agrees: bool) -> None:
        """The same participant, direction, amount and day. A line that was reversed has the last claim."""
        waiting = (
            item for item in self.items if item.status in (None, "voided") and item.evidence.participant
        )
        for item in sorted(waiting, key=lambda item: bool(item.reversal or item.original)):
            line = item.line
            for entry in self._free(self._by_day.get((line.date, item.evidence.participant), ())):
                # One that was made from a line under another ref may be of an earlier statement of that day.
                is_ours = not entry.booked or (opening_agrees and _is_near(entry, item))
                if entry.type in PAYMENTS and line.cents in entry.amounts and is_ours:
                    self._claim(item, entry, f"as {entry.ref}, by participant, amount and date")
                    break

    def by_what_was_replaced(self) -> None:
        """A typed entry that was simply voided leaves its line new. These must not come back."""
        for fate in self.cash.replaced:
            first, last = fate
            has_line = last.ref in self.claimed  # if it is a void, that line is the bank's reversal
            if first.ref in self.claimed or (has_line and not fate.is_void):
                continue
            if fate.is_void and not (first.booked or last.booked or has_line):
                continue
            for item in sorted(self.unsettled(), key=lambda item: bool(item.reversal)):
                same = item.line.date == first.date and item.line.cents in first.amounts
                if same and first.participant == item.evidence.participant:
                    self._follow(item, fate)
                    break

    def resembled(self, item: Item) -> str | None:
        """Why posting the line might double an entry that no line accounts for."""
        line, holder = item.line, item.evidence.participant
        for cents in filter(None, (line.cents, item.batch)):
            alike = (e for e in self._free(self.of_amount(cents)) if _is_near(e, item))
            for entry in sorted(alike, key=lambda entry: abs(entry.date - line.date)):
                if entry.date == line.date or not holder or entry.participant == holder:
                    item.entry = entry
                    return f"{'it' if cents == line.cents else 'its batch'} may be {_told(entry)}"
        for entry in self._free(self._by_day.get((line.date, holder), ())) if holder else ():
            if entry.type in PAYMENTS and not entry.booked:
                item.entry = entry
                return f"it may be {_told(entry)}"
            if entry.batch and not item.batch:
                item.entry = entry
                return f"it may be the batch {entry.batch}, which is posted in parts; give its camt.053 too"
        return None

    def _totals(self) -> dict[Item, str]:
        """Several of a participant's lines may have been typed as one entry, or one line as several."""
        waiting, found = defaultdict[str, list[Item]](list), dict[Item, str]()
        for item in self.unsettled():
            if holder := item.evidence.participant:
                waiting[holder].append(item)
        for holder, items in waiting.items():
            entries = list(self._free(self._typed.get(holder, ())))
            for entry in entries:
                near = [item for item in items if _is_near(entry, item)]
                for place in adding_up([item.line.cents for item in near], entry.amounts[0]):
                    found[near[place]] = f"it may be part of {_told(entry)}; if so, void that"
            for item in items:
                typed = [entry for entry in entries if _is_near(entry, item)]
                if places := adding_up([entry.amounts[0] for entry in typed], item.line.cents):
                    refs = ", ".join(typed[place].ref for place in places[:5])
                    found[item] = f"it may be the total of {refs}; if so, void those"
        return found

    def the_rest(self) -> None:
        totals = self._totals()
        for item in self.unsettled():
            evidence, alike = item.evidence, self.resembled(item) or totals.get(item)
            if item.line.doubt or item.line.parts:
                item.settle("review", item.line.doubt or "it is a batch whose reference is already a ref")
            elif len(evidence.participants) > 1:
                item.settle("review", evidence.reason)
            elif not evidence.participants:
                item.settle("unmatched", "; ".join(filter(None, (evidence.reason, alike))), item.entry)
            elif alike:
                item.settle("review", alike, item.entry)
            else:
                item.settle("new", evidence.reason)
        for item in self.items:
            if item.status in OPEN and item.ref in self.fates:  # whoever posts it needs a ref that is free
                item.ref = "" if item.made_ref in self.fates else item.made_ref
