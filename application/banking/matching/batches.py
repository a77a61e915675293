"""A line that stands for several payments, split by the bank's details or by the entries made for it."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from fundledger.banking.ledger_cash import PAYMENTS, Cash, Fate
from fundledger.banking.owners import Evidence, Registry
from fundledger.banking.payments import Item, Naming, plain_ref
from fundledger.domain.money import Cents, show


class _Share(NamedTuple):
    """An entry, and the amount that it accounts for on a statement."""

    fate: Fate
    cents: Cents


def _total(shares: Iterable[_Share]) -> Cents:
    return sum(share.cents for share in shares)


def _stems(item: Item) -> list[str]:
    return [ref for ref in (item.made_ref, plain_ref(item.line)) if ref]


def _posted(stems: set[str], cash: Cash) -> dict[str, list[_Share]]:
    """For each stem such as B1: the entries B1, B1/1, B1/2 and so on, and those whose note names it."""
    fates, found, wanted = cash.fates(sorted(stems)), defaultdict[str, list[Fate]](list), stems
    for stem, fate in fates.items():
        found[stem].append(fate)
    for first in count(1, 2):  # two at a time, as the first part may be under the stem itself
        refs = {f"{stem}/{n}": stem for stem in sorted(wanted) for n in (first, first + 1)}
        if not (fates := cash.fates(refs)):
            break
        for ref in filter(fates.__contains__, refs):
            found[refs[ref]].append(fates[ref])
        wanted = {refs[ref] for ref in fates}
    for fate in (*(Fate(entry, entry) for entry in cash.movements), *cash.replaced):
        if fate.first.batch in stems:
            found[fate.first.batch].append(fate)
    struck = {fate.last.ref: -fate.first.amounts[0] for fate in cash.replaced if fate.first.amounts}

    def share(fate: Fate) -> _Share:
        amounts = fate.last.amounts or fate.first.amounts
        return _Share(fate, amounts[0] if amounts else struck.get(fate.last.ref, 0))

    # An entry and its correction are one share.
    return {stem: [*map(share, {f.last.ref: f for f in group}.values())] for stem, group in found.items()}


def _making_up(shares: Sequence[_Share], cents: Cents) -> list[_Share]:
    """A voided entry counts only if the sum needs it, and first one that the bank reversed."""
    in_force = [share for share in shares if not share.fate.is_void]
    were_right = [share for share in shares if not share.fate.is_void or share.fate.last.booked]
    return next((list(some) for some in (in_force, were_right, shares) if _total(some) == cents), [])


def _advice(item: Item, stem: str) -> str:
    return f"post its parts under {stem}/1, {stem}/2 and so on, to add up to {show(abs(item.line.cents))}"


class _Splitting:
    def __init__(
        self, items: Sequence[Item], naming: Naming, registry: Registry, cash: Cash, spent: Container[str]
    ) -> None:
        self._items, self._naming, self._registry, self._spent = items, naming, registry, spent
        quoted = (ref for item in items if item.line.is_reversal for ref in item.references)
        stems = {*filter(str.isprintable, quoted), *(stem for item in items for stem in _stems(item))}
        self._posted = _posted(stems, cash)
        # A bank may itself number its lines B1/1 and B1/2.
        self._taken = {ref for item in items if (ref := item.line.reference).rpartition("/")[0] in stems}
        self._split: defaultdict[str, list[Item]] = defaultdict(list)
        self.parts: dict[Item, list[Item]] = {}

    def _shares(self, item: Item, stem: str) -> list[_Share]:
        return [
            share
            for share in self._posted.get(stem, ())
            if share.fate.first.is_near(item.line.date)
            and (share.fate.first.booked or share.fate.last.ref not in self._spent)
            and (share.fate.first.ref not in self._taken or share.fate.first.ref == stem)
        ]

    def _keep(self, item: Item, parts: list[Item]) -> None:
        self.parts[item] = parts
        for reference in item.references:
            self._split[reference].append(item)

    @staticmethod
    def _part(item: Item, cents: Cents, ref: str, made_ref: str, quotes: tuple[str, ...] = ()) -> Item:
        """The line's text is of them all, so it says nothing of whose this one is."""
        line = replace(item.line, cents=cents, reference=ref, other_references=quotes, parts=(), doubt="")
        return Item(0, line, item.account, ref, made_ref, Evidence((), f"it is part of {item.ref}"))

    def _belied(self, item: Item, shares: Sequence[_Share]) -> str | None:
        """What the bank's details say against these entries."""
        paid, shown = Counter[str | None](), Counter[str | None]()
        for (first, last), cents in shares:
            if (entry := first if last.type == "void" else last).type in PAYMENTS:
                paid[entry.participant] += cents
        for part in item.line.parts:
            shown[self._registry.evidence(part).participant] += part.cents
        for holder, cents in shown.items() if paid else ():
            if holder and paid[holder] != cents and (None not in shown or abs(paid[holder]) < abs(cents)):
                return f"the bank's details give {holder} {show(abs(cents))}, not {show(abs(paid[holder]))}"
        holders = item.evidence.participants
        if paid and item.line.doubt and len(holders) > 1 and shares[-1].fate.first.ref in _stems(item):
            return f"the bank's details name {' and '.join(holders[:5])}"
        return None

    def _is_split_by_the_bank(self, item: Item) -> bool:
        """Unless it is posted under its own reference, and that entry stands or was reversed."""
        fates = (
            s.fate for stem in _stems(item) for s in self._shares(item, stem) if s.fate.first.ref == stem
        )
        return bool(item.line.parts) and all(fate.is_void and not fate.last.booked for fate in fates)

    def by_details(self) -> None:
        for item in filter(self._is_split_by_the_bank, self._items):
            parts = [self._naming.item(part, item.account) for part in item.line.parts]
            for part in parts:
                part.batch, part.batch_ref = item.line.cents, _stems(item)[-1]
                self._taken.add(part.line.reference)
            self._keep(item, parts)

    def _whole(self) -> list[Item]:
        return [item for item in self._items if item not in self.parts and item.status is None]

    def by_entries(self) -> None:
        """A bank may use a reference again, so the line of the entries' own day has the first claim."""
        for same_day in (True, False):
            for item, stem in [(each, ref) for each in self._whole() for ref in _stems(each)]:
                shares = _making_up(self._shares(item, stem), item.line.cents)
                if not shares or item in self.parts or item.status:
                    continue
                if same_day and all(share.fate.first.date != item.line.date for share in shares):
                    continue
                refs = [share.fate.first.ref for share in shares]
                self._taken.update(refs)
                if fault := self._belied(item, shares):
                    what = f"{fault}; void {', '.join(refs[:5])}"
                    advice = "run `bank` again" if item.line.parts else _advice(item, stem)
                    item.settle("review", f"it is posted, but {what}, and {advice}", shares[0].fate.last)
                elif refs != [stem]:
                    pairs = zip(shares, refs, strict=True)
                    self._keep(item, [self._part(item, share.cents, ref, ref) for share, ref in pairs])

    def _taken_back(self, item: Item) -> list[tuple[Cents, str, Item | None]]:
        """The parts of the batch that a reversal quotes: from the statements, or else from the ledger."""
        line = item.line
        for ref in sorted(item.references):
            for batch in reversed(self._split.get(ref, ())):
                parts = self.parts[batch]
                is_opposite = (batch.account, batch.line.cents) == (item.account, -line.cents)
                is_free = not (batch.line.is_reversal or any(part.reversal for part in parts))
                if is_opposite and is_free and batch.line.date <= line.date:
                    return [(part.line.cents, part.ref, part) for part in parts]
        for ref in sorted(item.references):
            earlier = [share for share in self._posted.get(ref, ()) if share.fate.first.date <= line.date]
            shares = _making_up(earlier, -line.cents)
            if any(share.fate.first.ref != ref for share in shares):
                return [(share.cents, share.fate.first.ref, None) for share in shares]
        return []

    def by_what_is_reversed(self) -> None:
        for item in self._whole():
            parts = []
            for n, (cents, ref, original) in enumerate(
                self._taken_back(item) if item.line.is_reversal else (), 1
            ):
                part = self._part(item, -cents, f"{item.ref}/{n}", f"{item.made_ref}/{n}", (ref,))
                if original:
                    part.original, original.reversal = original, part
                parts.append(part)
            if parts:
                self._keep(item, parts)

    def the_rest(self) -> None:
        for item in self._whole():
            for stem in _stems(item):
                shares = [share for share in self._shares(item, stem) if not share.fate.is_void]
                is_posted_whole = stem in self._taken and _making_up(
                    self._shares(item, stem), item.line.cents
                )
                if not is_posted_whole and any(share.fate.first.ref != stem for share in shares):
                    refs = ", ".join(share.fate.last.ref for share in shares[:5])
                    fault = f"the entries for its parts ({refs}) come to {show(abs(_total(shares)))}"
                    item.settle("review", f"{fault}; {_advice(item, stem)}")
            if item.line.doubt:
                stem = item.made_ref if item.ref in self._posted else item.ref
                item.line = replace(item.line, doubt=f"{item.line.doubt}; {_advice(item, stem)}")


def split(
    items: Sequence[Item], naming: Naming, registry: Registry, cash: Cash, spent: Container[str]
) -> list[Item]:
    """In the bank's order, with each batch's parts in its place. `spent` entries are no line's."""
    splitting = _Splitting(items, naming, registry, cash, spent)
    splitting.by_details()
    splitting.by_entries()
    splitting.by_what_is_reversed()
    splitting.the_rest()
    found = [part for item in items for part in splitting.parts.get(item, [item])]
    for place, item in enumerate(found):
        item.place = place
    return found
