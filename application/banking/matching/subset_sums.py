"""Finds which of several amounts add up to another."""

from collections.abc import Sequence
from itertools import accumulate

from fundledger.domain.money import Cents

_MOST_SUMS = 4096  # every choice among twelve amounts; among more, a fit could be chance


def adding_up(amounts: Sequence[Cents], total: Cents) -> list[int]:
    """The places of amounts that add up to `total`, or none. Any run of neighbours is tried first."""
    places = [place for place, cents in enumerate(amounts) if 0 < cents * total <= total * total]
    starts: dict[Cents, int] = {}
    for end, reached in enumerate(accumulate((amounts[place] for place in places), initial=0)):
        if reached - total in starts:
            return places[starts[reached - total] : end]
        starts[reached] = end
    sums: dict[Cents, tuple[int, ...]] = {0: ()}
    for place in places:
        if total in sums or len(sums) >= _MOST_SUMS:
            break
        sums = {cents + amounts[place]: (*chosen, place) for cents, chosen in sums.items()} | sums
    return list(sums.get(total, ()))
