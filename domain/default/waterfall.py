"""Running a loss down the layers (HKCC Rules 706 and 706A, HKSCC Rules 2507 and 2507A)."""

from collections import Counter
from itertools import takewhile

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.book import Book
from fundledger.domain.collateral import for_losses
from fundledger.domain.default import entries, own_layers
from fundledger.domain.default.events import (
    AdvanceDrawn,
    ContributionApplied,
    LossRecorded,
)
from fundledger.domain.default.ranks import run_through
from fundledger.domain.default.replenishment import withdraw_unneeded
from fundledger.domain.fund import Default, loss_account
from fundledger.domain.money import Cents, show
from fundledger.domain.participant import POCKETS, BurdenKey, Participant
from fundledger.domain.rulebook.layers import ACCOUNTS, before_calls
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
    """Run all that is uncovered, but `spared`, down the layers before the calls.

    A revision is part of the same loss, so what has been paid to replenish that loss bears none of it.
    """

    def paid(layer: str) -> Counter[str]:
        return paid_in(d.book, default, layer) if is_revision else Counter()

    def can_bear(layer: str) -> Cents:
        if layer == "base":
            return sum(_base_limits(d.book, default, paid(layer)).values())
        if layer == "variable":
            return sum(sum(x.values()) for x in _variable_limits(d.book, default, paid(layer)).values())
        return own_layers.can_bear(d.book, default, layer)

    def bear(layer: str, needed: Cents) -> None:
        if layer in _REPLENISHED:
            _REPLENISHED[layer](d, default, needed, paid(layer))
        elif layer in _OF_THE_DEFAULTER:
            _OF_THE_DEFAULTER[layer](d, default, needed)
        else:
            own_layers.bear(d, default, layer, needed)

    run_through(d, default, before_calls(default.layers), spared, can_bear, bear)
    withdraw_unneeded(d, default)


def paid_in(book: Book, default: Default, layer: str) -> Counter[str]:
    """What each has paid to replenish the layer for this default."""
    return Counter(
        {p.id: sum(cents for _, cents in p.paid_for(default.id, layer).values()) for p in book.everyone()}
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


def _base_limits(book: Book, default: Default, paid: Counter[str]) -> dict[str, Cents]:
    return {p.id: max(0, p.at_risk(default.id, "base") - paid[p.id]) for p in losses.survivors(book, default)}


def _variable_limits(book: Book, default: Default, paid: Counter[str]) -> dict[str, dict[str, Cents]]:
    return {
        p.id: {
            "variable": max(0, p.at_risk(default.id, "variable") - paid[p.id]),
            "credit": 0 if p.stake_in(default.id) else min(p.credit_used, book.terms.credit_allowed(p)),
        }
        for p in losses.survivors(book, default)
    }


def _base(d: Decision, default: Default, needed: Cents, paid: Counter[str]) -> None:
    held = _base_limits(d.book, default, paid)
    weights = {party: weight(d.book, default, party, "base") for party in held}
    for party, share in split(needed, weights, held, d.book.unit).items():
        take(d, default, "base", d.book.participants[party], "base", share.cents, share)


def _variable(d: Decision, default: Default, needed: Cents, paid: Counter[str]) -> None:
    """A share falls on the contribution and the credit in their frozen proportion (HKSCC Rule 2507A(iv))."""
    limits = _variable_limits(d.book, default, paid)
    weights = {party: variable_parts(default, party) for party in limits}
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
