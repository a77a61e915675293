"""What each layer of a waterfall is, for a reader who has followed a movement to its clause."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import fundledger as fl


def in_words(row: Any, words: Mapping[str, str]) -> Any:
    """A row of `rules`, with a layer's meaning spelt out."""
    if row.kind != "layer":
        return row
    paid_by = fl.pages.KNOWN_LAYERS.get(row.name, "the house").format_map(words)
    what = (
        f"This is layer {row.value} of the waterfall. What the layers before it have left of a loss is met "
        f"by {paid_by}. {row.note}"
    )
    return replace(row, name=fl.pages.label(row.name, words), value=None, note=what.strip())
