"""Which of a post's entries, and of those that it restates, stand although the rules object."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from fundledger.domain.base.decision import Decision
from fundledger.domain.base.event import Event
from fundledger.domain.base.objections import FACTS, ObjectionNoted
from fundledger.domain.closeout.events import CloseOutCertified
from fundledger.domain.errors import EntryRefused
from fundledger.domain.money import Cents, show, to_cents
from fundledger.posting.placement.place import Placement
from fundledger.posting.placement.placed_entry import PlacedEntry
from fundledger.posting.restatement.refusals import later_refusal
from fundledger.projections.report import Report, optional_decimal
from fundledger.projections.standing_entries import STANDING, StandingRow

_FLAG = "--let-stand (let_stand=True)"


def _by_ground(events: Iterable[Event]) -> Counter[str]:
    excess: Counter[str] = Counter()
    for event in events:
        if isinstance(event, ObjectionNoted):
            excess[event.ground] += event.cents or 0
    return excess


def _stood_before(placed: PlacedEntry, decision: Decision) -> bool:
    """An entry that stands may go on standing, corrected or not, unless the objection is new or larger."""
    earlier = placed.stored or placed.corrected
    if not earlier or earlier.header.entry.get("participant") != placed.content.get("participant"):
        return False
    was = _by_ground(earlier.events())
    return all(
        ground in was and cents <= was[ground] for ground, cents in _by_ground(decision.events).items()
    )


class Objections:
    """Gathers the entries that the rules object to, and refuses the post unless each may stand."""

    def __init__(self, placement: Placement, *, let_stand: bool) -> None:
        self._placement, self._let_stand = placement, let_stand
        self._rows: list[StandingRow] = []
        self._unwanted: list[StandingRow] = []
        self._first: tuple[PlacedEntry, EntryRefused] | None = None

    @property
    def standing(self) -> Report[StandingRow]:
        return Report(STANDING, self._rows)

    def add(self, placed: PlacedEntry, decision: Decision) -> None:
        if not decision.objections or _stood_before(placed, decision):
            return
        lapses = [refusal for noted, refusal in decision.objections if noted.ground not in FACTS]
        marked = bool(placed.origin and placed.origin.entry.stands)
        if lapses and placed.origin and not marked:
            # A new instruction need not be given at all.
            raise placed.origin.locate(lapses[0] if self._let_stand else decision.objections[0].refusal)
        excesses: list[Cents] = [noted.cents for noted, _ in decision.objections if noted.cents is not None]
        row = StandingRow(
            date=placed.date,
            ref=placed.ref,
            type=placed.type,
            participant=placed.content.get("participant"),
            outcome="lapses" if lapses else "stands",
            excess=optional_decimal(max(excesses, default=None)),
            reason="; ".join(refusal.problem.reason for _, refusal in decision.objections),
        )
        self._rows.append(row)
        if not (self._let_stand or marked):
            self._unwanted.append(row)
            self._first = self._first or (placed, decision.objections[0].refusal)

    def refusal(self, *, only_new: bool = False) -> EntryRefused | None:
        """For the first entry that was not allowed to stand; with `only_new`, if that is the post's own."""
        if not self._first:
            return None
        placed, cause = self._first
        if only_new and not placed.origin:
            return None
        count, total = len(self._unwanted), sum(to_cents(row.excess) for row in self._unwanted if row.excess)
        by = f", by {show(total)} in all" if total else ""
        if total and count > 1:
            by += ", though less may end up owed"
        affected = f"{count:,} {'entry is' if count == 1 else 'entries are'} affected{by}"
        if placed.origin:
            advice = f"If it has already happened, {_FLAG} records it, and what is owed as a result"
            cause.problem = replace(
                cause.problem,
                reason=". ".join([cause.problem.reason, *([affected] if count > 1 else []), advice]),
            )
            refusal = placed.origin.locate(cause)
        else:
            advice = f"{_FLAG} keeps what has happened and books what is owed; --dry-run lists each entry"
            refusal = later_refusal(placed, cause, self._placement, f"{affected}. {advice}")
            refusal.__cause__ = cause
        refusal.standing = Report(STANDING, self._unwanted)
        return refusal


def released_surpluses(placed: PlacedEntry, events: list[Event]) -> Iterator[str]:
    """Warnings that a restated certificate releases less. The ledger cannot know if that was paid out."""

    def released(of: list[Event]) -> Counter[str]:
        certified = (e for e in of if isinstance(e, CloseOutCertified) and not e.unsold)
        return Counter({result.account: result.surplus for e in certified for result in e.accounts})

    if placed.stored and placed.type == "certify":
        for account, cents in (released(placed.stored.events()) - released(events)).items():
            yield (
                f"it now releases {show(cents)} less of the {account} account than it did; if that was paid "
                "out, post it as a `closeout` line of kind transferred, and certify again"
            )
