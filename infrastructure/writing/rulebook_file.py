"""Writes a rulebook's tables as a TOML file with comments, for someone to edit."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from fundledger.domain.base.words import words_of
from fundledger.domain.rulebook.model import Rulebook
from fundledger.domain.rulebook.parameters import PARAMETERS
from fundledger.infrastructure.writing.text import printable

_OPENING = """\
# A rulebook for fundledger. Give it your own name and fund, and change a rule's `cite` when you change
# the rule: one that cites nothing is shown as [assumed]. Check it with `fundledger rulebook FILE`.
# Every key is explained in docs/rulebooks.md. These first ones, and `layers`, stay above every [table].
"""
_LAYERS = """
# A loss runs down the layers in this order, and a recovery repays them in reverse.
# A tranche of the house is written as { name = "junior", kind = "own", required = 5_000_000 }.
layers = ["""
_CAPS = "\n# Caps on what each survivor is asked for, as multiples of its base and variable requirement."
_NO_CAPS = """\
# To add one, take the # from these lines.
# [[caps]]
# covers = ["call"]
# per = "default"
# multiple = 2"""
_TABLES = {
    "period": 'The period that a cap with per = "period" holds for.',
    "words": "The names that reports and notices use.",
    "calendar": "Business Days. `country` brings the public holidays that the `holidays` package knows.",
    "method": "Choices between ways of computing. Those that are left out have their defaults.",
    "collateral": "What may be lodged in place of cash. Each currency has its Business Days to redeliver.",
    "parameters": "Numbers that a `set` entry may change from any date.",
    "clauses": "Where each rule comes from. relevant_event, pending and leaver_cover also allow an entry.",
}


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _pair(name: str, value: object) -> str:
    return f"{_key(name)} = {_value(value)}"


def _value(value: object) -> str:
    if isinstance(value, str | bool):  # JSON's escapes are TOML's, which also has one for DEL
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, int | Decimal):
        return f"{Decimal(value):,f}".replace(",", "_")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, dict):
        return f"{{ {', '.join(_pair(*pair) for pair in value.items())} }}" if value else "{}"
    assert isinstance(value, list | tuple), value
    return f"[{', '.join(map(_value, value))}]"


def _parameter(name: str, setting: Mapping[str, Any]) -> str:
    bare = setting.keys() == {"value"}
    return f"# {PARAMETERS[name].meaning}\n{_pair(name, setting['value'] if bare else setting)}"


def _lines(document: Mapping[str, Any], rulebook: Rulebook) -> Iterator[str]:
    yield _OPENING
    yield from (_pair(k, document[k]) for k in ("name", "fund", "currency", "smallest_unit") if k in document)
    yield _pair("timezone", rulebook.timezone)
    yield _LAYERS
    for given, layer in zip(document["layers"], rulebook.layers, strict=True):
        yield f"    # {printable(layer.paid_by(words_of(rulebook)))}\n    {_value(given)},"
    yield "]"
    yield _CAPS if rulebook.caps else f"{_CAPS}\n{_NO_CAPS}"
    for cap in document.get("caps", ()):
        yield "[[caps]]"
        yield from (_pair(*pair) for pair in cap.items())
    for name, comment in _TABLES.items():
        if name in document:
            yield f"\n# {comment}\n[{name}]"
            line = _parameter if name == "parameters" else _pair
            yield from (line(*pair) for pair in document[name].items())


def rulebook_toml(document: Mapping[str, Any], rulebook: Rulebook) -> str:
    """`document` holds the tables of a file that extends nothing, and `rulebook` is what they mean."""
    return "\n".join(_lines(document, rulebook)) + "\n"
