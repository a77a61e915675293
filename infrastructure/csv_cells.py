"""Escapes the text of a CSV cell so that no spreadsheet or terminal obeys it, and reads it back exactly."""

import re

_FORMULA = r"\s*[-=+@＝＋－＠]"
_needs_apostrophe = re.compile(rf"'*{_FORMULA}").match
_has_apostrophe = re.compile(rf"'+{_FORMULA}").match
# Control characters are spelt as Excel spells them. So is what the reader would otherwise drop or narrow,
# and an underscore that could be taken for such a spelling.
INVISIBLE = "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060"
_CODE = rf"x(?:00(?:[0189][0-9A-F]|7F|5F)|FF[1-5][0-9A-F]|{'|'.join(f'{ord(c):X}' for c in INVISIBLE)})"
_IN_TEXT = re.compile(rf"[\x00-\x09\x0b-\x1f\x7f-\x9f{INVISIBLE}]|_(?={_CODE})")
_IN_ID = re.compile(f"{_IN_TEXT.pattern}|[０-９Ａ-Ｚａ-ｚ]")
_SPELT = re.compile(f"_{_CODE}_")


def guarded(text: str, *, is_id: bool = False) -> str:
    text = (_IN_ID if is_id else _IN_TEXT).sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    return f"'{text}" if _needs_apostrophe(text) else text


def unguarded(text: str) -> str:
    text = text[1:] if _has_apostrophe(text) else text
    return _SPELT.sub(lambda found: chr(int(found[0][2:-1], 16)), text)
