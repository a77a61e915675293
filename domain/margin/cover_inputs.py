"""Reads one row of the collateral file, or of the requirements file."""

from decimal import Decimal
from fractions import Fraction

from fundledger.domain.base.columns import Part
from fundledger.domain.collateral.entries import Price
from fundledger.domain.errors import unknown
from fundledger.domain.margin.arithmetic import nearest_cent
from fundledger.domain.margin.collateral import (
    ASSET_CLAUSES,
    CASH,
    CURRENCY,
    GUARANTEE,
    ITEM_KINDS,
    NON_CASH,
    PAPER,
    Asset,
    RequirementItem,
    Role,
)
from fundledger.domain.margin.input_rows import InputRow
from fundledger.domain.money import show, to_cents

_VALUED_BY = {CASH: (), CURRENCY: ("haircut",), PAPER: ("price", "haircut"), GUARANTEE: ("haircut",)}
_EXAMPLES = {"price": "0.99 for 99% of the face amount", "haircut": "0.03 for 3%, or 0 for none"}
_CONCENTRATION_SHARE = Decimal("0.2")  # HKCC 2.2.7.2, unless the Chairman sets another


def read_asset(row: InputRow) -> Asset | None:
    cells, kind = row.cells, row.cells.get("kind", CASH)
    currency = row.figures_in = row.currency("currency")
    if kind not in ASSET_CLAUSES:
        row.refuse("kind", unknown("kind of collateral", kind, ASSET_CLAUSES))
        return None
    amount, withheld = row.figure("amount"), row.not_negative("withheld")
    if amount < 0 and "kind" not in cells:
        row.refuse("amount", f"{cells['amount']} is negative; for a debit balance, give the kind as cash")
    elif kind in NON_CASH:
        row.not_negative("amount")
    if withheld > 0 and withheld > amount:
        row.refuse("withheld", f"{cells['withheld']} is more than the amount, of which it is a part")
    for column, example in _EXAMPLES.items():
        if column in _VALUED_BY[kind] and column not in cells:
            row.refuse(column, f"kind {kind} needs a {column}, such as {example}")
        elif column in cells and column not in _VALUED_BY[kind]:
            takers = " or ".join(other for other, columns in _VALUED_BY.items() if column in columns)
            row.refuse(column, f"kind {kind} takes no {column}; leave it blank, or give the kind as {takers}")
    price, haircut = row.optional("price", Price), row.optional("haircut", Part)
    if haircut == 1:
        row.refuse("haircut", "a haircut of 1 leaves no value; write 0.01 for 1%")
    name = cells.get("asset", kind if kind in NON_CASH else currency)
    return Asset(kind, name, currency, to_cents(amount), to_cents(withheld), price, haircut)


def read_item(row: InputRow) -> RequirementItem | None:
    cells, kind = row.cells, ITEM_KINDS.get(row.cells["kind"])
    currency = row.figures_in = row.currency("currency")
    if kind is None:
        row.refuse("kind", f"{cells['kind'][:40]!r} is not one of {', '.join(ITEM_KINDS)}")
        return None
    note = cells.get("note", "")
    if column := next((column for column in ("base", "share") if column in cells), None):
        if cells["kind"] != "concentration":
            row.refuse(column, f"only concentration margin has a {column}")
        elif "amount" in cells or "base" not in cells:
            row.refuse(column, "give either the amount, or the base of which it is a share")
        base, given = row.not_negative("base"), row.optional("share", Part)
        share = _CONCENTRATION_SHARE if given is None else given
        note = f"{note} ({share:f} of {show(to_cents(base))})".lstrip()
        return RequirementItem(kind, currency, nearest_cent(Fraction(base) * Fraction(share)), note)
    amount = row.figure("amount")
    if "amount" not in cells:
        row.refuse("amount", "the cell is blank")
    elif amount < 0 and not kind.signed:
        hint = "" if kind.role is Role.LIMIT else "; what the participant owes is positive"
        row.refuse("amount", f"{cells['amount']} is negative{hint}")
    return RequirementItem(kind, currency, to_cents(amount), note)
