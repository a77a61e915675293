"""What each layer of a waterfall is, for a reader who has followed a movement to its clause."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import fundledger as fl

PAID_BY = {
    "defaulter": "the defaulter's own contributions",
    "defaulter-credit": "the house, for the credit that the defaulter used",
    "base": "each survivor's {base}, in proportion",
    "variable": "each survivor's {variable}, in proportion",
    "advance": "the {advance}, which the survivors then repay",
    "call": "calls on the survivors, within any cap",
    **{account.layer: account.meaning for account in fl.pages.OWN_ACCOUNTS.values()},
}


def in_words(row: Any, words: Mapping[str, str]) -> Any:
    """A row of `rules`, with a layer's meaning spelt out."""
    if row.kind != "layer":
        return row
    what = (
        f"This is layer {row.value} of the waterfall. What the layers before it have left of a loss is met "
        f"by {PAID_BY[row.name].format_map(words)}. {row.note}"
    )
    return replace(row, name=fl.pages.label(row.name, words), value=None, note=what.strip())
