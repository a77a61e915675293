"""Dividing an amount: the split, for every pro rata share but an assessment's, and drawing in order."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import gcd
from typing import TypeVar

from fundledger.domain.money import Cents

Party = TypeVar("Party", str, tuple[str, str], tuple[str, int])
Source = TypeVar("Source")


@dataclass(frozen=True, slots=True)
class Share:
    """One party's part of a split, with its workings.

    `cents` is `of` × `weight` ÷ `total` give or take an odd unit, or `limit` if that is less.
    """

    cents: Cents
    of: Cents
    weight: int
    total: int
    limit: Cents | None = None


def split(
    amount: Cents, weights: Mapping[Party, int], limits: Mapping[Party, Cents], unit: Cents = 1
) -> dict[Party, Share]:
    """Share by weight within the limits, and then by what is left under them, so that all are emptied."""
    shares = split_by_weight(amount, weights, limits, unit)
    rest = amount - sum(share.cents for share in shares.values())
    if rest:
        room = {party: limit for party, limit in limits.items() if party not in shares}
        shares |= split_by_weight(rest, room, room, unit)
    return dict(sorted(shares.items()))


def split_by_weight(
    amount: Cents, weights: Mapping[Party, int], limits: Mapping[Party, Cents], unit: Cents = 1
) -> dict[Party, Share]:
    """Share by weight alone. A party absent from `limits` has no limit; what finds no room is not shared."""
    sharing = {party: weight for party, weight in weights.items() if weight > 0}
    total = sum(sharing.values())
    shares = {}
    scale = max(sharing.values(), default=0) ** 2  # enough to order limit ÷ weight exactly, in whole numbers
    for _, party in sorted((limits[p] * scale // w, p) for p, w in sharing.items() if p in limits):
        weight, limit = sharing[party], limits[party]
        if amount * weight < limit * total:
            break
        shares[party] = Share(limit, amount, weight, total, limit)
        amount, total = amount - limit, total - sharing.pop(party)

    unit = gcd(unit, amount, *limits.values())  # version 1 of the rules may have left fractions of one
    units = amount // unit
    odd_units = units - sum(units * weight // total for weight in sharing.values())
    by_remainder = sorted(sharing, key=lambda party: (-(units * sharing[party] % total), party))
    for rank, party in enumerate(by_remainder):
        cents = unit * (units * sharing[party] // total + (1 if rank < odd_units else 0))
        shares[party] = Share(cents, amount, sharing[party], total, limits.get(party))
    return {party: share for party, share in sorted(shares.items()) if share.cents}


def drawn(cents: Cents, available: dict[Source, Cents]) -> dict[Source, Cents]:
    """How much each source gives, when they are emptied in order."""
    parts = {}
    for source, balance in available.items():
        parts[source] = min(cents, balance)
        cents -= parts[source]
    return parts
