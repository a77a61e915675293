"""One name for a class, a month or a currency, however the files spell it. Two would lose its offsets."""

import re
from unicodedata import normalize

RENMINBI = ("CNY", "RMB", "CNH")
_MONTHS = "january february march april may june july august september sept october november december"
_MONTH = re.compile("|".join(_MONTHS.split()))


def _folded(text: str) -> str:
    return "".join(normalize("NFKC", text).casefold().split())


class Spellings:
    """The first spelling that is read is the one shown."""

    def __init__(self) -> None:
        self._first: dict[tuple[str, str], str] = {}

    def currency(self, code: str) -> str:
        code = code.upper()
        return self._first.setdefault(("currency", RENMINBI[0]), code) if code in RENMINBI else code

    def option_class(self, name: str) -> str:
        return self._first.setdefault(("class", _folded(name)), name)

    def month(self, text: str) -> str:
        """JUN-24 is June 24, and 2024/06 is 2024-6."""
        words = re.findall(r"[0-9]+|[^\W\d_]+", normalize("NFKC", text).casefold())
        key = " ".join(word[:3] if _MONTH.fullmatch(word) else word.lstrip("0") for word in words)
        return self._first.setdefault(("month", key or text), text)
