"""Splits a batch, which is one line for several payments, by the bank's details or by its entries."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from fundledger.banking.ledger_cash import PAYMENTS, EntryLineage, LedgerCash
from fundledger.banking.owners import Owners, RegisteredIdentifiers
from fundledger.banking.payments import BookedPayment, PaymentMaker, plain_ref
from fundledger.domain.money import Cents, show


class _PostedPart(NamedTuple):
    """An entry for part of a batch, and the amount that it accounts for on a statement."""

    lineage: EntryLineage
    cents: Cents


def _total(posted: Iterable[_PostedPart]) -> Cents:
    return sum(part.cents for part in posted)


def _stems(payment: BookedPayment) -> list[str]:
    """The refs that a batch's parts may be numbered after."""
    return [ref for ref in (payment.generated_ref, plain_ref(payment.line)) if ref]


def _posted(stems: set[str], cash: LedgerCash) -> dict[str, list[_PostedPart]]:
    """For each stem such as B1: the entries B1, B1/1, B1/2 and so on, and those whose note names it."""
    lineages, found, wanted = cash.lineages(sorted(stems)), defaultdict[str, list[EntryLineage]](list), stems
    for stem, lineage in lineages.items():
        found[stem].append(lineage)
    for first in count(1, 2):  # two at a time, as the first part may be under the stem itself
        refs = {f"{stem}/{n}": stem for stem in sorted(wanted) for n in (first, first + 1)}
        if not (lineages := cash.lineages(refs)):
            break
        for ref in filter(lineages.__contains__, refs):
            found[refs[ref]].append(lineages[ref])
        wanted = {refs[ref] for ref in lineages}
    for lineage in (*(EntryLineage(entry, entry) for entry in cash.entries), *cash.replaced):
        if lineage.first.batch in stems:
            found[lineage.first.batch].append(lineage)
    struck = {
        lineage.last.ref: -lineage.first.amounts[0] for lineage in cash.replaced if lineage.first.amounts
    }

    def part(lineage: EntryLineage) -> _PostedPart:
        amounts = lineage.last.amounts or lineage.first.amounts
        return _PostedPart(lineage, amounts[0] if amounts else struck.get(lineage.last.ref, 0))

    # An entry and its correction are one part.
    return {stem: [*map(part, {f.last.ref: f for f in group}.values())] for stem, group in found.items()}


def _adding_up_to(posted: Sequence[_PostedPart], cents: Cents) -> list[_PostedPart]:
    """The parts that add up to `cents`, or none. A voided one counts only if the sum needs it.

    Then one that the bank reversed is tried first.
    """
    in_force = [part for part in posted if not part.lineage.is_void]
    were_right = [part for part in posted if not part.lineage.is_void or part.lineage.last.bank_date]
    return next((list(some) for some in (in_force, were_right, posted) if _total(some) == cents), [])


def _advice(payment: BookedPayment, stem: str) -> str:
    return f"post its parts under {stem}/1, {stem}/2 and so on, to add up to {show(abs(payment.line.cents))}"


