"""Pairs each payment with at most one entry, and each entry with at most one payment."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from fundledger.banking.ledger_cash import PAYMENTS, CashEntry, EntryLineage, LedgerCash
from fundledger.banking.matching.subset_sums import adding_up
from fundledger.banking.payments import BookedPayment, plain_ref
from fundledger.banking.rows import OPEN
from fundledger.domain.money import Cents, show


def _is_near(entry: CashEntry, payment: BookedPayment) -> bool:
    return entry.is_near(payment.line.date)


def _described(entry: CashEntry) -> str:
    amount = f" for {show(abs(entry.amounts[0]))}" if entry.amounts else ""
    return f"{entry.ref}, the {entry}{amount} on {entry.date}"


class Matcher:
    """The state of the matching, with a method for each kind of evidence.

    `claimed` are the refs of entries that a payment has taken. `spent` are those that an earlier statement
    accounts for, so that no payment here is theirs.
    """

    def __init__(self, payments: Sequence[BookedPayment], cash: LedgerCash, spent: Iterable[str]) -> None:
        self.payments, self.cash = payments, cash
        self.claimed: set[str] = set()
        self.spent = set(spent)
        self._by_amount: defaultdict[Cents, list[CashEntry]] = defaultdict(list)
        self._by_day: defaultdict[tuple[dt.date, str | None], list[CashEntry]] = defaultdict(list)
        self._typed: defaultdict[str | None, list[CashEntry]] = defaultdict(list)
        for entry in cash.entries:
            if entry.type in PAYMENTS and entry.amounts and not entry.bank_date:
                self._typed[entry.participant].append(entry)
            if entry.ref and not entry.is_brought_forward:
                self._by_day[entry.date, entry.participant].append(entry)
                for cents in entry.amounts:
                    self._by_amount[cents].append(entry)

    @cached_property
    def lineages(self) -> dict[str, EntryLineage]:
        """The entries under the refs that the payments have or quote."""
        refs = (ref for payment in self.payments for ref in (payment.generated_ref, *payment.references))
        return self.cash.lineages(dict.fromkeys(ref for ref in refs if ref.isprintable()))

    def unsettled(self) -> Iterator[BookedPayment]:
        return (payment for payment in self.payments if payment.status is None)

    def of_amount(self, cents: Cents) -> list[CashEntry]:
        return self._by_amount.get(cents, [])

    def _free(self, entries: Iterable[CashEntry]) -> Iterator[CashEntry]:
        return (entry for entry in entries if entry.ref not in self.claimed and entry.ref not in self.spent)

    def _claim(self, payment: BookedPayment, entry: CashEntry, reason: str) -> None:
        self.claimed.add(entry.ref)
        dated = "" if entry.date == payment.line.date else f", dated {entry.date}"
        payment.settle("posted", f"{reason}{dated}", entry)

    def _settle_by_lineage(self, payment: BookedPayment, lineage: EntryLineage) -> None:
        """Settle a payment that is known to be this entry's, whatever has become of the entry."""
        first, last = lineage
        self.claimed.add(first.ref)
        holders = payment.owners.participants
        if lineage.is_void:
            payment.settle("voided", f"{first.ref} was voided by {last.ref}, but the bank has the line", last)
            if first == last:
                payment.settle("reversed", "posted as a void")
        elif payment.line.cents not in last.amounts:
            was = "its ref is that of" if first == last else f"{first.ref} was corrected by"
            payment.settle("review", f"{was} {_described(last)}, which is for another amount", last)
        elif first != last:
            self._claim(payment, last, f"as {first.ref}, corrected by {last.ref}")
        elif holders and last.type in PAYMENTS and last.participant not in holders:
            payment.settle("review", f"its ref is that of {_described(last)}, but it is {holders[0]}'s", last)
        elif not _is_near(last, payment):
            payment.settle(
                "review", f"its ref is that of {_described(last)}, which is far from its date", last
            )
        else:
            self._claim(payment, last, f"as {last.type}, under its ref")

    def by_bank_reference(self) -> None:
        for payment in self.unsettled():
            if payment.generated_ref in self.lineages:
                payment.ref = payment.generated_ref
                self._settle_by_lineage(payment, self.lineages[payment.ref])
        # A bank may use a reference again, so the line that fits the entry best has the first claim.
        for fit in (3, 2, 1):
            for payment in self.unsettled():
                ref = plain_ref(payment.line)
                if (
                    ref in self.lineages
                    and ref not in self.claimed
                    and self._fit(payment, self.lineages[ref]) >= fit
                ):
                    payment.ref = ref
                    self._settle_by_lineage(payment, self.lineages[ref])
        for payment in self.unsettled():
            if payment.ref in self.lineages:
                payment.ref = payment.generated_ref

    def _fit(self, payment: BookedPayment, lineage: EntryLineage) -> int:
        """How well the entry with its reference fits the payment: up to 3, or 0 if it is another line's."""
        entry, line = lineage.first, payment.line
        if lineage.last.ref in self.spent and not entry.bank_date:
            return 0
        if entry.type == "void":
            return 3 * (line.is_reversal and _is_near(entry, payment))
        if line.is_reversal and -line.cents in entry.amounts:
            return 0
        if line.cents in (*entry.amounts, *lineage.last.amounts):
            if _is_near(entry, payment):
                return 2 + (entry.date == line.date and entry.participant == payment.owners.participant)
            return 0 if entry.bank_date else 1
        return int(_is_near(entry, payment))

    def by_payer_s_reference(self) -> None:
        """Match by the reference that we gave the bank. Anyone can quote one, so the rest must fit too."""
        for payment in self.unsettled():
            for lineage in filter(None, map(self.lineages.get, payment.line.other_references)):
                entry, holders = lineage.last, payment.owners.participants
                is_theirs = entry.participant in holders or (not holders and payment.line.cents < 0)
                fits = payment.line.cents in entry.amounts and _is_near(entry, payment)
                if is_theirs and fits and any(self._free([entry])):
                    self._claim(payment, entry, f"as {entry.ref}, which it quotes")
                    break

    def by_particulars(self, *, opening_agrees: bool) -> None:
        """Match by participant, direction, amount and day. A line that was reversed has the last claim."""
        waiting = (
            payment
            for payment in self.payments
            if payment.status in (None, "voided") and payment.owners.participant
        )
        for payment in sorted(waiting, key=lambda payment: bool(payment.reversal or payment.original)):
            line = payment.line
            for entry in self._free(self._by_day.get((line.date, payment.owners.participant), ())):
                # One that was made from a line under another ref may be of an earlier statement of that day.
                is_ours = not entry.bank_date or (opening_agrees and _is_near(entry, payment))
                if entry.type in PAYMENTS and line.cents in entry.amounts and is_ours:
                    self._claim(payment, entry, f"as {entry.ref}, by participant, amount and date")
                    break

    def by_what_was_replaced(self) -> None:
        """Match to entries that were corrected or voided, so that their lines do not come back as new.

        A typed entry that was simply voided does leave its line new.
        """
        for lineage in self.cash.replaced:
            first, last = lineage
            has_line = last.ref in self.claimed  # if it is a void, that line is the bank's reversal
            if first.ref in self.claimed or (has_line and not lineage.is_void):
                continue
            if lineage.is_void and not (first.bank_date or last.bank_date or has_line):
                continue
            for payment in sorted(self.unsettled(), key=lambda payment: bool(payment.reversal)):
                same = payment.line.date == first.date and payment.line.cents in first.amounts
                if same and first.participant == payment.owners.participant:
                    self._settle_by_lineage(payment, lineage)
                    break

    def _resembled(self, payment: BookedPayment) -> tuple[CashEntry | None, str]:
        """An entry with no line that posting this payment might double, and the reason in words."""
        line, holder = payment.line, payment.owners.participant
        for cents in filter(None, (line.cents, payment.batch)):
            alike = (e for e in self._free(self.of_amount(cents)) if _is_near(e, payment))
            for entry in sorted(alike, key=lambda entry: abs(entry.date - line.date)):
                if entry.date == line.date or not holder or entry.participant == holder:
                    return entry, f"{'it' if cents == line.cents else 'its batch'} may be {_described(entry)}"
        for entry in self._free(self._by_day.get((line.date, holder), ())) if holder else ():
            if entry.type in PAYMENTS and not entry.bank_date:
                return entry, f"it may be {_described(entry)}"
            if entry.batch and not payment.batch:
                reason = f"it may be the batch {entry.batch}, which is posted in parts; give its camt.053 too"
                return entry, reason
        return None, ""

    def _totals(self) -> dict[BookedPayment, str]:
        """Why a payment may be part of one typed entry, or the total of several."""
        waiting, found = defaultdict[str, list[BookedPayment]](list), dict[BookedPayment, str]()
        for payment in self.unsettled():
            if holder := payment.owners.participant:
                waiting[holder].append(payment)
        for holder, payments in waiting.items():
            entries = list(self._free(self._typed.get(holder, ())))
            for entry in entries:
                near = [payment for payment in payments if _is_near(entry, payment)]
                for place in adding_up([payment.line.cents for payment in near], entry.amounts[0]):
                    found[near[place]] = f"it may be part of {_described(entry)}; if so, void that"
            for payment in payments:
                typed = [entry for entry in entries if _is_near(entry, payment)]
                if places := adding_up([entry.amounts[0] for entry in typed], payment.line.cents):
                    refs = ", ".join(typed[place].ref for place in places[:5])
                    found[payment] = f"it may be the total of {refs}; if so, void those"
        return found

    def settle_the_rest(self) -> None:
        totals = self._totals()
        for payment in self.unsettled():
            owners, (entry, alike) = payment.owners, self._resembled(payment)
            alike = alike or totals.get(payment, "")
            if payment.line.doubt or payment.line.parts:
                payment.settle(
                    "review", payment.line.doubt or "it is a batch whose reference is already a ref"
                )
            elif len(owners.participants) > 1:
                payment.settle("review", owners.reason)
            elif not owners.participants:
                payment.settle("unmatched", "; ".join(filter(None, (owners.reason, alike))), entry)
            elif alike:
                payment.settle("review", alike, entry)
            else:
                payment.settle("new", owners.reason)
        for payment in self.payments:
            # Whoever posts it needs a ref that is free.
            if payment.status in OPEN and payment.ref in self.lineages:
                payment.ref = "" if payment.generated_ref in self.lineages else payment.generated_ref
