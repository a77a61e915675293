"""What survivors pay after a default (HKCC Rules 706C to 707A, HKSCC Rules 2508 and 2509)."""

from collections import Counter
from collections.abc import Collection, Container, Iterator
from datetime import date

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.book import Book
from fundledger.domain.contributions import demands
from fundledger.domain.contributions.refundable import has_exited
from fundledger.domain.default import entries, own_layers
from fundledger.domain.default.liability_caps import caps_on, least_room
from fundledger.domain.fund import Default
from fundledger.domain.money import Cents, show
from fundledger.domain.participant import Demand, DemandKind, Participant
from fundledger.domain.rulebook.layers import ACCOUNTS
from fundledger.domain.shares import Share, split_by_weight

_SHARED: tuple[DemandKind, ...] = ("advance", "call")


def is_liable(book: Book, default: Default, p: Participant) -> bool:
    """A survivor is, unless it is now a defaulter, or excused by termination (HKCC Rules 706D, 707A(b))."""
    since = book.fund.defaults[default.period].date if default.period else default.date
    if p.defaulted or not p.was_member(default.date, since):
        return False
    excuses = not default.period and book.terms_of(default).rulebook.method.termination_excuses
    return not (excuses and p.has_left_since(since))


def liable_for(book: Book, default: Default) -> list[Participant]:
    return [p for p in book.everyone() if is_liable(book, default, p)]


def _unpaid(book: Book, default: Default, kind: DemandKind) -> list[tuple[Participant, Demand]]:
    return [
        (participant, demand)
        for participant in book.everyone()
        for demand in participant.demands
        if demand.default == default.id and demand.kind == kind and demand.unpaid
    ]


def undemanded(book: Book, default: Default, kind: DemandKind) -> Cents:
    """What advances or calls must still raise beyond those unpaid. Negative if too much is demanded."""
    needed = losses.advance_outstanding if kind == "advance" else losses.callable_loss
    return needed(book, default) - sum(demand.unpaid for _, demand in _unpaid(book, default, kind))


def withdraw_unneeded(d: Decision, default: Default) -> None:
    """Withdraw calls and advances that are no longer needed, in proportion to what is unpaid."""
    for kind in _SHARED:
        if (excess := -undemanded(d.book, default, kind)) > 0:
            unpaid = {(p.id, age): demand for age, (p, demand) in enumerate(_unpaid(d.book, default, kind))}
            weights = {key: demand.unpaid for key, demand in unpaid.items()}
            for (party, age), share in split_by_weight(excess, weights, weights, d.book.unit).items():
                participant = d.book.participants[party]
                demands.withdraw(d, participant, unpaid[party, age], share.cents, "withdrawal", share)


def _uncollectable(book: Book, default: Default) -> Iterator[tuple[Participant, Demand, Cents]]:
    """The parts of its advances and calls that a cap holds back, or that a new defaulter owes."""
    for participant in book.everyone():
        for demand, owed in participant.debts():
            if demand.default == default.id and demand.kind in _SHARED:
                yield participant, demand, demand.unpaid - (0 if participant.defaulted else owed)


def weights_for(default: Default, kind: DemandKind, parties: Collection[str]) -> dict[str, Cents]:
    """The weights for a kind of demand.

    Advances go by the frozen variable requirement, unless nobody has one, and calls by both.
    """
    weights = {party: default.weights(party).variable_required for party in parties}
    if kind == "advance" and any(weights.values()):
        return weights
    return {party: default.weights(party).required for party in parties}


def _shares(
    book: Book, default: Default, kind: DemandKind, cents: Cents, day: date, *, with_caps: bool = True
) -> dict[str, Share]:
    if cents <= 0:
        return {}
    liable = liable_for(book, default)
    weights, limits = weights_for(default, kind, [p.id for p in liable]), {}
    caps = caps_on(book, default, kind)
    for p in liable if with_caps else ():
        if (room := least_room(caps, p, p.cap_on(kind, day, default.id))) is not None:
            limits[p.id] = room
    return split_by_weight(cents, weights, limits, book.unit)


def _share_out(d: Decision, default: Default, kind: DemandKind, cents: Cents) -> None:
    shares = _shares(d.book, default, kind, cents, d.date)
    due, clause = d.due_in("replenishment_days"), "advance_repayment" if kind == "advance" else kind
    for party, share in shares.items():
        demands.issue(
            d, d.book.participants[party], kind, share.cents, due, clause, default=default.id, share=share
        )
    waiting = cents - sum(share.cents for share in shares.values())
    if waiting > 0 and kind == "call":
        own_layers.bear_after_calls(d, default)
        waiting = undemanded(d.book, default, kind)
    if waiting:
        d.warnings.append(f"{show(waiting)} of the {kind} waits, since no participant has room for it")


