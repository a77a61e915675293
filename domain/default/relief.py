"""What a revised loss gives back to each party: its part of a layer, and the demands made for it."""

from collections import Counter
from typing import Any

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.contributions import demands
from fundledger.domain.contributions.events import PaymentCancelled
from fundledger.domain.default import recovery
from fundledger.domain.default.events import (
    ContributionRevised,
    ResourceRevised,
)
from fundledger.domain.default.liability_caps import caps_on, least_room
from fundledger.domain.default.replenishment import is_liable, weights_for
from fundledger.domain.fund import Default, account_of, loss_account
from fundledger.domain.losses import Burden
from fundledger.domain.money import Cents
from fundledger.domain.participant import DemandKind, Participant, purpose_of
from fundledger.domain.rulebook.layers import ACCOUNTS, after_calls
from fundledger.domain.shares import drawn, split, split_by_weight

CLAUSE = "revision"


def burdens_in(d: Decision, default: Default, layer: str) -> list[Burden]:
    return [burden for burden in losses.burdens(d.book, default) if burden.layer == layer]


def _movement(d: Decision, default: Default, layer: str, account: str) -> dict[str, Any]:
    return {**d.under(CLAUSE), "default": default.id, "layer": layer, "account": account}


def relieve_house(d: Decision, default: Default, name: str, cents: Cents, **also: Cents) -> None:
    if cents or any(also.values()):
        movement = _movement(d, default, account_of(name), name) | also
        d.record(ResourceRevised(**movement, source=loss_account(default.id), target=name, cents=cents))


def relieve(
    d: Decision, default: Default, p: Participant, layer: str, account: str, cents: Cents, **also: Any
) -> None:
    source = "advance" if layer == "advance" else loss_account(default.id)
    movement, target = (
        _movement(d, default, layer, account) | also,
        recovery.CREDITED_TO.get(account, account),
    )
    d.record(ContributionRevised(**movement, participant=p.id, source=source, target=target, cents=cents))


def _unpaid(default: Default, p: Participant, purpose: str) -> dict[str, Cents]:
    """What is unpaid, by demand, newest first."""
    found = (x for x in reversed(p.demands) if x.default == default.id and purpose_of(x.id) == purpose)
    return {demand.id: demand.unpaid for demand in found if demand.unpaid}


def _withdraw(d: Decision, default: Default, p: Participant, purpose: str, cents: Cents) -> Cents:
    """Withdraw unpaid demands, and return what is left of `cents`."""
    parts = drawn(cents, _unpaid(default, p, purpose))
    for demand, part in parts.items():
        if part:
            demands.withdraw(d, p, p.demand(demand), part, CLAUSE)
    return cents - sum(parts.values())


def cancel_payments(
    d: Decision, default: Default, p: Participant, purpose: str, cents: Cents, *, is_recovered: bool = False
) -> None:
    """Cancel payments, newest first. `purpose` is an account for its restores, or else the kind of demand."""
    kind: DemandKind = "restore" if purpose in ACCOUNTS else "call" if purpose == "call" else "advance"
    payments = p.paid_for(default.id, purpose)
    for demand, part in drawn(cents, {demand: paid for demand, (_, paid) in payments.items()}).items():
        if part:
            d.record(
                PaymentCancelled(
                    **d.upon(p, CLAUSE),
                    source=loss_account(default.id) if kind == "call" else purpose,
                    target="unapplied",
                    cents=0 if is_recovered else part,
                    recovered=part if is_recovered else 0,
                    demand=demand,
                    kind=kind,
                    default=default.id,
                    demanded_on=payments[demand][0],
                )
            )
            cents -= part
    if cents and kind != "restore":  # it was paid before the ledger began
        relieve(d, default, p, kind, kind, 0 if is_recovered else cents, recovered=cents * is_recovered)


def cancel_restores(d: Decision, default: Default, p: Participant, account: str, relief: Cents) -> None:
    """Cancel restores as far as they go beyond what is now taken, or would overfill the account."""
    taken, _ = p.burden(default.id, account, account)
    beyond = p.replenishing.get(default.id, {}).get(account, 0) - taken
    paid = _withdraw(d, default, p, account, max(0, min(relief, max(beyond, -p.gap(account)))))
    cancel_payments(d, default, p, account, min(paid, p.money[account]))
    demands.withdraw_excess(d, p, account)


def shrink_shared_demands(
    d: Decision, default: Default, kind: DemandKind, open_part: Cents, most: Cents
) -> Cents:
    """Calls or advance repayments, paid or not, shrink to each one's share of what is still to be raised.

    `open_part` is what nobody has yet paid of that.
    """
    paid = Counter({b.party: b.borne for b in burdens_in(d, default, kind) if b.party})
    asked = +Counter({p.id: paid[p.id] + sum(_unpaid(default, p, kind).values()) for p in d.book.everyone()})
    cents = min(most, open_part + paid.total())
    kept = split(open_part + paid.total() - cents, weights_for(default, kind, asked), asked, d.book.unit)
    for party, before in asked.items():
        p, less = d.book.participants[party], before - (kept[party].cents if party in kept else 0)
        cancel_payments(d, default, p, kind, _withdraw(d, default, p, kind, less))
    return cents


def recovered_since_calls(d: Decision, default: Default) -> Cents:
    """What recoveries have met of the uncovered loss since the day of the latest call that was paid."""
    days = [day for p in d.book.everyone() for day, paid in p.paid_for(default.id, "call").values() if paid]
    since = sum(cents for day, cents in default.met_uncovered if days and day >= max(days))
    return max(0, min(since, default.recovered_uncovered))


def cancel_calls_beyond_shares(d: Decision, default: Default, recovered: Cents) -> Cents:
    """Cancel what each paid beyond the call of the revised loss, and give the recoveries that this frees.

    That call would have been made before `recovered` met the uncovered loss, and so cancelled others' calls.
    """
    book, calls = d.book, {str(burden.party): burden for burden in burdens_in(d, default, "call")}
    later = (b.applied for b in losses.burdens(book, default) if b.layer in after_calls(default.layers))
    whole = (
        recovered + losses.callable_loss(book, default) + sum(later) + sum(b.applied for b in calls.values())
    )
    caps, limits = caps_on(book, default, "call"), {}
    called = [p for p in book.everyone() if "call" in p.replenishing.get(default.id, {})]
    for p in called:
        room = least_room(caps, p, p.cap_on("call", d.date, default.id)) if is_liable(book, default, p) else 0
        if room is not None:
            limits[p.id] = p.replenishing[default.id]["call"] + room
    shares = split_by_weight(whole, weights_for(default, "call", [p.id for p in called]), limits, book.unit)
    freed = 0
    for party, call in calls.items():
        beyond = max(0, call.applied - (shares[party].cents if party in shares else 0))
        repaid = max(0, beyond - call.borne)
        cancel_payments(d, default, book.participants[party], "call", beyond - repaid)
        cancel_payments(d, default, book.participants[party], "call", repaid, is_recovered=True)
        freed += repaid
    return freed
