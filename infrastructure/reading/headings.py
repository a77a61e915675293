"""Reads one heading: the column that it names, and the unit that it gives."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fundledger.domain.base.columns import ColumnKind
from fundledger.infrastructure.reading import chinese
from fundledger.infrastructure.reading.options import ReadOptions
from fundledger.infrastructure.reading.sheet import Cell, heading_key, keyword
from fundledger.infrastructure.reading.values.column import NUMERIC
from fundledger.infrastructure.reading.values.units import NO_UNIT, Unit, only_unit, split_unit, unit_in

_LONGEST = 200
_HAN = re.compile(f"[{chinese.HAN}]")
DATE_FORM = re.compile(
    r"(?i)[(（]?(?:(?<![a-z])(?:dd?|mm?m?|yy|yyyy)(?:[-/.](?:dd?|mm?m?|yy|yyyy)){2}(?![a-z])"
    r"|[年月日](?:[-/.][年月日]){2})[)）]?"
)
_MAY_BE_SCALE = re.compile(r"[千萬億]|\b(?:[kmb]|mm|mn|bn|mil|thousand|million|billion)\b")
_CHANGES_FIGURES = re.compile("[幣借貸仙]|百分|基點|支出|手續費")
_has_letters = re.compile(r"[^\W\d_]").search
_is_currency = re.compile(
    r"(?:[_/()]*(?:currency(?:_code)?|ccy|curr?\.?|[貨货][幣币]|[幣币][種种別别]))+\)?"
).fullmatch
# English that adds nothing to the Chinese heading beside it.
_PLAIN_WORDS = re.compile(
    r"sum|amt|value|total|transaction|txn|entry|posting|trade|effective|booking|payment|expiry|maturity|due"
    r"|reference|voucher|no|number|id|code|clearing|member|firm|cp|category|type|name|a|c|of|s|qty|face|fund"
    r"|risk|contributions?|initial|additional|contract|option|position|exchange|trading|closing|bal|fees?"
)


class Heading(NamedTuple):
    """What one cell of a header says."""

    name: str = ""  # as `heading_key` spells it, whether or not there is such a column
    unit: Unit = NO_UNIT
    renamed: str | None = None  # what --rename-column calls it
    ignored: bool = False


def date_order(text: str) -> str | None:
    """The order that a form such as MM/DD/YYYY gives. A year of four digits in front leaves no doubt."""
    form = DATE_FORM.search(text[:_LONGEST])
    letters = form[0].lower().translate(str.maketrans("年月日", "ymd")) if form else ""
    order = "".join(dict.fromkeys(re.findall("[dmy]", letters)))
    in_figures = "mmm" not in letters and not re.match(r"\W?(?:yyyy|年)", form[0].lower() if form else "")
    return order if in_figures and order in ("dmy", "mdy", "ymd") else None


class HeadingReader:
    """Reads headings, given a table's columns and the options that rename or ignore some."""

    def __init__(self, names: Mapping[str, ColumnKind], options: ReadOptions) -> None:
        self.known = dict.fromkeys(map(heading_key, names))
        self._figures = {heading_key(name) for name, kind in names.items() if kind in NUMERIC}
        self._ignored = set(map(heading_key, options.ignore_columns))
        self._renamed = {heading_key(theirs): ours.strip() for theirs, ours in options.rename_columns.items()}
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
        key = heading_key(cell)
        if not isinstance(cell, str) or not key:
            return Heading()
        if key in self._ignored:
            return Heading(ignored=True)
        if ours := self._renamed.get(key):
            unit = NO_UNIT if heading_key(ours) == key else split_unit(cell[:_LONGEST])[1] | unit_in(cell)
            if heading_key(ours) in self.known and (letter := re.search(r"(?i)[ _'’]([km]|mn|bn)$", key)):
                unit |= only_unit(letter[1], letters=True) or NO_UNIT
            return Heading(heading_key(ours), unit, ours)
        if _is_currency(key[:_LONGEST]):
            return Heading("currency")
        if key in self.known or len(cell) > _LONGEST or not _has_letters(cell):
            return Heading(key)
        stem, unit = split_unit(DATE_FORM.sub("", cell))
        name = heading_key(stem)
        if name not in self.known and _HAN.search(stem):
            name, more = self._translated(keyword(stem))
            unit |= more
        return Heading(name, unit | unit_in(cell)) if name in self.known else Heading(key)

    def _translated(self, text: str) -> tuple[str, Unit]:
        """The column and unit of a heading with Chinese in it. One language must not qualify the other."""
        english, unit = split_unit(re.sub(rf"[{chinese.HAN}()\[\]【】/|、]", " ", text))
        word, more = split_unit("".join(_HAN.findall(text)).translate(chinese.TRADITIONAL))
        if (alone := only_unit(word)) is not None:
            word, more = "", more | alone
        name = heading_key(english)
        if _MAY_BE_SCALE.search(f"{english} {word}"):
            return "", NO_UNIT
        if name in self.known:
            return name if name not in self._figures or _agrees(word, name) else "", unit | more
        ours = self._chinese.get(word, "")
        others = set(re.findall(r"[^\W_]+|%", name)) - set(ours.split("_"))
        # "ELM 風險額" heads a participant's figures, not the fund's.
        if (ours == "exposure" and name and ours not in name) or (
            ours != "note" and not all(map(_PLAIN_WORDS.fullmatch, others))
        ):
            return "", NO_UNIT
        return ours, unit | more


def _agrees(word: str, name: str) -> bool:
    """Whether the Chinese means just this column. 存款金額 is an amount, but 外幣 and 支出 say more."""
    usual = chinese.HEADINGS.get(name, "").split()
    return not _CHANGES_FIGURES.search(word) and (
        not usual or any(word.endswith(each[-1]) or word in each for each in usual)
    )
