"""Allots an account's assets to the settlement currencies that they cover (SEOCH 7, 10.2; HKCC 2.6.2)."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil, floor

from fundledger.domain.margin.collateral import Asset
from fundledger.domain.money import Cents


@dataclass(slots=True)
class CoverNeed:
    """What one settlement currency needs and may take of cover other than its cash, in that currency."""

    balance: Asset | None  # its own cash
    short: Cents  # the requirement less that cash
    room: Cents  # the most that may count in all
    limits: Mapping[str, Cents]  # the most that may count of each kind of asset
    units: Mapping[Asset, Fraction]  # what one unit of each asset counts for, in their order of use
    counted: Counter[Asset] = field(default_factory=Counter)
    given_up: Cents = 0  # cash that other cover has replaced, so that it can cover another currency

    @property
    def spare_room(self) -> Cents:
        return self.room - self.counted.total()

    @property
    def needed(self) -> Cents:
        """The part of its call that other cover may meet."""
        return max(0, min(self.room, self.short + self.given_up) - self.counted.total())

    def room_for(self, kind: str) -> Cents:
        of_kind = sum(cents for asset, cents in self.counted.items() if asset.kind == kind)
        return self.limits.get(kind, self.room) - of_kind


class _Allotment:
    """An allotment in progress: the needs, and how much of each asset is still idle."""

    def __init__(self, needs: Sequence[CoverNeed], idle: dict[Asset, Fraction]) -> None:
        self._needs, self._idle = needs, idle
        self.may_replace_cash = False

    def _count(self, need: CoverNeed, asset: Asset, cents: Cents) -> None:
        need.counted[asset] += cents
        self._idle[asset] -= cents / need.units[asset]

    def take_idle(self, need: CoverNeed, wanted: Cents, barred: Collection[str] = ()) -> Cents:
        """Count idle assets towards the need, but not the `barred` kinds. Returns how much it found."""
        found = 0
        for asset, unit in need.units.items():
            if asset.kind not in barred:
                cents = min(wanted - found, need.room_for(asset.kind), floor(self._idle[asset] * unit))
                self._count(need, asset, cents)
                found += cents
        return found

    def take(self, need: CoverNeed, wanted: Cents, barred: Collection[str] = ()) -> Cents:
        """As `take_idle`, and then what another currency can replace with an asset of another kind."""
        found = self.take_idle(need, wanted, barred)
        for asset, unit in need.units.items():
            for other in self._needs if asset.kind not in barred else ():
                if other is not need and (cents := min(wanted - found, need.room_for(asset.kind))) > 0:
                    self._free(other, asset, cents / unit - self._idle[asset], (*barred, asset.kind))
                    found += self.take_idle(need, wanted - found, barred)
        return found

    def _free(self, holder: CoverNeed, asset: Asset, amount: Fraction, barred: Collection[str]) -> None:
        """Make up to this amount of the asset idle, leaving its holder as well covered as it was."""
        if asset is not holder.balance:
            if (cents := min(holder.counted[asset], ceil(amount * holder.units[asset]))) > 0:
                self._count(holder, asset, -self.take(holder, cents, barred))
        elif self.may_replace_cash and not holder.needed:
            cents = self.take(holder, max(0, min(ceil(amount), holder.spare_room)), barred)
            holder.given_up += cents
            self._idle[asset] += cents


def allot(needs: Sequence[CoverNeed], idle: dict[Asset, Fraction]) -> None:
    """Count the `idle` amount of each asset towards the needs, the first need first, and leave the rest.

    Every call is met as far as it can be before any cover counts only to free cash [reading].
    """
    allotment = _Allotment(needs, idle)
    # Cash meets its own currency's requirement first (HKCC 2.6.2), unless that leaves cover idle and a call.
    for may_replace_cash in (False, True):
        allotment.may_replace_cash = may_replace_cash
        for need in needs:
            while need.needed and allotment.take(need, need.needed):
                pass
    for need in needs:
        allotment.take_idle(need, need.spare_room)
