"""Holds what a file's titles and headings say of its amounts against the options and the ledger."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from fundledger.domain.errors import Problem
from fundledger.infrastructure.reading import numerals
from fundledger.infrastructure.reading.column import AMOUNTS, NUMERIC, Column
from fundledger.infrastructure.reading.currency import suits
from fundledger.infrastructure.reading.header import Header
from fundledger.infrastructure.reading.sheet import Cell, Number, quote, refusal, trim
from fundledger.infrastructure.reading.units import Unit, only_unit, unit_in

_is_label = re.compile(
    r"(?i).{0,40}(:|：|\bby|currency|ccy|units?|scale|[單单]位|[貨货][幣币]|[幣币][種种別别])"
).fullmatch


class _Statement(NamedTuple):
    unit: Unit
    words: str
    row: int | None
    column: str | None = None  # None if it speaks of the whole table


class Stated:
    """`figured` are the columns that have figures in them. Nothing said of any other can do harm."""

    def __init__(self, header: Header, columns: Sequence[Column | None], figured: Collection[Column]) -> None:
        self._name = header.sheet.name
        self._amounts = list(dict.fromkeys(column.name for column in figured if column.kind in AMOUNTS))
        names = {column.name for column in figured}
        self._statements = [
            said
            for said in _statements(header, columns)
            if said.unit and (said.column in names if said.column else self._amounts)
        ]

    def check_scale(self, given: int | None) -> bool | None:
        """Whether the file itself names the scale that is `given`, or None if no amount is multiplied."""
        scaled = [(scale, said) for said in self._statements for scale in sorted(said.unit.scales)]
        if given == 1 or not scaled:
            return False if given and given != 1 and self._amounts else None
        scale, first = scaled[0]
        says = f"{quote(first.words)} says that the figures are in units of {scale:,}"
        in_units = "--scale 1 if they are written in full after all"
        covered = {said.column for _, said in scaled}
        left_out = [] if None in covered else [name for name in self._amounts if name not in covered]
        if other := next((said for each, said in scaled if each != scale), None):
            reason = f"{says}, but {quote(other.words)} gives another scale; --scale needs one throughout"
        elif others := covered - {None, *self._amounts}:
            reason = (
                f"{says}, but --scale multiplies only amounts, not {min(map(str, others))}; write it in full"
            )
        elif left_out:
            reason = (
                f"{says}, but --scale {scale} would also multiply the column {quote(left_out[0])}, which "
                f"names no scale; name it in a title if it holds for all, or give {in_units}"
            )
        elif given is None:
            reason = f"{says}; give --scale {scale} to multiply them, or {in_units}"
        elif given != scale:
            reason = f"{says}, which does not agree with --scale {given}"
        else:
            return True
        raise refusal(reason, self._name, first.row, first.column)

    def check_currency(self, code: str) -> tuple[list[Problem], list[Problem]]:
        """The problems, and the warnings."""
        problems, warnings = [], []
        # What is lodged may be in any currency, so a title may well name one.
        said_of = [said for said in self._statements if said.column or self._amounts != ["quantity"]]
        ours = any(suits(sign, code) for said in said_of for sign in said.unit.stated | said.unit.named)
        for unit, words, row, column in said_of:
            sure = unit.stated if ours and not column else unit.stated | unit.named
            doubtful = unit.named if ours else unit.quoted
            if foreign := sorted(sign for sign in sure if not suits(sign, code)):
                reason = f"{quote(words)} gives the amounts in {foreign[0]}, but the currency here is {code}"
                problems.append(Problem(reason, self._name, row, column))
            elif foreign := sorted(sign for sign in doubtful if not suits(sign, code)):
                reason = f"{quote(words)} mentions {foreign[0]}, but the amounts were read as {code}"
                warnings.append(Problem(reason, self._name, row, column))
        return problems, warnings


def _statements(header: Header, columns: Sequence[Column | None]) -> Iterator[_Statement]:
    if header.sheet.tab:
        yield _Statement(unit_in(header.sheet.tab), header.sheet.tab, None)
    for number, cells in (*header.titles, *header.subheads):
        texts = list(map(_text, cells))
        units = {place: only_unit(text) for place, text in enumerate(texts) if text}
        # One unit in a row speaks for the whole table, wherever it stands. Several speak for a column each.
        by_column = sum(unit is not None for unit in units.values()) > 1
        label = ""
        for place, unit in units.items():
            column = columns[place] if place < len(columns) else None
            words = f"{label} {texts[place]}".lstrip()
            if unit is not None and by_column and column is not None and column.kind in NUMERIC:
                yield _Statement(unit, texts[place], number, column.name)
            elif not (by_column and column is not None and column.ignored):
                yield _Statement(unit_in(words), words, number)
            label = f"{texts[place].rstrip(':： ')}:" if _is_label(texts[place]) else ""
    for cell, column in zip(header.cells, columns, strict=True):
        if column is not None and column.unit:
            name = column.name if column.kind in NUMERIC else None
            yield _Statement(column.unit, _text(cell), header.problem("", cell).row, name)


def _text(cell: Cell) -> str:
    if isinstance(cell, Number):
        return numerals.as_text(cell) if len(cell.numeral) <= 12 and "e" not in cell.numeral else ""
    return trim(cell) if isinstance(cell, str) else ""
