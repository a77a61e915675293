"""Finds the scales and currencies that a file mentions in titles, headings, notes and cover sheets."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from fundledger.infrastructure.reading.header import Header
from fundledger.infrastructure.reading.sheet import Cell, NumberCell, Row, trim
from fundledger.infrastructure.reading.values import numerals
from fundledger.infrastructure.reading.values.column import NUMERIC, Column
from fundledger.infrastructure.reading.values.units import Unit, only_unit, unit_in

_is_label = re.compile(
    r"(?i).{0,40}(:|：|\bby|(?:amounts|figures|expressed) in|currency|ccy|units?|scale|multiplier"
    r"|[單单]位|[貨货][幣币]|[幣币][種种別别])"
).fullmatch
_unit_in = lru_cache(maxsize=256)(unit_in)  # joined exports repeat their titles


class UnitMention(NamedTuple):
    """A unit that the file mentions, with the words and where they stand."""

    unit: Unit
    words: str
    row: int | None
    column: str | None = None  # None if it speaks of the whole table
    cover_sheet: str = ""  # the sheet that it is on, if that is another
    is_note: bool = False  # it is further from the figures than a title


def in_rows(rows: Iterable[Row], columns: Sequence[Column | None]) -> Iterator[UnitMention]:
    for number, cells in rows:
        texts = list(map(_text, cells))
        units = {place: only_unit(text) for place, text in enumerate(texts) if text}
        # One unit in a row speaks for the whole table, wherever it stands. Several speak for a column each.
        by_column = sum(unit is not None for unit in units.values()) > 1
        label = ""
        for place, unit in units.items():
            column = columns[place] if place < len(columns) else None
            words = f"{label} {texts[place]}".lstrip()
            if unit is not None and by_column and column is not None and column.kind in NUMERIC:
                yield UnitMention(unit, texts[place], number, column.name)
            elif not (by_column and column is not None and column.ignored):
                yield UnitMention(_unit_in(words), words, number)
            # 幣種 above a column of currencies is its heading in another language.
            heads = column is not None and (column.ignored or column.name == "currency") and len(units) > 2
            label = f"{texts[place].rstrip(':： ')}:" if _is_label(texts[place]) and not heads else ""


def in_headings(
    header: Header, columns: Sequence[Column | None], empty: Collection[int]
) -> Iterator[UnitMention]:
    """The units in the header. An ignored column that is `empty` may be just a unit, typed beside it."""
    for place, (cell, column) in enumerate(zip(header.cells, columns, strict=True)):
        if column is not None and (unit := only_unit(_text(cell)) if place in empty else column.unit):
            name = column.name if column.kind in NUMERIC else None
            yield UnitMention(unit, _text(cell), header.problem("", cell).row, name)


def in_workbook(header: Header) -> Iterator[UnitMention]:
    if header.sheet.tab:
        yield UnitMention(unit_in(header.sheet.tab), header.sheet.tab, None)
    for name, rows in header.sheet.cover_sheets.items():
        found = list(in_notes(rows))
        bare = [
            mention for mention in found if only_unit(mention.words) is not None and " " not in mention.words
        ]
        choices = bare if len({mention.unit for mention in bare}) > 1 else []  # the list behind a drop-down
        yield from (
            mention._replace(row=None, cover_sheet=name) for mention in found if mention not in choices
        )


def in_notes(rows: Iterable[Row]) -> Iterator[UnitMention]:
    return (mention._replace(is_note=True) for mention in in_rows(rows, ()))


def _text(cell: Cell) -> str:
    if isinstance(cell, NumberCell):
        return numerals.as_text(cell) if len(cell.numeral) <= 12 and "e" not in cell.numeral else ""
    return trim(cell) if isinstance(cell, str) else ""
