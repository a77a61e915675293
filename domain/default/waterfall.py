"""Running a loss down the layers (HKCC Rules 706 and 706A, HKSCC Rules 2507 and 2507A)."""

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.book import Book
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
from fundledger.domain.rulebook.model import ACCOUNTS, OWN_ACCOUNTS
from fundledger.domain.shares import Share, split


def apply(d: Decision, entry: entries.Apply) -> None:
    add_loss(d, governed_by(d, entry.participant), entry.cents, entry.contracts)


def add_loss(d: Decision, default: Default, cents: Cents, contracts: str | None = None) -> None:
    d.record(
        LossRecorded(
            **d.under("application"),
            default=default.id,
            cents=cents,
            contracts=contracts,
            uncovered_before=losses.callable_loss(d.book, default),
        )
    )
    run_down(d, default)


def run_down(d: Decision, default: Default, spared: Cents = 0) -> None:
    """All that is uncovered, but `spared`. Late proceeds take their turn, and are awaited."""
    for layer in default.layers[:-1]:
        needed = losses.callable_loss(d.book, default) - spared
        if needed > 0 and layer in OWN_ACCOUNTS:
            _own(d, default, layer, needed)
        elif needed > 0:
            _LAYERS[layer](d, default, needed)
    withdraw_unneeded(d, default)


def _usable(d: Decision, default: Default, name: str) -> Cents:
    """A resource that is limited to a class of contracts bears only the losses in that class."""
    cents = d.book.fund.money[name] - d.book.fund.awaited(name)
    if contracts := contracts_of(name):
        cents = min(cents, default.class_losses.get(contracts, 0) - default.applied_in_class(contracts))
    return max(0, cents)


def _own(d: Decision, default: Default, layer: str, needed: Cents) -> None:
    for name in sorted(d.book.fund.money, reverse=True):  # what is limited to a class comes first
        if account_of(name) == layer and (cents := min(needed, available := _usable(d, default, name))):
            if layer in d.book.fund.delayed:
                set_awaited(d, default, name, default.awaited.get(name, 0) + cents)
            else:
                draw(d, default, name, needed, available)
            needed -= cents


def set_awaited(d: Decision, default: Default, name: str, cents: Cents) -> None:
    d.record(ProceedsAwaited(**d.under("late_proceeds"), default=default.id, account=name, cents=cents))


def draw(d: Decision, default: Default, name: str, needed: Cents, available: Cents) -> None:
    if cents := min(needed, available):
        d.record(
            ResourceApplied(
                **d.in_layer(account_of(name)),
                source=name,
                target=loss_account(default.id),
                cents=cents,
                default=default.id,
                layer=account_of(name),
                account=name,
                needed=needed,
                available=available,
            )
        )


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


def own_money(defaulter: Participant) -> dict[str, Cents]:
    return {account: defaulter.held(account) for account in ACCOUNTS} | {
        "unapplied": defaulter.money["unapplied"]
    }


def _defaulter(d: Decision, default: Default, needed: Cents) -> None:
    if defaulter := d.book.participants.get(default.id):
        held = own_money(defaulter)
        for account, share in split(needed, held, held, d.book.unit).items():
            _take(d, default, "defaulter", defaulter, account, share)


def _defaulter_credit(d: Decision, default: Default, needed: Cents) -> None:
    if defaulter := d.book.participants.get(default.id):
        used, _ = defaulter.burden(default.id, "defaulter-credit", "margin_credit")
        left = {"credit": defaulter.credit_used, "margin_credit": default.margin_credit - used}
        for account, share in split(needed, left, left, d.book.unit).items():
            _take(d, default, "defaulter-credit", defaulter, account, share)


def weight(book: Book, default: Default, participant: str, layer: str) -> Cents:
    """A survivor's frozen weight in the base or the variable layer."""
    frozen = default.weights(participant)
    if layer == "variable":
        return frozen.variable_required + frozen.credit_used
    by_required = book.terms_of(default).rulebook.method.base_layer_weight == "required"
    return frozen.base_required if by_required else frozen.base_held


def _base(d: Decision, default: Default, needed: Cents) -> None:
    held = {p.id: p.at_risk(default.id, "base") for p in losses.survivors(d.book, default)}
    weights = {party: weight(d.book, default, party, "base") for party in held}
    for party, share in split(needed, weights, held, d.book.unit).items():
        _take(d, default, "base", d.book.participants[party], "base", share)


def _variable(d: Decision, default: Default, needed: Cents) -> None:
    """A share falls on the contribution and the credit in their frozen proportion (HKSCC Rule 2507A(iv))."""
    weights, limits = {}, {}
    for p in losses.survivors(d.book, default):
        frozen = default.weights(p.id)
        weights[p.id] = {"variable": frozen.variable_required, "credit": frozen.credit_used}
        limits[p.id] = {
            "variable": p.at_risk(default.id, "variable"),
            "credit": 0 if p.stake_in(default.id) else min(p.credit_used, d.book.terms.credit_allowed(p)),
        }
    totals = {party: weight(d.book, default, party, "variable") for party in weights}
    most = {party: sum(limit.values()) for party, limit in limits.items()}
    for party, share in split(needed, totals, most, d.book.unit).items():
        parts = split(share.cents, weights[party], limits[party], d.book.unit)
        divided = weights[party]["credit"] or "credit" in parts
        for account, part in parts.items():
            _take(
                d, default, "variable", d.book.participants[party], account, share, part if divided else None
            )


def _advance(d: Decision, default: Default, needed: Cents) -> None:
    """At most the variable contributions applied (HKCC Rule 706A), and what the house has left (701(aa))."""
    before = default.layers[: default.layers.index("advance")]  # or a loss in parts would draw more
    burdens = (b for b in losses.burdens(d.book, default) if b.layer in before)
    matched = sum(b.applied for b in burdens if b.account == "variable")
    drawn, _ = default.burdens.get(BurdenKey("advance", "advance"), (0, 0))
    available, left = matched - drawn, losses.advance_left(d.book, d.terms)
    if left is not None:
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
