"""Running a loss down the layers (HKCC Rules 706 and 706A, HKSCC Rules 2507 and 2507A)."""

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.collateral import holdings
from fundledger.domain.default import entries
from fundledger.domain.default.declaration import governed_by
from fundledger.domain.default.events import (
    AdvanceDrawn,
    ContributionApplied,
    LossRecorded,
    ProceedsAwaited,
    ResourceApplied,
)
from fundledger.domain.default.replenishment import withdraw_unneeded
from fundledger.domain.fund import Default, account_of, contracts_of, loss_account
from fundledger.domain.money import Cents
from fundledger.domain.participant import POCKETS, BurdenKey, Participant
from fundledger.domain.rulebook.model import OWN_ACCOUNTS
from fundledger.domain.shares import Share, split

# The layers that may stand in for late proceeds (HKCC Rule 706(c), proviso).
BRIDGING = ("house", "base", "variable")


def apply(d: Decision, entry: entries.Apply) -> None:
    default = governed_by(d, entry.participant)
    d.record(
        LossRecorded(
            **d.under("application"),
            default=default.id,
            cents=entry.cents,
            contracts=entry.contracts,
            uncovered_before=losses.uncovered(d.book, default),
        )
    )
    run_down(d, default)


def run_down(d: Decision, default: Default) -> None:
    awaited = 0
    for layer in default.layers:
        needed = losses.uncovered(d.book, default) - (0 if layer in BRIDGING else awaited)
        if layer in d.book.fund.delayed:
            awaited += _pass_over(d, default, layer, needed)
        elif needed > 0 and layer in OWN_ACCOUNTS:
            apply_own(d, default, layer, needed)
        elif needed > 0 and layer != "call":
            _LAYERS[layer](d, default, needed)
    withdraw_unneeded(d, default)


def later_layers(default: Default, layer: str) -> tuple[str, ...]:
    return default.layers[default.layers.index(layer) + 1 :]


def _pass_over(d: Decision, default: Default, layer: str, needed: Cents) -> Cents:
    """Set aside what the layer would have borne, had its proceeds been on time."""
    later = set(later_layers(default, layer)) & set(BRIDGING)
    bridged = sum(b.borne for b in losses.burdens(d.book, default) if b.layer in later)
    promised = sum(
        other.awaited.get(layer, 0) for other in d.book.fund.defaults.values() if other is not default
    )
    cents = max(0, min(sum(usable(d, default, layer).values()) - promised, needed + bridged))
    if cents != default.awaited.get(layer, 0):
        d.record(ProceedsAwaited(**d.under("late_proceeds"), default=default.id, account=layer, cents=cents))
    return cents


def usable(d: Decision, default: Default, account: str) -> dict[str, Cents]:
    """The account's money that this default may use, that limited to a class of contracts first."""
    pots = {}
    for name, cents in sorted(d.book.fund.money.items(), reverse=True):
        if account_of(name) == account:
            if contracts := contracts_of(name):
                used = default.applied_in_class(contracts)
                cents = min(cents, default.class_losses.get(contracts, 0) - used)
            pots[name] = cents
    return pots


def apply_own(d: Decision, default: Default, layer: str, needed: Cents) -> None:
    for name, available in usable(d, default, layer).items():
        if cents := min(needed, available):
            d.record(
                ResourceApplied(
                    **d.in_layer(layer),
                    source=name,
                    target=loss_account(default.id),
                    cents=cents,
                    default=default.id,
                    layer=layer,
                    account=name,
                    needed=needed,
                    available=available,
                )
            )
            needed -= cents


def _take(
    d: Decision,
    default: Default,
    layer: str,
    participant: Participant,
    account: str,
    share: Share,
    part: Share | None = None,
) -> None:
    cents = (part or share).cents
    if account in POCKETS:
        holdings.raise_cash(d, participant, account, cents)
    d.record(
        ContributionApplied(
            **d.in_layer(layer),
            participant=participant.id,
            source=account if account in POCKETS else "credit",
            target=loss_account(default.id),
            cents=cents,
            default=default.id,
            layer=layer,
            account=account,
            share=share,
            part=part,
        )
    )


def _defaulter(d: Decision, default: Default, needed: Cents) -> None:
    if defaulter := d.book.participants.get(default.id):
        held = {account: defaulter.held(account) for account in ("base", "variable")}
        held["unapplied"] = defaulter.money["unapplied"]
        for account, share in split(needed, held, held).items():
            _take(d, default, "defaulter", defaulter, account, share)


def _defaulter_credit(d: Decision, default: Default, needed: Cents) -> None:
    if defaulter := d.book.participants.get(default.id):
        used, _ = defaulter.burden(default.id, "defaulter-credit", "margin_credit")
        left = {"credit": defaulter.credit_used, "margin_credit": default.margin_credit - used}
        for account, share in split(needed, left, left).items():
            _take(d, default, "defaulter-credit", defaulter, account, share)


def _base(d: Decision, default: Default, needed: Cents) -> None:
    by_required = d.terms.rulebook.method.base_layer_weight == "required"
    held = {p.id: p.held("base") for p in losses.survivors(d.book, default)}
    weights = {
        p: default.weights(p).base_required if by_required else default.weights(p).base_held for p in held
    }
    for party, share in split(needed, weights, held).items():
        _take(d, default, "base", d.book.participants[party], "base", share)


def _variable(d: Decision, default: Default, needed: Cents) -> None:
    """A share falls on the contribution and the credit in their frozen proportion (HKSCC Rule 2507A(iv))."""
    weights, limits = {}, {}
    for p in losses.survivors(d.book, default):
        frozen = default.weights(p.id)
        weights[p.id] = {"variable": frozen.variable_required, "credit": frozen.credit_used}
        limits[p.id] = {
            "variable": p.held("variable"),
            "credit": min(p.credit_used, d.book.terms.credit_allowed(p)),
        }
    totals = [{party: sum(by[party].values()) for party in by} for by in (weights, limits)]
    for party, share in split(needed, *totals).items():
        parts = split(share.cents, weights[party], limits[party])
        divided = weights[party]["credit"] or "credit" in parts
        for account, part in parts.items():
            _take(
                d, default, "variable", d.book.participants[party], account, share, part if divided else None
            )


def _advance(d: Decision, default: Default, needed: Cents) -> None:
    """At most the variable contributions applied (HKCC Rule 706A), and what the house has left (701(aa))."""
    matched = sum(b.applied for b in losses.burdens(d.book, default) if b.account == "variable")
    drawn, _ = default.burdens.get(BurdenKey("advance", "advance"), (0, 0))
    available, left = matched - drawn, d.terms.limit("advance_limit")
    if left is not None:
        left -= sum(losses.advance_outstanding(d.book, other) for other in d.book.fund.defaults.values())
        available = min(available, left)
    if available > 0:
        d.record(
            AdvanceDrawn(
                **d.in_layer("advance"),
                source="advance",
                target=loss_account(default.id),
                cents=min(needed, available),
                default=default.id,
                layer="advance",
                account="advance",
                needed=needed,
                available=available,
                variable_applied=matched,
                drawn_before=drawn,
                limit_left=left,
            )
        )


_LAYERS = {
    "defaulter": _defaulter,
    "defaulter-credit": _defaulter_credit,
    "base": _base,
    "variable": _variable,
    "advance": _advance,
}
