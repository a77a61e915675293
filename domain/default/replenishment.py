"""What survivors pay after a default (HKCC Rules 706C to 707A, HKSCC Rules 2508 and 2509)."""

from collections.abc import Sequence

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.contributions import demands
from fundledger.domain.default import entries
from fundledger.domain.default.declaration import governed_by
from fundledger.domain.default.periods import period_headroom
from fundledger.domain.fund import Default
from fundledger.domain.money import Cents, show
from fundledger.domain.participant import Demand, DemandKind, Participant
from fundledger.domain.rulebook.model import ACCOUNTS
from fundledger.domain.shares import split_by_weight


def _liable(d: Decision, default: Default) -> list[Participant]:
    """Survivors that are not now defaulters, nor excused by termination (HKCC Rules 706D, 707A(b))."""
    since = d.book.fund.defaults[default.period].date if default.period else default.date
    excused = d.terms.rulebook.method.termination_excuses and not default.period
    return [
        p
        for p in d.book.everyone()
        if p.was_member(default.date, since) and not p.defaulted and not (excused and p.terminated)
    ]


def _unpaid(d: Decision, default: Default, kind: DemandKind) -> list[tuple[Participant, Demand]]:
    return [
        (participant, demand)
        for participant in d.book.everyone()
        for demand in participant.demands
        if demand.default == default.id and demand.kind == kind and demand.unpaid
    ]


def undemanded(d: Decision, default: Default, kind: DemandKind) -> Cents:
    """What advances or calls must still raise beyond those unpaid. Negative if too much is demanded."""
    needed = losses.advance_outstanding if kind == "advance" else losses.callable_loss
    return needed(d.book, default) - sum(demand.unpaid for _, demand in _unpaid(d, default, kind))


def withdraw_unneeded(d: Decision, default: Default) -> None:
    """Withdraw calls and advances that are no longer needed, in proportion to what is unpaid."""
    for kind in ("advance", "call"):
        if (excess := -undemanded(d, default, kind)) > 0:
            unpaid = {(p.id, age): demand for age, (p, demand) in enumerate(_unpaid(d, default, kind))}
            weights = {key: demand.unpaid for key, demand in unpaid.items()}
            for (party, age), share in split_by_weight(excess, weights, weights).items():
                participant = d.book.participants[party]
                demands.withdraw(d, participant, unpaid[party, age], share.cents, "withdrawal", share)


def _share_out(
    d: Decision, default: Default, kind: DemandKind, cents: Cents, liable: Sequence[Participant]
) -> None:
    weights = {p.id: default.weights(p.id).variable_required for p in liable}
    if kind != "advance" or not any(weights.values()):
        weights = {p.id: default.weights(p.id).required for p in liable}
    limits = {}
    for p in liable:
        rooms = (
            p.headroom if p.cap and p.cap.covers(kind, d.date) else None,
            period_headroom(d.book, default, p) if kind != "advance" else None,
        )
        if capped := [room for room in rooms if room is not None]:
            limits[p.id] = min(capped)
    shares = split_by_weight(cents, weights, limits)
    due, clause = d.due_in("replenishment_days"), "advance_repayment" if kind == "advance" else kind
    for party, share in shares.items():
        demands.issue(
            d, d.book.participants[party], kind, share.cents, due, clause, default=default.id, share=share
        )
    if waiting := cents - sum(share.cents for share in shares.values()):
        d.warnings.append(f"{show(waiting)} of the {kind} waits, since no participant has room for it")


def _restore(d: Decision, default: Default, participant: Participant, account: str) -> None:
    taken, _ = participant.burden(default.id, account, account)
    restored = participant.replenishing.get(default.id, {}).get(account, 0)
    inputs = {**demands.gap_inputs(participant, account), "taken": taken, "restored": restored}
    if (room := period_headroom(d.book, default, participant)) is not None:
        inputs["at_most"] = room
    cents = min(taken - restored, participant.gap(account), inputs.get("at_most", taken))
    due = d.due_in("replenishment_days")
    demands.issue(
        d, participant, "restore", cents, due, "restore", account=account, default=default.id, inputs=inputs
    )


def replenish(d: Decision, entry: entries.Replenish) -> None:
    default = governed_by(d, entry.participant)
    for participant in d.book.everyone():
        for demand, owed in participant.debts():
            if demand.default == default.id and demand.kind in ("advance", "call"):
                uncollectable = demand.unpaid - (0 if participant.defaulted else owed)
                demands.withdraw(d, participant, demand, uncollectable, "resharing")
    liable = _liable(d, default)
    _share_out(d, default, "advance", undemanded(d, default, "advance"), liable)
    for participant in liable:
        for account in ACCOUNTS:
            _restore(d, default, participant, account)
    _share_out(d, default, "call", undemanded(d, default, "call"), liable)


def pending(d: Decision, entry: entries.Pending) -> None:
    default = governed_by(d, entry.participant)
    d.provided_for("pending")
    _share_out(d, default, "pending", entry.cents, _liable(d, default))


def secure(d: Decision, entry: entries.Secure) -> None:
    d.provided_for("leaver_cover")
    leaver = d.book.participant(entry.participant)
    room = leaver.headroom
    if room is None:
        refusal = d.refusal(f"{leaver.id} has no resignation cap", "leaver_cover", "participant")
        raise d.lapse("no_room", refusal, leaver)
    if entry.cents > room:
        refusal = d.refusal(f"{leaver.id}'s cap has room for only {show(room)}", "leaver_cover", "amount")
        d.object_to("no_room", refusal, leaver, entry.cents - room)
    demands.issue(
        d, leaver, "pending", min(entry.cents, room), d.due_in("replenishment_days"), "leaver_cover"
    )
