"""Helpers for writing text: spelling a column, making text safe to print, and measuring its width."""

import unicodedata
from collections.abc import Callable, Sequence
from datetime import date
from types import NoneType
from typing import Any, TypeVar

Spelling = TypeVar("Spelling")

# Of these, equal values are spelt alike. That is not so of 1.0 and 1.00, or of 1 and True.
_ALIKE_IF_EQUAL = frozenset({str, int, date, NoneType})


def spelt(column: Sequence[Any], spell: Callable[[Any], Spelling]) -> list[Spelling]:
    """`spell` applied to each value. A column repeats most of its dates and words, so each is spelt once."""
    if _ALIKE_IF_EQUAL.issuperset(map(type, column)):
        spell = {value: spell(value) for value in set(column)}.__getitem__
    return list(map(spell, column))


def printable(text: str) -> str:
    """The text with its control characters, which a terminal would obey, spelt out."""
    if text.isprintable():
        return text
    return "".join(
        c
        if c.isprintable() or unicodedata.category(c) in ("Zs", "Co", "Cn")
        else c.encode("unicode_escape").decode()
        for c in text
    )


def width(text: str) -> int:
    """The text's width in a terminal's columns, where a Chinese character takes two."""
    if text.isascii():
        return len(text)
    spacing = (character for character in text if not unicodedata.combining(character))
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in spacing)
