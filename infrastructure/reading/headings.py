"""From a heading as someone wrote it to the column that it names, and the unit that it gives."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from fundledger.infrastructure.reading import chinese
from fundledger.infrastructure.reading.options import ReadOptions
from fundledger.infrastructure.reading.sheet import Cell, heading, keyword
from fundledger.infrastructure.reading.units import NO_UNIT, Unit, split_unit, unit_in

_LONGEST = 200
_HAN = re.compile(f"[{chinese.HAN}]")
DATE_FORM = re.compile(r"(?i)\(?\b(?:dd?|mm?m?|yy|yyyy)(?:[-/.](?:dd?|mm?m?|yy|yyyy)){2}\b\)?")
_MAY_BE_SCALE = re.compile(r"[千萬億]|\b(?:[kmb]|mm|mn|bn|mil|thousand|million|billion)\b")
_has_letters = re.compile(r"[^\W\d_]").search


class Heading(NamedTuple):
    name: str = ""  # as `heading` spells it, whether or not there is such a column
    unit: Unit = NO_UNIT
    renamed: str | None = None  # what --rename-column calls it
    ignored: bool = False


class Headings:
    """The names that a kind of table knows, with those that the options add."""

    def __init__(self, names: Collection[str], options: ReadOptions) -> None:
        self.known = dict.fromkeys(map(heading, names))
        self._ignored = set(map(heading, options.ignore_columns))
        self._renamed = {heading(theirs): ours.strip() for theirs, ours in options.rename_columns.items()}
        self._chinese = {
            word: name
            for name, words in chinese.HEADINGS.items()
            if name in self.known
            for word in words.split()
        }

    def count(self, cells: Sequence[Cell]) -> int:
        """How many columns a row would name, were it the header."""
        return len({self.read(cell).name for cell in set(cells)} & self.known.keys())

    def read(self, cell: Cell) -> Heading:
        key = heading(cell)
        if not isinstance(cell, str) or not key:
            return Heading()
        if key in self._ignored:
            return Heading(ignored=True)
        if ours := self._renamed.get(key):
            unit = NO_UNIT if heading(ours) == key else split_unit(cell[:_LONGEST])[1] | unit_in(cell)
            return Heading(heading(ours), unit, ours)
        if key in self.known or len(cell) > _LONGEST or not _has_letters(cell):
            return Heading(key)
        stem, unit = split_unit(DATE_FORM.sub("", cell))
        name = heading(stem)
        if name not in self.known and _HAN.search(stem):
            name, more = self._translated(keyword(stem))
            unit |= more
        return Heading(name, unit | unit_in(cell)) if name in self.known else Heading(key)

    def _translated(self, text: str) -> tuple[str, Unit]:
        """Of a heading in two languages, the English decides if it names a column."""
        english, unit = split_unit(re.sub(rf"[{chinese.HAN}()\[\]【】/|、]", " ", text))
        word, more = split_unit("".join(_HAN.findall(text)).translate(chinese.TRADITIONAL))
        name = heading(english)
        if _MAY_BE_SCALE.search(f"{english} {word}"):
            return "", NO_UNIT
        if name not in self.known and not re.search("[0-9%]", name):
            ours = self._chinese.get(word, "")
            # "ELM 風險額" heads a participant's figures, not the fund's.
            name = "" if ours == "exposure" and name and ours not in name else ours
        return name, unit | more
