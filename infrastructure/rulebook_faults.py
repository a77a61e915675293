"""Puts the faults of a rulebook file's keys and values in plain words."""

from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from typing import Any

from pydantic_core import ErrorDetails

from fundledger.domain.rulebook.caps import LiabilityCap, Period
from fundledger.domain.rulebook.clauses import Clause
from fundledger.domain.rulebook.layers import Layer
from fundledger.domain.rulebook.model import Collateral, Days, Method, Rulebook, Setting, Words
from fundledger.domain.rulebook.parameters import PARAMETERS
from fundledger.infrastructure.rulebook_text import NUMBER_FORM

SHORT_PERIOD = ("period_days", "period_multiple")
_TOP = ""
# The keys of each table. A key that several have is sent to the first.
_KEYS: dict[str, Collection[str]] = {
    _TOP: (*Rulebook.model_fields, "extends"),
    "parameters": PARAMETERS,
    "method": Method.model_fields,
    "calendar": (*Days.model_fields, "country", "categories"),
    "collateral": Collateral.model_fields,
    "period": Period.model_fields,
    "caps": LiabilityCap.model_fields,
    "layers": Layer.model_fields,
    "words": Words.model_fields,
}
_LISTS = ("layers", "caps")
_HOMES = {
    _TOP: "at the top of the file, above the first [table]",
    "caps": "under a [[caps]]",
    "layers": "in one of the layers",
}

_TABLE_FORMS = {
    "clauses": 'as in { cite = "Article 3" }',
    "layers": 'as in { name = "call" }',
    "caps": "headed [[caps]]",
}
_LIST_FORMS = {
    "layers": 'as in [{ name = "defaulter" }, { name = "call" }], or each headed [[layers]]',
    "caps": "so head each cap with [[caps]], in double brackets",
    "covers": 'as in ["call"] or ["restore", "call"]',
}
_WEEKDAY = "must be a day's number, from 0 for Monday to 6 for Sunday"
# By the start of pydantic's name for the fault. The braces take its context.
_REASONS = {
    "missing": "is missing",
    "extra_forbidden": "is no key of a rulebook",
    "literal_error": "must be {expected}",
    "string_type": "must be text, in quotes",
    "string_too_short": "must not be empty",
    "string_too_long": "must have at most {max_length} characters",
    "string_pattern_mismatch": 'must be a code of three capital letters, as in "EUR"',
    "bool_": "must be true or false, without quotes",
    "int_": "must be a whole number",
    "date_": "must be a date, as in 2025-12-25",
    "greater_than_equal": "must be at least {ge}",
    "less_than_equal": "must be at most {le}",
    "too_long": "may list at most {max_length}",
}


def _home(key: str) -> str | None:
    if key in Clause.model_fields:  # many tables have these
        return None
    table = next((table for table, keys in _KEYS.items() if key in keys), None)
    return None if table is None else _HOMES.get(table, f"under [{table}]")


def _stray(key: str, value: object, known: Collection[str]) -> str:
    if home := "under [period]" if key == "extends" and isinstance(value, bool) else _home(key):
        return f"belongs {home}"
    nearest = get_close_matches(key[:100].lower(), known, n=1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"expected one of {', '.join(known)}"
    return f"is no key of a rulebook; {hint}"


def _tables(document: Mapping[str, Any]) -> Iterator[tuple[str, object, Collection[str]]]:
    """Each table that has a fixed set of keys: its place, what the file gives there, and those keys."""
    yield "", document, _KEYS[_TOP]
    for name in ("method", "calendar", "collateral", "period"):
        yield f"{name}.", document.get(name), _KEYS[name]
    for name in _LISTS:
        listed = document.get(name)
        for number, table in enumerate(listed if isinstance(listed, list) else (), 1):
            yield f"{name}.{number}.", table, _KEYS[name]
    for name, model in (("parameters", Setting), ("clauses", Clause)):
        for key, table in _table(document.get(name)).items():
            yield f"{name}.{key}.", table, model.model_fields


def _table(value: object) -> Mapping[str, Any]:
    return value if isinstance(value, dict) else {}


def key_faults(document: Mapping[str, Any], clauses: Collection[str]) -> Iterator[str]:
    """The keys that are unknown or under the wrong heading. They would make others seem to be missing."""
    for place, table, known in _tables(document):
        for key, value in _table(table).items():
            if key not in known:
                yield f"{place}{key}: {_stray(key, value, known)}"
    # The model suggests a name for any other stranger in these tables.
    layers = document.get("layers")
    names = [str(_table(layer).get("name")) for layer in layers] if isinstance(layers, list) else []
    open_tables = {"parameters": PARAMETERS, "clauses": clauses, "words": (*_KEYS["words"], *names)}
    for name, known in open_tables.items():
        for key in _table(document.get(name)):
            if key not in known and (home := _home(key)):
                yield f"{name}.{key}: belongs {home}"
    if isinstance(extends := _table(document.get("period")).get("extends"), str):
        hint = "" if extends.lower() in ("true", "false") else f"; a rulebook to extend goes {_HOMES[_TOP]}"
        yield f"period.extends: {_REASONS['bool_']}{hint}"
    for name in SHORT_PERIOD if "period" in document else ():
        if name in _table(document.get("parameters")):
            yield f"parameters.{name}: is a short form, which may not stand beside a [period]; leave it out"


def reason_for(fault: ErrorDetails) -> str:
    kind, place = fault["type"], fault["loc"]
    if kind in ("model_type", "dict_type") and place:
        heading = ".".join(map(str, place))
        form = _TABLE_FORMS.get(str(place[0])) if len(place) == 2 else None
        return f"must be a table, {form or f'headed [{heading}]'}"
    if kind == "tuple_type":
        return f"must be a list, {_LIST_FORMS.get(str(place[-1]), 'in square brackets')}"
    if place[:2] == ("calendar", "weekend") and len(place) == 3:
        return _WEEKDAY
    if plain := next((reason for start, reason in _REASONS.items() if kind.startswith(start)), None):
        return plain.format_map(fault.get("ctx", {}))
    reason = fault["msg"].removeprefix("Value error, ")
    return f"{reason}; {NUMBER_FORM}" if reason.endswith("is not a number") else reason