def _restores(
    book: Book, default: Default, day: date, only: Container[str] | None = None, *, with_caps: bool = True
) -> Iterator[tuple[Participant, str, Cents, dict[str, Cents]]]:
    """Each restore to be demanded, with its account and its inputs."""
    caps = caps_on(book, default, "restore")
    for p in liable_for(book, default):
        for account in ACCOUNTS if only is None or p.id in only else ():
            taken, _ = p.burden(default.id, account, account)
            restored = p.replenishing.get(default.id, {}).get(account, 0)
            if taken <= restored or has_exited(book, p, account, day):
                continue
            inputs = {**demands.gap_inputs(p, account), "taken": taken, "restored": restored}
            # An earlier membership's cap holds no restore back, as that would seem to fill the account.
            cap = p.cap_on("restore", day, default.id)
            if with_caps and (room := least_room(caps, p, cap if cap and cap.until else None)) is not None:
                inputs["at_most"] = room
            if (cents := min(taken - restored, p.gap(account), inputs.get("at_most", taken))) > 0:
                yield p, account, cents, inputs


def replenish(d: Decision, entry: entries.Replenish) -> None:
    default = d.book.default(entry.participant)
    with d.governed_by(default):
        ask(d, default)


def ask(d: Decision, default: Default, restoring: Container[str] | None = None) -> None:
    """Demand the default's advance repayments, restores and calls.

    A stress run asks restores only of those in `restoring`, since they matter only under a cap.
    """
    for participant, demand, cents in _uncollectable(d.book, default):
        demands.withdraw(d, participant, demand, cents, "resharing")
    _share_out(d, default, "advance", undemanded(d.book, default, "advance"))
    due = d.due_in("replenishment_days")
    for p, account, cents, inputs in _restores(d.book, default, d.date, restoring):
        demands.issue(
            d, p, "restore", cents, due, "restore", account=account, default=default.id, inputs=inputs
        )
    _share_out(d, default, "call", undemanded(d.book, default, "call"))


def unasked(book: Book, default: Default, day: date) -> Iterator[tuple[DemandKind, Cents, bool]]:
    """What nobody who can pay has been asked for, by kind, and whether `replenish` would meet any of it."""
    uncollectable = [(demand.kind, cents) for _, demand, cents in _uncollectable(book, default)]
    for kind in _SHARED:
        withdrawn = sum(part for of, part in uncollectable if of == kind)
        if (cents := undemanded(book, default, kind) + withdrawn) > 0:
            goes_on = kind == "call" and own_layers.beyond_calls(book, default, withdrawn)
            yield kind, cents, bool(goes_on or _shares(book, default, kind, cents, day))
    if restores := sum(cents for _, _, cents, _ in _restores(book, default, day)):
        yield "restore", restores, True


def asked_without_caps(book: Book, default: Default, day: date, restoring: Container[str]) -> Counter[str]:
    """What a first `ask` would demand of each participant if nobody had a cap."""
    asked: Counter[str] = Counter()
    for kind in _SHARED:
        cents = undemanded(book, default, kind)
        for party, share in _shares(book, default, kind, cents, day, with_caps=False).items():
            asked[party] += share.cents
    for p, _, cents, _ in _restores(book, default, day, restoring, with_caps=False):
        asked[p.id] += cents
    return asked


def pending(d: Decision, entry: entries.Pending) -> None:
    default = d.book.default(entry.participant)
    with d.governed_by(default):
        d.provided_for("pending")
        _share_out(d, default, "pending", entry.cents)


def secure(d: Decision, entry: entries.Secure) -> None:
    """The cover stays the leaver's own cash, and uses up its cap only as it pays capped demands."""
    d.provided_for("leaver_cover")
    leaver = d.book.participant(entry.participant)
    if not leaver.caps:
        refusal = d.refusal(f"{leaver.id} has no resignation cap", "leaver_cover", "participant")
        raise d.lapse("no_room", refusal, leaver)
    room = max(0, demands.cover_room(leaver))
    if entry.cents > room:
        refusal = d.refusal(f"{leaver.id}'s cap has room for only {show(room)}", "leaver_cover", "amount")
        d.object_to("no_room", refusal, leaver, entry.cents - room)
    demands.issue(d, leaver, "cover", min(entry.cents, room), d.due_in("replenishment_days"), "leaver_cover")
