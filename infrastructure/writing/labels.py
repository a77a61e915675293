"""Column headings and cell values as people read them, in the rulebook's words."""

from collections.abc import Mapping

from fundledger.domain.base.words import OUR_NAMES, capital
from fundledger.projections.report import Layout

_LABELS = {
    "base_required": "{base} required",
    "variable_required": "{variable} required",
    "base_to_collect": "{base} to collect (release)",
    "to_collect": "To collect (release)",
    "credit_used": "{credit} used",
    "advance_outstanding": "{advance} outstanding",
    "variable_total": "{variable}s in all",
    "contributions_in_cash": "Contributions in cash",
    "mex": "MEX (highest exposure)",
    "bef": "BEF (basic elements)",
    "t1_excess": "T+1 excess",
    "t1_headroom": "T+1 headroom",
    "calculated": "Calculated share",
    "in_base": "Of which {base}",
    "credit": "Credit",
    "borne": "Still borne",
    "own_base": "Its own {base}",
    "own_variable": "Its own {variable}",
    "own_applied": "Its part applied",
    "own_recovered": "Its part recovered",
    "own_borne": "Its part still borne",
    "base_balance": "{base} after",
    "variable_balance": "{variable} after",
    "unapplied_balance": "Unapplied cash after",
    "base_change": "Change in {base}",
    "variable_change": "Change in {variable}",
    "unapplied_change": "Change in unapplied cash",
    "owed_change": "Change in owed",
    "held_balance": "Held after",
    "owed_balance": "Owed after",
    "other_entries": "Other entries in the post, counted below",
    "number": "Assessment of the day",
}
_FALLBACK = {"base": "base", "variable": "variable", "credit": "credit", "advance": "advance"}
WORDED = ("layer", "account")  # columns whose values are our names


def label(column: str, words: Mapping[str, str]) -> str:
    if column in _LABELS:
        text = _LABELS[column].format_map(_FALLBACK | dict(words))
    else:
        text = words.get(column, column.replace("_", " "))
    return capital(text)


def column_label(column: str, words: Mapping[str, str], layout: Layout | None = None) -> str:
    """A column's label. A tranche may have a column's name, so the words for tranches are left out."""
    own = layout.words if layout else {}
    return label(column, {name: word for name, word in words.items() if name in OUR_NAMES or name in own})
