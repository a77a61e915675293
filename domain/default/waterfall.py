"""Running a loss down the layers (HKCC Rules 706 and 706A, HKSCC Rules 2507 and 2507A)."""

from collections import Counter
from itertools import takewhile

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.book import Book
from fundledger.domain.collateral import for_losses
from fundledger.domain.default import entries
from fundledger.domain.default.events import (
    AdvanceDrawn,
    ContributionApplied,
    LossRecorded,
    ProceedsAwaited,
    ResourceApplied,
)
from fundledger.domain.default.replenishment import withdraw_unneeded
from fundledger.domain.fund import OWN_LAYERS, Default, account_of, contracts_of, layer_of, loss_account
from fundledger.domain.money import Cents, show
from fundledger.domain.participant import POCKETS, BurdenKey, Participant
from fundledger.domain.rulebook.model import ACCOUNTS
from fundledger.domain.shares import Share, split


def apply(d: Decision, entry: entries.Apply) -> None:
    default = d.book.default(entry.participant)
    if entry.cents and default.closeout and default.closeout.applied:
        d.warnings.append(
            f"this adds to the loss of {show(default.closeout.applied)} that `certify` has already applied; "
            "if it is the same loss, leave it out"
        )
    with d.governed_by(default):
        add_loss(d, default, entry.cents, entry.contracts)


def add_loss(
    d: Decision, default: Default, cents: Cents, contracts: str | None = None, *, is_revision: bool = False
) -> None:
    d.record(
        LossRecorded(
            **d.under("application"),
            default=default.id,
            cents=cents,
            contracts=contracts,
            uncovered_before=losses.callable_loss(d.book, default),
        )
    )
    run_down(d, default, is_revision=is_revision)


def run_down(d: Decision, default: Default, spared: Cents = 0, *, is_revision: bool = False) -> None:
    """All that is uncovered, but `spared`. Late proceeds take their turn, and are awaited.

    A revision is part of the same loss, so what has been paid to replenish that loss bears none of it.
    """
    for layer in default.layers[:-1]:
        if (needed := losses.callable_loss(d.book, default) - spared) <= 0:
            break
        if layer in OWN_LAYERS:
            _own(d, default, layer, needed)
        elif layer in _REPLENISHED:
            paid = paid_in(d.book, default, layer) if is_revision else Counter()
            _REPLENISHED[layer](d, default, needed, paid)
        else:
            _OF_THE_DEFAULTER[layer](d, default, needed)
    withdraw_unneeded(d, default)


def paid_in(book: Book, default: Default, layer: str) -> Counter[str]:
    """What each has paid to replenish the layer for this default."""
    return Counter(
        {p.id: sum(cents for _, cents in p.paid_for(default.id, layer).values()) for p in book.everyone()}
    )


def _usable(d: Decision, default: Default, name: str) -> Cents:
    """A resource that is limited to a class of contracts bears only the losses in that class."""
    cents = d.book.fund.money[name] - d.book.fund.awaited(name)
    if contracts := contracts_of(name):
        cents = min(cents, default.class_losses.get(contracts, 0) - default.applied_in_class(contracts))
    return max(0, cents)


def _own(d: Decision, default: Default, layer: str, needed: Cents) -> None:
    for name in sorted(d.book.fund.money, reverse=True):  # what is limited to a class comes first
        if layer_of(name) == layer and (cents := min(needed, available := _usable(d, default, name))):
            if account_of(name) in d.book.fund.delayed:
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
                **d.in_layer(layer_of(name)),
                source=name,
                target=loss_account(default.id),
                cents=cents,
                default=default.id,
                layer=layer_of(name),
                account=name,
                needed=needed,
                available=available,
            )
        )


def take(
    d: Decision,
    default: Default,
    layer: str,
    participant: Participant,
    account: str,
    cents: Cents,
    share: Share | None = None,
    part: Share | None = None,
) -> None:
    if account in POCKETS:
        for_losses.raise_cash(d, participant, account, cents)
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
            take(d, default, "defaulter", defaulter, account, share.cents, share)


