"""The record of a participant's presumed sales: assets that met a loss, matured or expired with no entry.

Each is an estimate. The custodian still has the asset until a `realise` or a `redeliver` says otherwise.
"""

from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction

from fundledger.domain.money import Cents, half_up
from fundledger.domain.participant import Holding, HoldingKey, Participant, Sale

# Bills roll over, so the book must forget. A later entry about the asset contradicts its `lodge`.
_RUN_OUT_IS_KEPT = timedelta(days=366)


def _is_kept(sale: Sale, day: date) -> bool:
    return bool(sale.default) or day - (sale.part.valid_until or day) <= _RUN_OUT_IS_KEPT


def sales_of(participant: Participant, key: HoldingKey, day: date) -> list[Sale]:
    """The presumed sales of one asset, newest first."""
    return [sale for sale in reversed(participant.presumed) if sale.part.key == key and _is_kept(sale, day)]


def proceeds_of(sale: Sale, quantity: int, unit: Cents = 1) -> Cents:
    if quantity == sale.part.quantity:  # which is nil if the loss took less than a cent of it is worth
        return sale.part.value
    return half_up(Fraction(sale.part.value * quantity, sale.part.quantity), unit)


def _changed(sale: Sale, quantity: int, proceeds: Cents) -> Sale:
    part = sale.part
    return replace(sale, part=replace(part, quantity=part.quantity + quantity, value=part.value + proceeds))


def add(participant: Participant, sale: Sale, day: date) -> None:
    """Note a presumed sale. A participant has one for each asset and default."""
    others = []
    for old in participant.presumed:
        if (old.part.key, old.default) == (sale.part.key, sale.default):
            sale = replace(_changed(sale, old.part.quantity, old.part.value), is_revalued=old.is_revalued)
        elif _is_kept(old, day):
            others.append(old)
    participant.presumed = [*others, sale]


def take(participant: Participant, sale: Sale, quantity: int, proceeds: Cents) -> None:
    """Take this much off a presumed sale."""
    left = (_changed(old, -quantity, -proceeds) if old is sale else old for old in participant.presumed)
    participant.presumed = [old for old in left if old.part.quantity or old.part.value]


def sold_for_loss(participant: Participant, default: str, ref: str, day: date) -> None:
    """Presume that what this entry has just sold was sold only to meet the loss."""
    for sale in participant.just_sold:
        if sale.ref == ref:
            add(participant, replace(sale, default=default), day)
    participant.just_sold = []


def credit(participant: Participant, key: HoldingKey, ref: str, day: date, proceeds: Cents) -> None:
    """The proceeds of the sale or the maturity that this entry has just recorded, if it has."""
    sales = participant.just_sold
    if sales and (sales[-1].ref, sales[-1].part.key) == (ref, key):
        sales[-1] = _changed(sales[-1], 0, proceeds)
        if (sales[-1].part.valid_until or day) < day:
            add(participant, sales.pop(), day)


def follow_terms(participant: Participant, holding: Holding) -> None:
    """What a loss presumed sold may yet be held again, and then on the asset's latest terms."""
    for place, sale in enumerate(participant.presumed):
        part = replace(holding, quantity=sale.part.quantity, value=sale.part.value)
        ends = [x.matures or x.valid_until for x in (part, sale.part)]  # a new issue may take the same name
        if sale.default and sale.part.key == holding.key and ends[0] == ends[1] and part != sale.part:
            participant.presumed[place] = replace(sale, part=part, is_revalued=True)
