"""Repaying the layers in reverse order: from a recovery, or from late proceeds."""

from collections.abc import Iterable
from typing import Any

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.base.event import ResourceChanged
from fundledger.domain.contributions import demands
from fundledger.domain.default import entries, waterfall
from fundledger.domain.default.declaration import governed_by
from fundledger.domain.default.events import (
    ContributionRecovered,
    ContributionRecredited,
    ExcessReturned,
    ProceedsArrived,
    ProceedsDelayed,
    RecoveryReceived,
    ResourceRecovered,
    ResourceRecredited,
)
from fundledger.domain.default.replenishment import withdraw_unneeded
from fundledger.domain.fund import Default, loss_account
from fundledger.domain.money import Cents, show, to_cents
from fundledger.domain.rulebook.model import ACCOUNTS
from fundledger.domain.shares import split

_CREDITED_TO = {"call": "unapplied", "advance": "unapplied", "margin_credit": "credit"}


def _unwind(d: Decision, default: Default, layers: Iterable[str], cents: Cents, *, recovered: bool) -> None:
    """Repay `layers` last first, each by what its parties still bear, and the house before participants."""
    burdens = list(losses.burdens(d.book, default))
    for layer in reversed(tuple(layers)):
        for house in (True, False):
            borne = {
                (b.party or "", b.account): b.borne
                for b in burdens
                if b.layer == layer and (not b.party) == house
            }
            for (party, account), share in split(cents, borne, borne).items():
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
                    d.record(
                        (ResourceRecovered if recovered else ResourceRecredited)(**movement, target=account)
                    )
                else:
                    event = ContributionRecovered if recovered else ContributionRecredited
                    d.record(event(**movement, participant=party, target=_CREDITED_TO.get(account, account)))
                    if account in ACCOUNTS:
                        demands.withdraw_excess(d, d.book.participants[party], account)
                cents -= share.cents


def recover(d: Decision, entry: entries.Recover) -> None:
    default, costs = governed_by(d, entry.participant), to_cents(entry.costs)
    if costs > entry.cents:
        raise d.refusal(f"costs of {show(costs)} are above the amount recovered", "recovery", "costs")
    if not default.loss:
        d.warnings.append(
            f"no loss is recorded for {default.id}, so this is an excess; an old loss needs `borne`"
        )
    net = entry.cents - costs
    to_uncovered = min(net, losses.uncovered(d.book, default))
    to_layers = min(net - to_uncovered, sum(b.borne for b in losses.burdens(d.book, default)))
    excess = net - to_uncovered - to_layers
    d.record(
        RecoveryReceived(
            **d.under("recovery"),
            default=default.id,
            cents=entry.cents,
            costs=costs,
            to_uncovered=to_uncovered,
            excess=excess,
        )
    )
    _unwind(d, default, default.layers, to_layers, recovered=True)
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


def delay(d: Decision, entry: entries.Delay) -> None:
    if entry.account in d.book.fund.delayed:
        raise d.refusal(f"the {entry.account} proceeds are already delayed", "late_proceeds", "account")
    d.record(ProceedsDelayed(**d.under("late_proceeds"), account=entry.account))


def proceeds(d: Decision, entry: entries.Proceeds) -> None:
    fund, layer = d.book.fund, entry.account
    if layer not in fund.delayed:
        raise d.refusal(f"no {layer} proceeds are delayed; post `delay` first", "late_proceeds", "account")
    waiting = {
        name: default.awaited[layer] for name, default in fund.defaults.items() if default.awaited.get(layer)
    }
    d.record(ProceedsArrived(**d.under("late_proceeds"), account=layer))
    for name, awaited in waiting.items():
        default = governed_by(d, name)
        bridging = [later for later in waterfall.later_layers(default, layer) if later in waterfall.BRIDGING]
        bridged = sum(b.borne for b in losses.burdens(d.book, default) if b.layer in bridging)
        uncovered = losses.uncovered(d.book, default)
        cents = min(awaited, sum(waterfall.usable(d, default, layer).values()), uncovered + bridged)
        _unwind(d, default, bridging, max(0, cents - uncovered), recovered=False)
        waterfall.apply_own(d, default, layer, cents)
        withdraw_unneeded(d, default)
