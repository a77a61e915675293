"""Text in a CSV cell, guarded so that no spreadsheet or terminal obeys it, and read back exactly."""

import re

_FORMULA = r"\s*[-=+@＝＋－＠]"
_needs_apostrophe = re.compile(rf"'*{_FORMULA}").match
_has_apostrophe = re.compile(rf"'+{_FORMULA}").match
# Control characters are spelt as Excel spells them, and so is an underscore that could be taken for that.
_CODE = r"x00(?:[0189][0-9A-F]|7F|5F)_"
_TO_SPELL = re.compile(rf"[\x00-\x09\x0b-\x1f\x7f-\x9f]|_(?={_CODE[:-1]})")
_SPELT = re.compile(f"_{_CODE}")


def guarded(text: str) -> str:
    text = _TO_SPELL.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    return f"'{text}" if _needs_apostrophe(text) else text


def unguarded(text: str) -> str:
    text = text[1:] if _has_apostrophe(text) else text
    return _SPELT.sub(lambda found: chr(int(found[0][2:-1], 16)), text)
