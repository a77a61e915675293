"""Finds a figure such as 1,500,000 that was typed without quotes, in a row with room for its pieces."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from fundledger.domain.errors import Problem
from fundledger.infrastructure.reading.column import AMOUNTS, NUMERIC, Column
from fundledger.infrastructure.reading.currency import SIGN
from fundledger.infrastructure.reading.findings import Findings
from fundledger.infrastructure.reading.sheet import Row, Sheet, cells_at, quote

_is_head = re.compile(rf"(?i)[-+(−]?(?:(?:{SIGN}) ?[-(]?)?[1-9][0-9]{{0,2}}").fullmatch
_is_group = re.compile(rf"(?i)[0-9]{{3}}(?:\.[0-9]+)?[-)]? ?(?:{SIGN}|CR|DR)? *").fullmatch
_ANY_GROUP, _LED_BY_ZERO, _ZEROS = (
    re.compile(rf"\n{digits}(?![0-9])").search for digits in ("[0-9]{3}", "0[0-9]{2}", "000")
)
# A piece that lands in one of these is refused as an unknown id.
_LOOKED_UP = ("participant", "defaulter", "account", "series", "class")


@dataclass
class _Pair:
    """A column of figures, and the column to its right."""

    index: int
    column: Column
    beside: Column
    suspects: dict[int, tuple[str, bool]] = field(default_factory=dict)  # by row: the text, and whether sure
    has_own_numbers: bool = False  # `beside` has three digits also where nothing can have spilt

    def weigh(self, batch: Sequence[Row], ragged: bool) -> None:
        # A program fills every cell, so only where rows end early can two plain figures be one.
        if self.beside.kind in NUMERIC:
            sure = _LED_BY_ZERO
            wanted = _ANY_GROUP if ragged and self.column.kind in AMOUNTS else sure
        else:
            wanted = sure = _ANY_GROUP if self.column.kind in AMOUNTS else _ZEROS
            if self.column.name == "value":
                wanted = sure = _ANY_GROUP
            elif self.beside.name in _LOOKED_UP:
                wanted = sure = _ZEROS
        following = cells_at(self.index + 1, [cells for _, cells in batch])
        if not wanted("\n" + "\n".join(following)):  # type: ignore[arg-type]  # a CSV has only text
            return
        for (number, cells), group in zip(batch, map(str, following), strict=True):
            if not (wanted(f"\n{group}") and _is_group(group)):
                continue
            if _is_head(head := str(cells[self.index])):
                self.suspects[number] = f"{head},{group}", bool(sure(f"\n{group}"))
            elif self.beside.kind not in NUMERIC:
                self.has_own_numbers = True


class Spills:
    def __init__(self, sheet: Sheet, columns: Sequence[Column | None]) -> None:
        self._sheet, self._width = sheet, len(columns)
        self._pairs = [
            _Pair(index, column, beside)
            for index, (column, beside) in enumerate(pairwise(columns))
            if sheet.typed and column is not None and column.kind in NUMERIC and beside is not None
        ]

    def weigh(self, batch: Sequence[Row]) -> None:
        if self._pairs:
            ragged = min(len(cells) for _, cells in batch) < self._width
            for pair in self._pairs:
                pair.weigh(batch, ragged)

    def report(self, findings: Findings) -> None:
        suspects = {number for pair in self._pairs for number in pair.suspects}
        if not suspects or not self._sheet.typed:
            return
        doubts: dict[int, str] = {}
        for number, line, width in self._sheet.typed():
            if number not in suspects or width > self._width:  # which is refused for its length
                continue
            for pair in self._pairs:
                text, sure = pair.suspects.get(number, ("", False))
                if not text or not re.search(rf"(?:^|,) *{re.escape(text)}(?![0-9])", line):
                    continue  # quotes or a space show that they are two cells
                if sure and (not pair.has_own_numbers or ",000" in text):
                    reason = (
                        f"{quote(text)} looks like one figure that its comma has split into two cells; put "
                        "quotes around the whole figure, or around the second cell if they are two"
                    )
                    findings.refuse(Problem(reason, self._sheet.name, number, pair.column.name))
                    break
                doubts.setdefault(number, text)
        if doubts:
            text = quote(next(iter(doubts.values())))
            findings.warn_of(
                doubts, f"{text} was read as two cells; put quotes around it if it is one figure"
            )
