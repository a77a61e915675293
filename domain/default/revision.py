"""Revising a loss downward, so that each party bears what the revised figure alone would have taken.

This is no recovery. What a layer is relieved of counts as never applied, so credit and the advance can bear
the loss again, and a demand that was made for it counts as never made. All of it is our reading.
"""

from collections.abc import Mapping, Sequence

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.collateral import for_losses
from fundledger.domain.default import own_layers, recovery, waterfall
from fundledger.domain.default.events import (
    LossRevised,
    RecoveryRevised,
)
from fundledger.domain.default.ranks import divide, ranks_of
from fundledger.domain.default.relief import (
    CLAUSE,
    burdens_in,
    cancel_calls_beyond_shares,
    cancel_payments,
    cancel_restores,
    recovered_since_calls,
    relieve,
    relieve_house,
    shrink_shared_demands,
)
from fundledger.domain.fund import Default, account_of, contracts_of
from fundledger.domain.losses import Burden
from fundledger.domain.money import Cents
from fundledger.domain.rulebook.layers import ACCOUNTS, OTHER_LAYERS, after_calls
from fundledger.domain.shares import Share, drawn, split


def _relieve_contribution(d: Decision, default: Default, burden: Burden, kept: Share | None) -> None:
    p, account = d.book.participants[str(burden.party)], burden.account
    if cents := burden.borne - (kept.cents if kept else 0):
        relieve(d, default, p, burden.layer, account, cents, before=burden.borne, kept=kept)
        if account in ACCOUNTS:
            cancel_restores(d, default, p, account, cents)
            for_losses.reinstate(d, p, account, default.id, cents)


def _contributions(d: Decision, default: Default, layer: str, most: Cents) -> Cents:
    """What the layer keeps is shared afresh. Nobody bears more than it did."""
    burdens, unit = burdens_in(d, default, layer), d.book.unit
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
    borne = sum(b.borne for b in burdens_in(d, default, account_of(name)) if b.account == name)
    relieve_house(d, default, name, cents := min(most - forgone, borne))
    return forgone + cents


def _resources(default: Default) -> list[str]:
    """One that is limited to a class was drawn before the rest of its account, so comes after it."""
    return sorted({*default.awaited, *(key.account for key in default.burdens)})


def _uncovered_before(d: Decision, default: Default, fall: Cents) -> Cents:
    """The loss that was left to calls, before a fall of which no layer has yet been relieved."""
    return max(0, losses.uncovered(d.book, default) - sum(default.awaited.values()) + fall)


def _borne(d: Decision, default: Default, layer: str, most: Cents) -> Cents:
    """Relieve the layer of what it still bears, and give how much that was."""
    if layer == "call":
        return shrink_shared_demands(d, default, "call", _uncovered_before(d, default, most), most)
    if layer == "advance":
        cents = shrink_shared_demands(
            d, default, "advance", losses.advance_outstanding(d.book, default), most
        )
        relieve_house(d, default, "advance", cents)
        return cents
    if layer in OTHER_LAYERS:
        return _contributions(d, default, layer, most)
    cents = 0
    for name in _resources(default):
        cents += _resource(d, default, name, most - cents) if account_of(name) == layer else 0
    return cents


def _recovered(d: Decision, default: Default, layer: str, most: Cents) -> Cents:
    """Relieve the layer of what recoveries have repaid, and give how much of them that frees."""
    recovered = {(b.party or "", b.account): b.recovered for b in burdens_in(d, default, layer)}
    shares = split(most, recovered, recovered, d.book.unit)
    for (party, account), share in shares.items():
        if not party:
            relieve_house(d, default, account, 0, recovered=share.cents)
        elif layer in ("call", "advance"):
            cancel_payments(d, default, d.book.participants[party], layer, share.cents, is_recovered=True)
            relieve_house(d, default, "advance", 0, repaid=share.cents if layer == "advance" else 0)
        else:
            relieve(d, default, d.book.participants[party], layer, account, 0, recovered=share.cents)
            if account in ACCOUNTS:
                cancel_restores(d, default, d.book.participants[party], account, share.cents)
    cents = sum(share.cents for share in shares.values())
    return cents + (_free_uncovered(d, default, most - cents) if layer == "call" else 0)


def _free_uncovered(d: Decision, default: Default, most: Cents) -> Cents:
    """Take back what recoveries met of the uncovered loss, and give how much that was."""
    if cents := max(0, min(most, default.recovered_uncovered)):
        d.record(RecoveryRevised(**d.under(CLAUSE), default=default.id, to_uncovered=-cents))
    return cents


def relieve_layers(d: Decision, default: Default, layers: Sequence[str], cents: Cents) -> None:
    """Relieve these layers of this much. Recoveries that had repaid that part go on to the layers before."""

    def borne(layer: str) -> Cents:
        """Without what is limited to a class, which came first in its rank."""
        general = (burden for burden in burdens_in(d, default, layer) if not contracts_of(burden.account))
        return default.awaited.get(layer, 0) + sum(burden.borne for burden in general)

    def recovered(layer: str) -> Cents:
        return sum(burden.recovered for burden in burdens_in(d, default, layer))

    # What a recovery met of the uncovered loss once the calls were made lay beyond them, so it goes first.
    since_calls = recovered_since_calls(d, default) if "call" in layers else 0
    freed = _free_uncovered(d, default, min(cents, since_calls))
    fall, cents = cents, cents - freed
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
    if since_calls:
        freed += cancel_calls_beyond_shares(d, default, max(0, since_calls - fall))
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
