"""Gives a class, a month or a currency one name, however it is spelt. Two would lose its offsets."""

import re
from unicodedata import normalize

from fundledger.domain.margin.months import read_month, words_of

RENMINBI = ("CNY", "RMB", "CNH")


def _folded(text: str) -> str:
    """A class's name in the form that is compared. A stock's code loses its leading zeros."""
    name = re.sub(r"[\s\u200b-\u200d\u2060\ufeff]", "", normalize("NFKC", text).casefold()).strip(".")
    code = re.fullmatch(r"0*([0-9]+)(?:\.?hk)?", name)
    return code[1] if code else name


class Spellings:
    """Remembers the first spelling of each name, and gives that for every later one."""

    def __init__(self) -> None:
        self._first: dict[tuple[str, object], str] = {}

    def currency(self, code: str) -> str:
        code = code.upper()
        return self._first.setdefault(("currency", RENMINBI[0]), code) if code in RENMINBI else code

    def option_class(self, name: str) -> str:
        return self._first.setdefault(("class", _folded(name)), name)

    def month(self, text: str) -> str:
        return self._first.setdefault(("month", read_month(text) or words_of(text) or text), text)
