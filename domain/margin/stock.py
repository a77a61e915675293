"""Covers short calls with the stock that is lodged against them (SEOCH 8.6.2)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from fundledger.domain.margin.arithmetic import exactly
from fundledger.domain.margin.portfolio import (
    DESIGNATED_TRADER,
    HOUSE,
    INDIVIDUAL,
    MARKET_MAKER,
    OMNIBUS,
    OptionPosition,
    PositionAccount,
)

# The accounts that 8.6.2 names. A designated trader's is a Market Maker Account.
MAY_LODGE_STOCK = (HOUSE, MARKET_MAKER, DESIGNATED_TRADER, INDIVIDUAL, OMNIBUS)


@exactly
def covered_by_stock(account: PositionAccount) -> PositionAccount:
    """The account, with its calls marked as far as its stock covers them."""
    if not account.stock:
        return account
    covered = {
        position.series.name: position
        for option_class, calls in calls_by_class(account).items()
        for position in _allocate(account, calls, Decimal(account.stock.get(option_class, 0)))
    }
    return replace(account, positions=[covered.get(p.series.name, p) for p in account.positions])


def calls_by_class(account: PositionAccount) -> Mapping[str, Sequence[OptionPosition]]:
    """Short and assigned calls in the order covered. The text gives none: we take the dearest first."""
    calls: dict[str, list[OptionPosition]] = defaultdict(list)
    held = (p for p in account.positions if p.series.is_call and (p.short or p.assigned))
    for position in sorted(held, key=lambda p: (-p.series.price, p.series.name)):
        calls[position.series.option_class.name].append(position)
    return calls


def _allocate(
    account: PositionAccount, calls: Sequence[OptionPosition], shares: Decimal
) -> list[OptionPosition]:
    def cover(contracts: Sequence[int]) -> list[int]:
        nonlocal shares
        covered = []
        for position, wanted in zip(calls, contracts, strict=True):
            covered.append(min(wanted, int(shares // position.series.size)))
            shares -= covered[-1] * position.series.size
        return covered

    # A short that a long already nets away needs no stock.
    open_calls = [max(0, -account.marginable(position)) for position in calls]
    assignments = [position.assigned for position in calls]
    if account.kind is OMNIBUS:
        opened = cover(open_calls)
        # While an open call lacks cover, every assignment is naked, even one of a smaller size.
        assigned = cover(assignments) if opened == open_calls else [0] * len(calls)
    else:
        assigned = cover(assignments)
        opened = cover(open_calls)
    return [
        replace(position, covered=contracts, assigned_covered=deliveries)
        for position, contracts, deliveries in zip(calls, opened, assigned, strict=True)
    ]
