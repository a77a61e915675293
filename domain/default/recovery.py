"""Repaying the layers in reverse order, from a recovery or a set-off (HKCC Rule 701(b), HKSCC Rule 2510)."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.base.event import ResourceChanged
from fundledger.domain.book import Book
from fundledger.domain.collateral import for_losses
from fundledger.domain.contributions import demands
from fundledger.domain.default import entries, own_layers, waterfall
from fundledger.domain.default.declaration import defaulter_of
from fundledger.domain.default.events import (
    ContributionRecovered,
    ContributionRecredited,
    ContributionSetOff,
    ExcessReturned,
    RecoveryReceived,
    ResourceRecovered,
    ResourceRecredited,
)
from fundledger.domain.default.ranks import divide, ranks_of
from fundledger.domain.default.replenishment import withdraw_unneeded
from fundledger.domain.fund import Default, account_of, loss_account
from fundledger.domain.money import Cents, show, to_cents
from fundledger.domain.participant import Participant
from fundledger.domain.rulebook.layers import ACCOUNTS, after_calls
from fundledger.domain.shares import split

CREDITED_TO = {"call": "unapplied", "advance": "unapplied", "margin_credit": "credit"}


def _forgo(d: Decision, default: Default, name: str, cents: Cents) -> None:
    """Late proceeds that a recovery repays need no longer come, so they count as drawn and repaid at once."""
    if forgone := min(cents, awaited := default.awaited.get(name, 0)):
        own_layers.set_awaited(d, default, name, awaited - forgone)
        own_layers.draw(d, default, name, forgone, d.book.fund.money[name])


def _give_back(d: Decision, default: Default, layer: str, most: Cents, *, recovered: bool) -> Cents:
    """Repay a layer by what its parties still bear, the house before participants. Gives how much it took."""
    burdens, left = [b for b in losses.burdens(d.book, default) if b.layer == layer], most
    for house in (True, False):
        borne = Counter({(b.party or "", b.account): b.borne for b in burdens if (not b.party) == house})
        if house:
            borne.update({("", name): c for name, c in default.awaited.items() if account_of(name) == layer})
        for (party, account), share in split(left, borne, borne, d.book.unit).items():
            movement: dict[str, Any] = {
                **d.under("recovery" if recovered else "late_proceeds"),
                "source": loss_account(default.id),
                "cents": share.cents,
                "default": default.id,
                "layer": layer,
                "account": account,
                "share": share,
            }
            if house:
                _forgo(d, default, account, share.cents)
                d.record((ResourceRecovered if recovered else ResourceRecredited)(**movement, target=account))
            else:
                event = ContributionRecovered if recovered else ContributionRecredited
                d.record(event(**movement, participant=party, target=CREDITED_TO.get(account, account)))
                if account in ACCOUNTS:
                    demands.withdraw_excess(d, d.book.participants[party], account)
            left -= share.cents
    return most - left


def unwind(d: Decision, default: Default, layers: Sequence[str], cents: Cents, *, recovered: bool) -> None:
    """Repay `layers`, the last first. Those of one rank share by what each still bears."""
    borne = partial(losses.borne_in, d.book, default)
    for rank in reversed(ranks_of(d.book, default, layers)):
        for layer, part in divide(d, default, rank, "recovery", cents, borne).items():
            cents -= _give_back(d, default, layer, part, recovered=recovered)


def divided(book: Book, default: Default, net: Cents) -> tuple[Cents, Cents]:
    """The part of a recovery that meets the uncovered loss, and the excess. The rest repays the layers.

    What has been called ranks as calls do, paid or not. So the layers after them are repaid before it.
    """
    uncovered, later = losses.callable_loss(book, default), after_calls(default.layers)
    uncalled = max(0, uncovered - losses.called(book, default))
    to_later = min(max(0, net - uncalled), losses.borne_in(book, default, *later))
    to_uncovered = min(net - to_later, uncovered)
    return to_uncovered, max(0, net - to_uncovered - losses.borne_in(book, default, *default.layers))


def repay(d: Decision, default: Default, layers: Sequence[str], cents: Cents, excess: Cents) -> None:
    unwind(d, default, layers, cents, recovered=True)
    if excess and (defaulter := d.book.participants.get(default.id)):
        stamp = d.upon(defaulter, "recovery_detail")
        d.record(
            ExcessReturned(**stamp, source="recoveries", target="unapplied", cents=excess, default=default.id)
        )
    elif excess:
        d.record(
            ResourceChanged(**d.under("recovery_detail"), source="recoveries", target="house", cents=excess)
        )
    withdraw_unneeded(d, default)


def _credit(d: Decision, default: Default, cents: Cents, costs: Cents = 0, clause: str = "recovery") -> None:
    # A set-off is the defaulter's own money, so it repays only the others.
    layers = [layer for layer in default.layers if (clause, layer) != ("setoff", "defaulter")]
    to_uncovered, excess = divided(d.book, default, cents - costs)
    d.record(
        RecoveryReceived(
            **d.under(clause),
            default=default.id,
            cents=cents,
            costs=costs,
            to_uncovered=to_uncovered,
            excess=excess,
        )
    )
    repay(d, default, layers, cents - costs - to_uncovered - excess, excess)


def recover(d: Decision, entry: entries.Recover) -> None:
    default, costs = d.book.default(entry.participant), to_cents(entry.costs)
    with d.governed_by(default):
        if costs > entry.cents:
            raise d.refusal(f"costs of {show(costs)} are above the amount recovered", "recovery", "costs")
        if not default.loss:
            d.warnings.append(
                f"no loss is recorded for {default.id}, so this is an excess; an old loss needs `borne`"
            )
        _credit(d, default, entry.cents, costs)


def to_set_off(default: Default, defaulter: Participant) -> Cents:
    return min(sum(waterfall.own_money(defaulter).values()), losses.left_to_others(default, defaulter))


def setoff(d: Decision, entry: entries.Setoff) -> None:
    default, defaulter = defaulter_of(d, entry.participant)
    held = waterfall.own_money(defaulter)
    if not (cents := to_set_off(default, defaulter)):
        why = "nobody else bears any of its loss" if any(held.values()) else "it holds nothing"
        d.warnings.append(f"nothing of {defaulter.id}'s is set off, as {why}")
        return
    with d.governed_by(default):
        for account, share in split(cents, held, held, d.book.unit).items():
            for_losses.raise_cash(d, defaulter, account, share.cents)
            d.record(
                ContributionSetOff(
                    **d.upon(defaulter, "setoff"),
                    source=account,
                    target=loss_account(default.id),
                    cents=share.cents,
                    default=default.id,
                    share=share,
                )
            )
        _credit(d, default, cents, clause="setoff")
