"""Reads contract months as people write them: JUN-24, June 2024, 202406, 2024年6月."""

import re
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

_ENGLISH = "january february march april may june july august september october november december"
_CHINESE = "一 二 三 四 五 六 七 八 九 十 十一 十二"
_NAMED = {
    **{name[:n]: month for month, name in enumerate(_ENGLISH.split(), 1) for n in (3, 4, None)},
    **{name: month for month, name in enumerate(_CHINESE.split(), 1)},
}
_PARTS = {
    "Y": "(?:20)?(?P<y>[0-9]{2})",
    "F": "20(?P<y>[0-9]{2})",  # the year in full
    "N": "m(?P<m>[0-9]+)",  # a named month
    "M": "(?P<m>0?[1-9]|1[0-2])",
    "P": "(?P<m>0[1-9]|1[0-2])",  # padded
    "D": "(?P<d>[0-3]?[0-9])",
}
_ORDERS = "N,M,N Y,Y N,F M,M F,M Y,Y M,PY,YP,F M D,F N D,FPD,D N Y,N D Y,D M Y,M D Y"
_FORMS = [re.compile("".join(_PARTS.get(part, part) for part in form)) for form in _ORDERS.split(",")]


class Month(NamedTuple):
    """A contract month, with its year and its day if they were given."""

    month: int
    year: int | None  # of the century
    day: int | None  # of expiry, which tells weekly contracts apart

    def may_be(self, other: "Month") -> bool:
        """Whether one only says more than the other, as JUN-24 does than JUN."""
        if self == other or self.month != other.month:
            return False
        if self.year is None or other.year is None:
            return True
        plain, dated = (self, other) if self.day is None else (other, self)
        # Excel takes JUN-24 for the 24th of June in the year that it is typed.
        return plain.day is None and dated.day is not None and plain.year in (dated.year, dated.day)


def _words(text: str) -> list[str]:
    return re.findall(r"[0-9]+|[^\W\d_]+", re.sub("[年月日]", " ", normalize("NFKC", text).casefold()))


def words_of(text: str) -> str:
    """The text in a form that can be compared, for what is no plain month, such as "JUN W1"."""
    return " ".join(f"m{_NAMED[word]}" if word in _NAMED else word.lstrip("0") for word in _words(text))


@lru_cache(maxsize=1024)
def read_month(text: str) -> Month | None:
    words = " ".join(f"m{_NAMED[word]}" if word in _NAMED else word for word in _words(text))
    found = next(filter(None, (form.fullmatch(words.removesuffix(" 00 00 00")) for form in _FORMS)), None)
    if found is None:
        return None
    year, day = (int(part) if (part := found.groupdict().get(name)) else None for name in "yd")
    return Month(int(found["m"]), year, day)
