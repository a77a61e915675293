"""The caps on restores and calls, for one default or for a period (as HKCC Procedures 4.6.1(aa))."""

from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple

from fundledger.domain.book import Book
from fundledger.domain.fund import Default
from fundledger.domain.money import Cents, rounded_down
from fundledger.domain.participant import Cap, DemandKind, Participant
from fundledger.domain.rulebook.caps import LiabilityCap
from fundledger.domain.rulebook.layers import ACCOUNTS

# What each counts of a participant's `replenishing`. Cover for pending applications is called ahead.
_COUNTED = {"restore": ACCOUNTS, "call": ("call", "pending")}


class DefaultsCap(NamedTuple):
    """One of the rulebook's caps, on the defaults that it holds for together."""

    rule: LiabilityCap
    defaults: tuple[Default, ...]  # the first fixes the amount
    unit: Cents

    @property
    def until(self) -> date | None:
        """The last day of its period."""
        return self.defaults[-1].period_ends if self.rule.per == "period" else None

    def covers(self, kind: DemandKind) -> bool:
        return ("call" if kind in _COUNTED["call"] else kind) in self.rule.covers

    def required(self, participant: Participant) -> Cents:
        """What the cap is a multiple of. In a period it is nil for one admitted since that opened."""
        first = self.defaults[0]
        if self.rule.per == "period" and not participant.was_member(first.date, first.date):
            return 0
        return first.weights(participant.id).required

    def amount(self, participant: Participant) -> Cents:
        return rounded_down(Fraction(self.rule.multiple) * self.required(participant), self.unit)

    def headroom(self, participant: Participant) -> Cents:
        """The amount, less all that it covers of the demands so far, paid or not."""
        tallies = [participant.replenishing.get(default.id, {}) for default in self.defaults]
        counted = [name for kind in self.rule.covers for name in _COUNTED[kind]]
        return max(0, self.amount(participant) - sum(t.get(name, 0) for t in tallies for name in counted))


def _caps(book: Book, per: str, *defaults: Default) -> list[DefaultsCap]:
    """Those of the first default's rulebook. Of two that cover the same demands, only the lower matters."""
    rules = sorted(book.terms_of(defaults[0]).caps, key=attrgetter("multiple"), reverse=True)
    lowest = {rule.covers: rule for rule in rules if rule.per == per}
    return [DefaultsCap(lowest[covers], defaults, book.unit) for covers in sorted(lowest)]


def own_caps(book: Book, default: Default) -> list[DefaultsCap]:
    """The caps for this default alone."""
    return _caps(book, "default", default)


def period_caps(book: Book, default: Default) -> list[DefaultsCap]:
    """The caps for all the defaults of this one's period together."""
    if default.period is None:
        return []
    return _caps(book, "period", *(x for x in book.fund.defaults.values() if x.period == default.period))


def all_caps(book: Book, default: Default) -> list[DefaultsCap]:
    return [*own_caps(book, default), *period_caps(book, default)]


def caps_on(book: Book, default: Default, kind: DemandKind) -> list[DefaultsCap]:
    return [cap for cap in all_caps(book, default) if cap.covers(kind)]


def least_room(caps: Iterable[DefaultsCap], participant: Participant, resigned: Cap | None) -> Cents | None:
    """The room under these caps and its resignation cap. None if it has no cap at all."""
    rooms = [cap.headroom(participant) for cap in caps]
    return min([*rooms, participant.headroom(resigned)] if resigned else rooms, default=None)
