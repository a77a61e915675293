"""Who bears a default's loss, gathered from the Fund and the Participants."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from fundledger.domain.book import Book
from fundledger.domain.fund import Default, account_of, contracts_of
from fundledger.domain.money import Cents
from fundledger.domain.participant import Participant
from fundledger.domain.rulebook.terms import Terms


class Burden(NamedTuple):
    """What one party has borne of a default, in one layer and one account."""

    layer: str
    party: str | None  # None is the house's side
    account: str
    applied: Cents
    recovered: Cents

    @property
    def borne(self) -> Cents:
        return self.applied - self.recovered


def burdens(book: Book, default: Default) -> Iterator[Burden]:
    repaid = 0
    for participant in book.participants.values():
        for (layer, account), (applied, recovered) in participant.burdens.get(default.id, {}).items():
            repaid += applied if layer == "advance" else 0
            yield Burden(layer, participant.id, account, applied, recovered)
    for (layer, account), (applied, recovered) in default.burdens.items():
        # A repayment moves the advance's burden from the house to the payer (HKCC Rule 706C).
        yield Burden(layer, None, account, applied - (repaid if layer == "advance" else 0), recovered)


def uncovered(book: Book, default: Default) -> Cents:
    """The loss that no layer bears yet. What participants repay of an advance covers nothing more."""
    parts = [p.burdens[default.id] for p in book.participants.values() if default.id in p.burdens]
    paid = sum(applied for part in parts for (layer, _), (applied, _) in part.items() if layer != "advance")
    return default.loss - default.recovered_uncovered - paid - sum(a for a, _ in default.burdens.values())


def callable_loss(book: Book, default: Default) -> Cents:
    """The uncovered loss that no late proceeds are expected to meet."""
    return max(0, uncovered(book, default) - sum(default.awaited.values()))


def called(book: Book, default: Default) -> Cents:
    """What has been called for the default, and has yet to meet its loss.

    That is the unpaid calls, and the cover for pending applications that is unpaid or still held.
    """
    cents = 0
    for p in book.participants.values():
        unpaid = Counter[str]()
        for demand in p.demands:
            unpaid[demand.kind] += demand.unpaid if demand.default == default.id else 0
        paid_ahead = p.replenishing.get(default.id, {}).get("pending", 0) - unpaid["pending"]
        cents += unpaid["call"] + (0 if p.defaulted else unpaid["pending"]) + min(paid_ahead, p.pending_cover)
    return cents


def borne_in(book: Book, default: Default, *layers: str) -> Cents:
    """What these layers still bear, with the late proceeds that are awaited from them."""
    awaited = sum(cents for name, cents in default.awaited.items() if account_of(name) in layers)
    return awaited + sum(burden.borne for burden in burdens(book, default) if burden.layer in layers)


def usable(book: Book, default: Default, name: str) -> Cents:
    """What a pot can still bear. One that is limited to a class of contracts bears only losses in it."""
    cents = book.fund.money[name] - book.fund.awaited(name)
    if contracts := contracts_of(name):
        cents = min(cents, default.class_losses.get(contracts, 0) - default.applied_in_class(contracts))
    return max(0, cents)


def advance_outstanding(book: Book, default: Default) -> Cents:
    if ("advance", "advance") not in default.burdens:
        return 0
    return sum(b.borne for b in burdens(book, default) if b.layer == "advance" and b.party is None)


def advance_left(book: Book, terms: Terms) -> Cents | None:
    """What the house may still advance, if it has a limit (HKCC Rule 701(aa))."""
    limit = terms.limit("advance_limit")
    if limit is None:
        return None
    return limit - sum(advance_outstanding(book, default) for default in book.fund.defaults.values())


def left_to_others(default: Default, defaulter: Participant) -> Cents:
    """What others still bear for the defaulter, or is uncovered."""
    return default.loss - default.recovered + default.recovered_excess - defaulter.own_loss


def survivors(book: Book, default: Default) -> list[Participant]:
    """Members on the default's date, and no defaulters by then (HKCC Rule 706(e), HKSCC Rule 2507)."""
    return [
        participant
        for participant in book.everyone()
        if participant.was_member(default.date, default.date)
        and not (participant.defaulted and participant.defaulted <= default.date)
    ]
