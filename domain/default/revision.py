"""Revising a loss downward, so that each party bears what the revised figure alone would have taken.

This is no recovery. What a layer is relieved of counts as never applied, so credit and the advance can bear
the loss again, and a demand that was made for it counts as never made. All of it is our reading.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.collateral import for_losses
from fundledger.domain.contributions import demands
from fundledger.domain.contributions.events import PaymentCancelled
from fundledger.domain.default import own_layers, recovery, waterfall
from fundledger.domain.default.events import (
    ContributionRevised,
    LossRevised,
    RecoveryRevised,
    ResourceRevised,
)
from fundledger.domain.default.ranks import divide, ranks_of
from fundledger.domain.default.replenishment import weights_for
from fundledger.domain.fund import Default, account_of, contracts_of, loss_account
from fundledger.domain.losses import Burden
from fundledger.domain.money import Cents
from fundledger.domain.participant import DemandKind, Participant, purpose_of
from fundledger.domain.rulebook.layers import ACCOUNTS, OTHER_LAYERS, after_calls
from fundledger.domain.shares import Share, drawn, split

CLAUSE = "revision"


def _burdens(d: Decision, default: Default, layer: str) -> list[Burden]:
    return [burden for burden in losses.burdens(d.book, default) if burden.layer == layer]


def _movement(d: Decision, default: Default, layer: str, account: str) -> dict[str, Any]:
    return {**d.under(CLAUSE), "default": default.id, "layer": layer, "account": account}


def _relieve_house(d: Decision, default: Default, name: str, cents: Cents, **also: Cents) -> None:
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


def _cancel_payments(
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


def _cancel_restores(d: Decision, default: Default, p: Participant, account: str, relief: Cents) -> None:
    """Cancel restores as far as they go beyond what is now taken, or would overfill the account."""
    taken, _ = p.burden(default.id, account, account)
    beyond = p.replenishing.get(default.id, {}).get(account, 0) - taken
    paid = _withdraw(d, default, p, account, max(0, min(relief, max(beyond, -p.gap(account)))))
    _cancel_payments(d, default, p, account, min(paid, p.money[account]))
    demands.withdraw_excess(d, p, account)


def _relieve_contribution(d: Decision, default: Default, burden: Burden, kept: Share | None) -> None:
    p, account = d.book.participants[str(burden.party)], burden.account
    if cents := burden.borne - (kept.cents if kept else 0):
        relieve(d, default, p, burden.layer, account, cents, before=burden.borne, kept=kept)
        if account in ACCOUNTS:
            _cancel_restores(d, default, p, account, cents)
            for_losses.reinstate(d, p, account, default.id, cents)


def _contributions(d: Decision, default: Default, layer: str, most: Cents) -> Cents:
    """What the layer keeps is shared afresh. Nobody bears more than it did."""
    burdens, unit = _burdens(d, default, layer), d.book.unit
    by_party: dict[str, dict[str, Cents]] = {}
    for burden in burdens:
        by_party.setdefault(str(burden.party), {})[burden.account] = burden.borne
    borne = {party: sum(parts.values()) for party, parts in by_party.items()}
    cents = min(most, sum(borne.values()))
    weights = {party: waterfall.weight(d.book, default, party, layer) for party in borne if layer in ACCOUNTS}
    shares, kept = split(sum(borne.values()) - cents, weights, borne, unit), dict[tuple[str, str], Share]()
    for party, share in shares.items():
        parts = by_party[party]
        frozen = waterfall.variable_parts(default, party) if layer == "variable" else parts
        divided = split(share.cents, {account: frozen[account] for account in parts}, parts, unit)
        kept |= {(party, account): part if len(parts) > 1 else share for account, part in divided.items()}
    for burden in sorted(burdens):
        _relieve_contribution(d, default, burden, kept.get((str(burden.party), burden.account)))
    return cents


def _resource(d: Decision, default: Default, name: str, most: Cents) -> Cents:
    """Proceeds that are still awaited go first."""
    awaited = default.awaited.get(name, 0)
    if forgone := min(most, awaited):
        own_layers.set_awaited(d, default, name, awaited - forgone)
    borne = sum(b.borne for b in _burdens(d, default, account_of(name)) if b.account == name)
    _relieve_house(d, default, name, cents := min(most - forgone, borne))
    return forgone + cents


def _resources(default: Default) -> list[str]:
    """One that is limited to a class was drawn before the rest of its account, so comes after it."""
    return sorted({*default.awaited, *(key.account for key in default.burdens)})


def _shared_demands(d: Decision, default: Default, kind: DemandKind, open_part: Cents, most: Cents) -> Cents:
    """Calls or advance repayments, paid or not, shrink to each one's share of what is still to be raised.

    `open_part` is what nobody has yet paid of that.
    """
    paid = Counter({b.party: b.borne for b in _burdens(d, default, kind) if b.party})
    asked = +Counter({p.id: paid[p.id] + sum(_unpaid(default, p, kind).values()) for p in d.book.everyone()})
    cents = min(most, open_part + paid.total())
    kept = split(open_part + paid.total() - cents, weights_for(default, kind, asked), asked, d.book.unit)
    for party, before in asked.items():
        p, less = d.book.participants[party], before - (kept[party].cents if party in kept else 0)
        _cancel_payments(d, default, p, kind, _withdraw(d, default, p, kind, less))
    return cents


def _uncovered_before(d: Decision, default: Default, fall: Cents) -> Cents:
    """The loss that was left to calls, before a fall of which no layer has yet been relieved."""
    return max(0, losses.uncovered(d.book, default) - sum(default.awaited.values()) + fall)


def _borne(d: Decision, default: Default, layer: str, most: Cents) -> Cents:
    """Relieve the layer of what it still bears, and give how much that was."""
    if layer == "call":
        return _shared_demands(d, default, "call", _uncovered_before(d, default, most), most)
    if layer == "advance":
        cents = _shared_demands(d, default, "advance", losses.advance_outstanding(d.book, default), most)
        _relieve_house(d, default, "advance", cents)
        return cents
    if layer in OTHER_LAYERS:
        return _contributions(d, default, layer, most)
    cents = 0
    for name in _resources(default):
        cents += _resource(d, default, name, most - cents) if account_of(name) == layer else 0
    return cents


def _recovered(d: Decision, default: Default, layer: str, most: Cents) -> Cents:
    """Relieve the layer of what recoveries have repaid, and give how much of them that frees."""
    recovered = {(b.party or "", b.account): b.recovered for b in _burdens(d, default, layer)}
    shares = split(most, recovered, recovered, d.book.unit)
    for (party, account), share in shares.items():
        if not party:
            _relieve_house(d, default, account, 0, recovered=share.cents)
        elif layer in ("call", "advance"):
            _cancel_payments(d, default, d.book.participants[party], layer, share.cents, is_recovered=True)
            _relieve_house(d, default, "advance", 0, repaid=share.cents if layer == "advance" else 0)
        else:
            relieve(d, default, d.book.participants[party], layer, account, 0, recovered=share.cents)
            if account in ACCOUNTS:
                _cancel_restores(d, default, d.book.participants[party], account, share.cents)
    return sum(share.cents for share in shares.values())


def relieve_layers(d: Decision, default: Default, layers: Sequence[str], cents: Cents) -> None:
    """Relieve these layers of this much. Recoveries that had repaid that part go on to the layers before."""

    def borne(layer: str) -> Cents:
        """Without what is limited to a class, which came first in its rank."""
        general = (burden for burden in _burdens(d, default, layer) if not contracts_of(burden.account))
        return default.awaited.get(layer, 0) + sum(burden.borne for burden in general)

    def recovered(layer: str) -> Cents:
        return sum(burden.recovered for burden in _burdens(d, default, layer))

    # The part that a recovery met while it was uncovered lay beyond every layer, so it goes first.
    freed = max(0, min(cents, default.recovered_uncovered)) if "call" in layers else 0
    if freed:
        d.record(RecoveryRevised(**d.under(CLAUSE), default=default.id, to_uncovered=-freed))
        cents -= freed
    if "call" in layers and after_calls(layers):  # what nobody is called for lies beyond those layers too
        cents -= min(cents, max(0, _uncovered_before(d, default, cents) - losses.called(d.book, default)))
    for rank in reversed(ranks_of(d.book, default, layers)):
        for layer, part in divide(d, default, rank, "relief", cents, borne).items():
            cents -= _borne(d, default, layer, part)
        for layer in reversed(rank) if len(rank) > 1 else ():
            cents -= _borne(d, default, layer, cents) if cents else 0
        for layer, part in divide(d, default, rank, "recovered", cents, recovered).items():
            given_back = _recovered(d, default, layer, part)
            cents, freed = cents - given_back, freed + given_back
    to_uncovered, excess = recovery.divided(d.book, default, freed)
    if to_uncovered or excess:
        stamp = d.under(CLAUSE)
        d.record(RecoveryRevised(**stamp, default=default.id, to_uncovered=to_uncovered, excess=excess))
    recovery.repay(d, default, default.layers, freed - to_uncovered - excess, excess)


def _class_losses(default: Default, cents: Cents, contracts: str | None) -> Mapping[str, Cents]:
    """The fall is in the class named. Together the classes never have more than the loss."""
    after = dict(default.class_losses)
    if contracts in after:
        after[contracts] = max(0, after[contracts] - cents)
    return drawn(default.loss - cents, after)


def lower_loss(d: Decision, default: Default, cents: Cents, contracts: str | None) -> None:
    class_losses = dict(_class_losses(default, cents, contracts))
    d.record(LossRevised(**d.under(CLAUSE), default=default.id, cents=cents, class_losses=class_losses))
    for name in _resources(default):
        if limited_to := contracts_of(name):
            beyond = default.applied_in_class(limited_to) - class_losses.get(limited_to, 0)
            cents -= _resource(d, default, name, max(0, min(cents, beyond)))
    relieve_layers(d, default, default.layers, cents)