class _BatchSplitter:
    """Finds the `parts` of each batch, in the steps that `split` calls."""

    def __init__(
        self,
        payments: Sequence[BookedPayment],
        maker: PaymentMaker,
        identifiers: RegisteredIdentifiers,
        cash: LedgerCash,
        spent: Container[str],
    ) -> None:
        self._payments, self._maker, self._identifiers, self._spent = payments, maker, identifiers, spent
        quoted = (ref for payment in payments if payment.line.is_reversal for ref in payment.references)
        stems = {
            *filter(str.isprintable, quoted),
            *(stem for payment in payments for stem in _stems(payment)),
        }
        self._posted = _posted(stems, cash)
        # A bank may itself number its lines B1/1 and B1/2.
        self._taken = {
            ref for payment in payments if (ref := payment.line.reference).rpartition("/")[0] in stems
        }
        self._split: defaultdict[str, list[BookedPayment]] = defaultdict(list)
        self.parts: dict[BookedPayment, list[BookedPayment]] = {}

    def _posted_parts(self, payment: BookedPayment, stem: str) -> list[_PostedPart]:
        return [
            part
            for part in self._posted.get(stem, ())
            if part.lineage.first.is_near(payment.line.date)
            and (part.lineage.first.bank_date or part.lineage.last.ref not in self._spent)
            and (part.lineage.first.ref not in self._taken or part.lineage.first.ref == stem)
        ]

    def _keep(self, payment: BookedPayment, parts: list[BookedPayment]) -> None:
        self.parts[payment] = parts
        for reference in payment.references:
            self._split[reference].append(payment)

    @staticmethod
    def _part(
        payment: BookedPayment, cents: Cents, ref: str, generated_ref: str, quotes: tuple[str, ...] = ()
    ) -> BookedPayment:
        """One part of the payment. It has no owner, since the line's text is of them all."""
        line = replace(payment.line, cents=cents, reference=ref, other_references=quotes, parts=(), doubt="")
        return BookedPayment(
            0, line, payment.account, ref, generated_ref, Owners((), f"it is part of {payment.ref}")
        )

    def _contradiction(self, payment: BookedPayment, posted: Sequence[_PostedPart]) -> str | None:
        """What the bank's details say against these entries."""
        paid, shown = Counter[str | None](), Counter[str | None]()
        for (first, last), cents in posted:
            if (entry := first if last.type == "void" else last).type in PAYMENTS:
                paid[entry.participant] += cents
        for part in payment.line.parts:
            shown[self._identifiers.owners_of(part).participant] += part.cents
        for holder, cents in shown.items() if paid else ():
            if holder and paid[holder] != cents and (None not in shown or abs(paid[holder]) < abs(cents)):
                return f"the bank's details give {holder} {show(abs(cents))}, not {show(abs(paid[holder]))}"
        holders = payment.owners.participants
        if (
            paid
            and payment.line.doubt
            and len(holders) > 1
            and posted[-1].lineage.first.ref in _stems(payment)
        ):
            return f"the bank's details name {' and '.join(holders[:5])}"
        return None

    def _is_split_by_the_bank(self, payment: BookedPayment) -> bool:
        """Whether to follow the bank's details: not if an entry for the whole stands or was reversed."""
        lineages = (
            part.lineage
            for stem in _stems(payment)
            for part in self._posted_parts(payment, stem)
            if part.lineage.first.ref == stem
        )
        return bool(payment.line.parts) and all(
            lineage.is_void and not lineage.last.bank_date for lineage in lineages
        )

    def by_details(self) -> None:
        for payment in filter(self._is_split_by_the_bank, self._payments):
            parts = [self._maker.make(part, payment.account) for part in payment.line.parts]
            for part in parts:
                part.batch, part.batch_ref = payment.line.cents, _stems(payment)[-1]
                self._taken.add(part.line.reference)
            self._keep(payment, parts)

    def _unsplit(self) -> list[BookedPayment]:
        return [payment for payment in self._payments if payment not in self.parts and payment.status is None]

    def by_entries(self) -> None:
        """Split as its parts were posted. A reference may recur, so the entries' own day goes first."""
        for same_day in (True, False):
            for payment, stem in [(each, ref) for each in self._unsplit() for ref in _stems(each)]:
                posted = _adding_up_to(self._posted_parts(payment, stem), payment.line.cents)
                if not posted or payment in self.parts or payment.status:
                    continue
                if same_day and all(part.lineage.first.date != payment.line.date for part in posted):
                    continue
                refs = [part.lineage.first.ref for part in posted]
                self._taken.update(refs)
                if fault := self._contradiction(payment, posted):
                    what = f"{fault}; void {', '.join(refs[:5])}"
                    advice = "run `bank` again" if payment.line.parts else _advice(payment, stem)
                    payment.settle(
                        "review", f"it is posted, but {what}, and {advice}", posted[0].lineage.last
                    )
                elif refs != [stem]:
                    pairs = zip(posted, refs, strict=True)
                    self._keep(payment, [self._part(payment, part.cents, ref, ref) for part, ref in pairs])

    def _taken_back(self, payment: BookedPayment) -> list[tuple[Cents, str, BookedPayment | None]]:
        """The parts of the batch that a reversal quotes: from the statements, or else from the ledger."""
        line = payment.line
        for ref in sorted(payment.references):
            for batch in reversed(self._split.get(ref, ())):
                parts = self.parts[batch]
                is_opposite = (batch.account, batch.line.cents) == (payment.account, -line.cents)
                is_free = not (batch.line.is_reversal or any(part.reversal for part in parts))
                if is_opposite and is_free and batch.line.date <= line.date:
                    return [(part.line.cents, part.ref, part) for part in parts]
        for ref in sorted(payment.references):
            earlier = [part for part in self._posted.get(ref, ()) if part.lineage.first.date <= line.date]
            posted = _adding_up_to(earlier, -line.cents)
            if any(part.lineage.first.ref != ref for part in posted):
                return [(part.cents, part.lineage.first.ref, None) for part in posted]
        return []

    def by_what_is_reversed(self) -> None:
        for payment in self._unsplit():
            parts = []
            taken_back = self._taken_back(payment) if payment.line.is_reversal else []
            for n, (cents, ref, original) in enumerate(taken_back, 1):
                refs = f"{payment.ref}/{n}", f"{payment.generated_ref}/{n}"
                part = self._part(payment, -cents, *refs, quotes=(ref,))
                if original:
                    part.original, original.reversal = original, part
                parts.append(part)
            if parts:
                self._keep(payment, parts)

    def flag_the_rest(self) -> None:
        for payment in self._unsplit():
            for stem in _stems(payment):
                posted = [part for part in self._posted_parts(payment, stem) if not part.lineage.is_void]
                is_posted_whole = stem in self._taken and _adding_up_to(
                    self._posted_parts(payment, stem), payment.line.cents
                )
                if not is_posted_whole and any(part.lineage.first.ref != stem for part in posted):
                    refs = ", ".join(part.lineage.last.ref for part in posted[:5])
                    fault = f"the entries for its parts ({refs}) come to {show(abs(_total(posted)))}"
                    payment.settle("review", f"{fault}; {_advice(payment, stem)}")
            if payment.line.doubt:
                stem = payment.generated_ref if payment.ref in self._posted else payment.ref
                payment.line = replace(payment.line, doubt=f"{payment.line.doubt}; {_advice(payment, stem)}")


def split(
    payments: Sequence[BookedPayment],
    maker: PaymentMaker,
    identifiers: RegisteredIdentifiers,
    cash: LedgerCash,
    spent: Container[str],
) -> list[BookedPayment]:
    """The payments, with each batch's parts in its place. `spent` entries are no line's."""
    splitter = _BatchSplitter(payments, maker, identifiers, cash, spent)
    splitter.by_details()
    splitter.by_entries()
    splitter.by_what_is_reversed()
    splitter.flag_the_rest()
    found = [part for payment in payments for part in splitter.parts.get(payment, [payment])]
    for place, payment in enumerate(found):
        payment.place = place
    return found