def _defaulter_credit(d: Decision, default: Default, needed: Cents) -> None:
    if defaulter := d.book.participants.get(default.id):
        used, _ = defaulter.burden(default.id, "defaulter-credit", "margin_credit")
        left = {"credit": defaulter.credit_used, "margin_credit": default.margin_credit - used}
        for account, share in split(needed, left, left, d.book.unit).items():
            take(d, default, "defaulter-credit", defaulter, account, share.cents, share)


def weight(book: Book, default: Default, participant: str, layer: str) -> Cents:
    """A survivor's frozen weight in the base or the variable layer."""
    frozen = default.weights(participant)
    if layer == "variable":
        return frozen.variable_required + frozen.credit_used
    by_required = book.terms_of(default).rulebook.method.base_layer_weight == "required"
    return frozen.base_required if by_required else frozen.base_held


def variable_parts(default: Default, participant: str) -> dict[str, Cents]:
    """The weights by which its share of the variable layer is divided."""
    frozen = default.weights(participant)
    return {"variable": frozen.variable_required, "credit": frozen.credit_used}


def _base(d: Decision, default: Default, needed: Cents, paid: Counter[str]) -> None:
    held = {
        p.id: max(0, p.at_risk(default.id, "base") - paid[p.id]) for p in losses.survivors(d.book, default)
    }
    weights = {party: weight(d.book, default, party, "base") for party in held}
    for party, share in split(needed, weights, held, d.book.unit).items():
        take(d, default, "base", d.book.participants[party], "base", share.cents, share)


def _variable(d: Decision, default: Default, needed: Cents, paid: Counter[str]) -> None:
    """A share falls on the contribution and the credit in their frozen proportion (HKSCC Rule 2507A(iv))."""
    weights, limits = {}, {}
    for p in losses.survivors(d.book, default):
        weights[p.id] = variable_parts(default, p.id)
        limits[p.id] = {
            "variable": max(0, p.at_risk(default.id, "variable") - paid[p.id]),
            "credit": 0 if p.stake_in(default.id) else min(p.credit_used, d.book.terms.credit_allowed(p)),
        }
    totals = {party: weight(d.book, default, party, "variable") for party in weights}
    most = {party: sum(limit.values()) for party, limit in limits.items()}
    for party, share in split(needed, totals, most, d.book.unit).items():
        parts = split(share.cents, weights[party], limits[party], d.book.unit)
        divided = weights[party]["credit"] or "credit" in parts
        for account, part in parts.items():
            survivor = d.book.participants[party]
            take(d, default, "variable", survivor, account, part.cents, share, part if divided else None)


def advance_matched(book: Book, default: Default) -> Cents:
    """The variable contributions applied in the layers before it, or a loss in parts would draw more."""
    before = set(takewhile(lambda layer: layer != "advance", default.layers))
    return sum(
        b.applied for b in losses.burdens(book, default) if b.layer in before and b.account == "variable"
    )


def advance_drawn(default: Default) -> Cents:
    drawn, _ = default.burdens.get(BurdenKey("advance", "advance"), (0, 0))
    return drawn


def draw_advance(d: Decision, default: Default, needed: Cents, paid: Counter[str]) -> None:
    """At most the variable contributions applied (HKCC Rule 706A), and what the house has left (701(aa))."""
    matched, drawn = advance_matched(d.book, default), advance_drawn(default)
    available, left = matched - drawn, losses.advance_left(d.book, d.terms)
    if left is not None:
        available = min(available, left := left - paid.total())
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


_OF_THE_DEFAULTER = {"defaulter": _defaulter, "defaulter-credit": _defaulter_credit}
_REPLENISHED = {"base": _base, "variable": _variable, "advance": draw_advance}
