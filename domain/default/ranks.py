"""Layers that are alongside each other, and so bear a loss and are repaid together."""

from collections.abc import Callable, Sequence

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.book import Book
from fundledger.domain.default.events import Divided, RankShared
from fundledger.domain.fund import Default, account_of, contracts_of
from fundledger.domain.money import Cents
from fundledger.domain.rulebook.layers import Rank
from fundledger.domain.shares import split


def ranks_of(book: Book, default: Default, layers: Sequence[str]) -> list[Rank]:
    """Some or all of the default's layers, by rank."""
    return book.terms_of(default).rulebook.ranks(layers)


def divide(
    d: Decision, default: Default, rank: Rank, what: Divided, cents: Cents, limit: Callable[[str], Cents]
) -> dict[str, Cents]:
    """What falls to each layer, in proportion to its `limit`. One alone in its rank is offered all."""
    if cents <= 0:
        return {}
    if len(rank) == 1:
        return {rank[0]: cents}
    limits = {layer: limit(layer) for layer in rank}
    found = split(cents, limits, limits, d.book.unit)
    if shares := {layer: found[layer] for layer in rank if layer in found}:
        stamp = d.in_layer(next(layer for layer in rank if d.terms.rulebook.layer(layer).alongside))
        total = sum(share.cents for share in shares.values())
        d.record(RankShared(**stamp, default=default.id, what=what, cents=total, shares=shares))
    return {layer: share.cents for layer, share in shares.items()}


def run_through(
    d: Decision,
    default: Default,
    layers: Sequence[str],
    spared: Cents,
    can_bear: Callable[[str], Cents],
    bear: Callable[[str, Cents], None],
) -> None:
    """Have these layers bear all that is uncovered but `spared`, each rank emptied before the next.

    What is limited to a class of contracts comes first in its rank, or a loss in parts would fall otherwise.
    """

    def needed() -> Cents:
        return losses.callable_loss(d.book, default) - spared

    for rank in ranks_of(d.book, default, layers):
        for layer in rank if len(rank) > 1 else ():
            limited = (name for name in d.book.fund.money if account_of(name) == layer and contracts_of(name))
            if (cents := min(needed(), sum(losses.usable(d.book, default, name) for name in limited))) > 0:
                bear(layer, cents)
        if (cents := needed()) <= 0:
            break
        for layer, part in divide(d, default, rank, "loss", cents, can_bear).items():
            bear(layer, part)
