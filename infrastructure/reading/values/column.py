"""Turns the cells of one column into values."""

import re
from collections.abc import Callable, Collection, Sequence
from datetime import date
from typing import NamedTuple, TypeAlias, cast

from fundledger.domain.base.columns import ColumnKind
from fundledger.domain.money import MAX_DIGITS
from fundledger.infrastructure.csv_cells import unguarded
from fundledger.infrastructure.reading import file_limits
from fundledger.infrastructure.reading.sheet import NARROW, Cell, NumberCell, Unreadable, keyword, trim
from fundledger.infrastructure.reading.values import dates, numerals
from fundledger.infrastructure.reading.values.units import NO_UNIT, Unit

Value: TypeAlias = str | date

AMOUNTS = (ColumnKind.MONEY, ColumnKind.FINE_MONEY)
NUMERIC = (*AMOUNTS, ColumnKind.NUMBER, ColumnKind.INTEGER)
_LETTERS_AND_DIGITS = {wide: narrow for wide, narrow in NARROW.items() if chr(narrow).isalnum()}
_UNSTORABLE = re.compile(r"[\0\ud800-\udfff]")
# Most amounts and ids need no work.
_PLAIN_MONEY = rf"(?:-?[1-9][0-9]{{0,{MAX_DIGITS - 1}}}|0)(?:\.[0-9][0-9])?"
_PLAIN_ID = "[0-9A-Za-z][!-^`-~]{0,99}"  # an underscore may begin a spelt-out character
_is_plain_money = re.compile(_PLAIN_MONEY).fullmatch
_are_plain_money, _are_plain_ids = (
    re.compile(f"(?:{one}\n)++").fullmatch for one in (_PLAIN_MONEY, _PLAIN_ID)
)


class Column(dict[Cell, Value]):
    """One column of a table, which reads its cells.

    `column[cell]` is the cell's value, "" if it is blank, or a ValueError that says what is wrong.
    Dates, keywords and ids repeat, so most cells of a long file cost one look-up.
    """

    __slots__ = (
        "_is_money",
        "convention",
        "currencies",
        "has_offsets",
        "kind",
        "name",
        "scale",
        "takes_percent",
        "unit",
    )
    ignored = False
    always_in_cents = False  # it is money, though its kind takes any decimals

    def __init__(self, name: str, kind: ColumnKind, unit: Unit = NO_UNIT) -> None:
        self.name = name
        self.kind = kind
        self.unit = unit  # what its heading says
        self.scale: int | None = None  # what --scale says, if this is a column of amounts
        self.convention: str | None = None  # the order of a date's parts, or the decimal mark
        self.currencies: set[str] = set()
        self.has_offsets = False  # a date of it has a time with an offset from UTC
        self.takes_percent = True  # if its kind does
        self._is_money = kind is ColumnKind.MONEY

    @property
    def _takes_plain_money(self) -> bool:
        return self._is_money and self.convention != "," and not self.scale

    def of_all(self, cells: Sequence[Cell]) -> Sequence[Value]:
        """The values of all these cells. A ValueError does not say which cell is at fault."""
        are_plain = (
            _are_plain_money if self._takes_plain_money else self.kind is ColumnKind.ID and _are_plain_ids
        )
        if are_plain and set(map(type, cells)) == {str}:
            texts = cast(Sequence[str], cells)
            if are_plain(lines := "\n".join(texts) + "\n") and lines.count("\n") == len(texts):
                return texts
        return list(map(self.__getitem__, cells))

    def __missing__(self, cell: Cell) -> Value:
        # Amounts seldom repeat, and a wide sheet has hundreds of columns of them.
        if len(self) >= (64 if self._is_money else 4096):
            self.clear()
        if self._takes_plain_money and type(cell) is str and _is_plain_money(cell):
            value: Value = cell
        else:
            value = self._read(cell)
        self[cell] = value
        return value

    def _read(self, cell: Cell) -> Value:
        if isinstance(cell, Unreadable):
            raise ValueError(cell.reason)
        if not self.takes_percent and numerals.is_percentage(cell):
            raise ValueError("the cell is a percentage, which this column does not take")
        if isinstance(cell, NumberCell):
            if self.kind in NUMERIC:
                return self._note_currency(numerals.from_number(cell, self.kind, self.scale), cell.currency)
            cell = numerals.as_text(cell)
        if len(cell) > file_limits.MAX_CELL_CHARACTERS:
            raise ValueError(
                f"the cell is longer than the limit of {file_limits.MAX_CELL_CHARACTERS:,} characters"
            )
        text = trim(cell)
        if not text:
            return ""
        if self.kind in NUMERIC:
            return self._note_currency(*numerals.from_text(text, self.kind, self.convention, self.scale or 1))
        if self.kind is ColumnKind.DATE:
            self.has_offsets = self.has_offsets or bool(dates.offset_of(text))
            return dates.from_text(text, self.convention)
        if _UNSTORABLE.search(text):
            raise ValueError("the text has a NUL or half of a surrogate pair")
        if self.kind is ColumnKind.KEYWORD:
            return keyword(unguarded(text))
        # An entry is known by its content, which must not change with the line ends of its file.
        text = text.replace("\r\n", "\n")
        if self.kind is ColumnKind.ID and not text.isascii():
            text = text.translate(_LETTERS_AND_DIGITS)
        return unguarded(text)  # last, so that what was spelt out comes back exactly

    def _note_currency(self, numeral: str, currency: str | None) -> str:
        if currency:
            self.currencies.add(currency)
        return numeral


class IgnoredColumn(Column):
    """A column that --ignore-column leaves out. Every cell reads as blank."""

    __slots__ = ()
    ignored = True

    def __init__(self) -> None:
        super().__init__("", ColumnKind.TEXT)

    def __missing__(self, cell: Cell) -> Value:
        return ""


class CurrencyColumn(IgnoredColumn):
    """A column with the currency of each row's amounts. It is checked, and yields no value."""

    __slots__ = ()


class ColumnVariant(NamedTuple):
    """A second way to read a column, for the rows that it `suits`."""

    places: Collection[int]  # several only in JSON Lines, which may spell a key in several ways
    column: Column
    suits: Callable[[Sequence[Cell]], bool]
