"""Finds a figure such as 1,500,000 that was typed without quotes, in a row with room for its pieces."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress, pairwise

from fundledger.domain.base.columns import ColumnKind
from fundledger.domain.errors import Problem
from fundledger.infrastructure.reading.checks.findings import Findings
from fundledger.infrastructure.reading.sheet import Cell, Row, Sheet, cells_at, quote
from fundledger.infrastructure.reading.values.column import AMOUNTS, NUMERIC, Column
from fundledger.infrastructure.reading.values.currency import SIGN

_is_head = re.compile(rf"(?i)[-+(−]?(?:(?:{SIGN}) ?[-(]?)?[1-9][0-9]{{0,2}}").fullmatch
_is_long_head = re.compile(rf"(?i)[-+(−]?(?:(?:{SIGN}) ?[-(]?)?[1-9][0-9]{{3,}}").fullmatch
_is_group = re.compile(rf"(?i)[0-9]{{3}}(?:\.[0-9]+)?[-)]? ?(?:{SIGN}|CR|DR)? *").fullmatch
_ANY_GROUP, _LED_BY_ZERO, _ZEROS = (
    re.compile(rf"\n{digits}(?![0-9])").search for digits in ("[0-9]{3}", "0[0-9]{2}", "000")
)
_ODD_GROUP = re.compile(r"\n(?:[0-9]{2}|[0-9]{4})(?![^\n])").search
_MOST_RARE, _NEARBY = 5, 8
# A piece that lands in one of these is refused as an unknown id.
_LOOKED_UP = ("participant", "defaulter", "account", "series", "class")


@dataclass
class _ColumnPair:
    """A column of figures, and the column to its right."""

    index: int
    column: Column
    right: Column
    suspects: dict[int, tuple[str, bool]] = field(default_factory=dict)  # by row: the text, and whether sure
    has_own_numbers: bool = False  # `right` has three digits also where nothing can have spilt
    groups: int = 0  # cells of three digits in a `right` of figures, counted while they are rare
    outliers: dict[int, str] = field(default_factory=dict)  # by row: two figures too small for their columns

    def observe(self, batch: Sequence[Row], *, ragged: bool) -> None:
        # A program fills every cell, so only where rows end early can two plain figures be one.
        if self.right.kind in NUMERIC:
            sure = _LED_BY_ZERO
            wanted = _ANY_GROUP if ragged and self.column.kind in AMOUNTS else sure
        else:
            wanted = sure = _ANY_GROUP if self.column.kind in AMOUNTS else _ZEROS
            if self.column.name == "value":
                wanted = sure = _ANY_GROUP
            elif self.right.name in _LOOKED_UP:
                wanted = sure = _ZEROS
        following = cells_at(self.index + 1, [cells for _, cells in batch])
        joined = "\n" + "\n".join(following)  # type: ignore[arg-type]  # a CSV has only text
        if self.right.kind not in NUMERIC:
            if self.column.kind in AMOUNTS and _ODD_GROUP(joined):
                self._find_odd_groups(batch)
        elif not _ANY_GROUP(joined):
            return
        elif self.groups <= _MOST_RARE and self.column.kind in (ColumnKind.MONEY, ColumnKind.INTEGER):
            self._find_outliers(batch, list(map(str, following)))
        if not wanted(joined):
            return
        for (number, cells), group in zip(batch, map(str, following), strict=True):
            if not (wanted(f"\n{group}") and _is_group(group)):
                continue
            head = str(cells[self.index]).rstrip()
            if _is_head(head) or (group.startswith("000") and _is_long_head(head)):
                self.suspects[number] = f"{head},{group.rstrip()}", bool(sure(f"\n{group}"))
            elif self.right.kind not in NUMERIC:
                self.has_own_numbers = True

    def _find_odd_groups(self, batch: Sequence[Row]) -> None:
        """Note figures such as 1,50,000, which are grouped in the Indian way, or mistyped."""
        after = cells_at(self.index + 2, [cells for _, cells in batch])
        if not _ANY_GROUP("\n" + "\n".join(after)):  # type: ignore[arg-type]  # only text
            return
        for number, cells in compress(batch, after):
            head, middle, last = map(str, cells[self.index : self.index + 3])
            zeros = last.startswith("000")
            grouped = _is_group(last) and _ODD_GROUP(f"\n{middle}") and _is_head(head)
            if grouped and (zeros or len(head) <= len(middle) == 2):
                self.suspects[number] = f"{head},{middle},{last.rstrip()}", zeros

    def _find_outliers(self, batch: Sequence[Row], following: Sequence[str]) -> None:
        """Note pairs of figures far smaller than those nearby. In a row of figures, nothing else tells."""
        for at, group in enumerate(following):
            if len(group) != 3 or not group.isdecimal():
                continue
            self.groups += 1
            if self.groups > _MOST_RARE:
                self.outliers.clear()
                return
            number, cells = batch[at]
            if _is_head(head := str(cells[self.index])):
                nearby = [line for n, line in batch[max(at - _NEARBY, 0) : at + _NEARBY + 1] if n != number]
                own, right = (_least(cells_at(self.index + step, nearby)) for step in (0, 1))
                size = _least([head])
                if own >= 100 * size * (1 if self.column.kind is ColumnKind.MONEY else 10) or (
                    own >= 5 * size and right >= 20 * int(group) > 0
                ):
                    self.outliers[number] = f"{head},{group}"


def _least(cells: Iterable[Cell]) -> int:
    """The smallest whole part among these figures that is not zero, or else zero."""
    wholes = (re.sub("[^0-9]", "", str(cell)[:40].partition(".")[0]) for cell in cells)
    return min(filter(None, map(int, filter(None, wholes))), default=0)


class SplitAmountFinder:
    """Watches each column of figures in a CSV for a thousands group that has spilt into the next."""

    def __init__(self, sheet: Sheet, columns: Sequence[Column | None]) -> None:
        self._sheet, self._width = sheet, len(columns)
        self._pairs = [
            _ColumnPair(index, column, right)
            for index, (column, right) in enumerate(pairwise(columns))
            if sheet.raw_rows and column is not None and column.kind in NUMERIC and right is not None
        ]

    def observe(self, batch: Sequence[Row]) -> None:
        if self._pairs:
            ragged = min(len(cells) for _, cells in batch) < self._width
            for pair in self._pairs:
                pair.observe(batch, ragged=ragged)

    def report(self, findings: Findings) -> None:
        """Look at each suspect row as it was typed, and refuse it or warn of it."""
        suspects = {number for pair in self._pairs for number in (*pair.suspects, *pair.outliers)}
        if not suspects or not self._sheet.raw_rows:
            return
        doubts: dict[int, str] = {}
        for number, line, width in self._sheet.raw_rows():
            if number not in suspects or width > self._width:  # which is refused for its length
                continue
            for pair in self._pairs:
                text, sure = pair.suspects.get(number) or (pair.outliers.get(number, ""), False)
                pieces = " *, *".join(map(re.escape, text.split(",")))
                found = text and re.search(rf"(?:^|,) *({pieces})(?![0-9])( *, *[0-9]{{3}}(?![0-9]))?", line)
                if not found:
                    continue  # quotes show that they are two cells
                zeros = ",000" in text
                if ", " in found[1] and not zeros and not (found[2] and "000" in found[2]):
                    if not re.search(",[^ \r\n]", line):
                        continue  # every cell of the row follows a space
                    sure = sure and bool(found[2])
                if sure and (not pair.has_own_numbers or (zeros and _is_head(text.partition(",")[0]))):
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
