"""Assets that the ledger presumed sold to meet a loss, matured or expired, and that turn out to be there."""

from dataclasses import dataclass
from fractions import Fraction

from fundledger.domain.base.decision import Decision
from fundledger.domain.collateral.events import SaleAdjusted, SaleUndone
from fundledger.domain.contributions import overpayments
from fundledger.domain.errors import RuleViolation
from fundledger.domain.money import Cents, half_up, show
from fundledger.domain.participant import HoldingKey, Participant


@dataclass(slots=True)
class _Lot:
    quantity: int
    proceeds: Cents
    is_latest: bool = True  # nothing has been lodged since


def _take(lots: list[_Lot], quantity: int, unit: Cents) -> Cents:
    """Take the quantity from the newest lots, and give the proceeds that go with it."""
    proceeds = 0
    for lot in reversed(lots):
        if part := min(quantity, lot.quantity):
            share = half_up(Fraction(lot.proceeds * part, lot.quantity), unit)
            lot.quantity, lot.proceeds = lot.quantity - part, lot.proceeds - share
            quantity, proceeds = quantity - part, proceeds + share
    return proceeds


def _lots(d: Decision, participant: Participant, key: HoldingKey) -> list[_Lot]:
    lots: list[_Lot] = []
    for move in (move for move in d.book.figures.asset_moves(participant.id) if move.key == key):
        if move.kind == "presumed":
            lots.append(_Lot(move.quantity, move.proceeds))
        elif move.kind == "undone":
            _take(lots, move.quantity, d.book.unit)
        elif move.kind == "lodged":
            for lot in lots:
                lot.is_latest = False
    return lots


def undo(
    d: Decision,
    participant: Participant,
    key: HoldingKey,
    quantity: int | None,
    fetched: Cents,
    mistake: RuleViolation,
) -> Cents:
    """Put what the asset really `fetched` in place of the presumed proceeds, and give the rise.

    Without a quantity it is all that has gone since the asset was last lodged. Any more is a `mistake`.
    """
    lots = _lots(d, participant, key)
    quantity = quantity or sum(lot.quantity for lot in lots if lot.is_latest)
    if not 0 < quantity <= sum(lot.quantity for lot in lots):
        raise mistake
    rise = fetched - _take(lots, quantity, d.book.unit)
    reason = (
        f"{show(quantity)} of {participant.id}'s {key.asset} had been used to meet a loss, or had run out"
    )
    d.object_to("already_sold", RuleViolation(reason, "asset"), participant, abs(rise))
    stamp = d.upon(participant, "standing")
    d.record(SaleUndone(**stamp, account=key.account, asset=key.asset, quantity=quantity))
    if rise > 0:
        d.record(SaleAdjusted(**stamp, source="collateral", target=key.account, cents=rise, asset=key.asset))
    elif rise < 0:
        parts = overpayments.sources(participant, -rise, {})
        for source, cents in parts.items():
            if cents:
                d.record(
                    SaleAdjusted(**stamp, source=source, target="collateral", cents=cents, asset=key.asset)
                )
        overpayments.demand_back(d, participant, parts)
    return rise
