"""Reads CSV, whether commas, semicolons, tabs or bars part its cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, count, islice

from fundledger.domain.errors import InvalidInput
from fundledger.infrastructure.reading import file_limits
from fundledger.infrastructure.reading.headings import HeadingReader
from fundledger.infrastructure.reading.sheet import Row, Sheet, refusal
from fundledger.infrastructure.spool import SpooledList

_BLOCK, _BLOCKS_A_PAGE = 2**20, 8
_EXCEL_HINT = re.compile(rb'(?i)"?sep=([,;\t|])"?[,;\t]*(?=[\r\n])')


def delimited_sheet(data: bytes, name: str, heading_reader: HeadingReader) -> Sheet:
    hint = _EXCEL_HINT.match(data)
    text = _Text(data, hint.end() if hint else 0)

    def rows(delimiter: str) -> Iterator[Row]:
        return _split(text.lines(), name, delimiter)

    def fit(delimiter: str) -> tuple[int, int]:
        """How well the delimiter splits the header. Counting marks would be misled by 1,500,000.00."""
        best = (0, 0)
        with suppress(InvalidInput):
            for _, cells in islice(rows(delimiter), file_limits.MAX_TITLE_ROWS + 1):
                best = max(best, (heading_reader.count(cells), len(cells)))
        return best

    delimiter = hint[1].decode() if hint else max(",;\t|", key=fit)
    raw_rows = partial(_raw_rows, text, name) if delimiter == "," else None
    return Sheet(name, partial(rows, delimiter), comma_separated=delimiter == ",", raw_rows=raw_rows)


class _Text:
    """A file's bytes, in blocks of whole lines. Most of a long file is kept in a temporary file."""

    def __init__(self, data: bytes, start: int) -> None:
        self._blocks = SpooledList[bytes](_BLOCKS_A_PAGE)
        while start < len(data):
            end = data.find(b"\n", start + _BLOCK) + 1 or len(data)
            self._blocks.extend([data[start:end]])
            start = end

    def lines(self) -> Iterator[str]:
        blocks = (io.TextIOWrapper(io.BytesIO(block), encoding="utf-8", newline="") for block in self._blocks)
        return chain.from_iterable(blocks)


def _raw_rows(text: _Text, name: str) -> Iterator[tuple[int, str, int]]:
    """Each row's number, its text as typed, and how many cells it has."""
    taken: list[str] = []

    def noting() -> Iterator[str]:
        for line in text.lines():
            taken.append(line)
            yield line

    for number, cells in _split(noting(), name, ","):
        yield number, "".join(taken), len(cells)
        taken.clear()


def _split(lines: Iterable[str], name: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    numbers = count(1)
    try:
        yield from zip(numbers, reader, strict=False)
    except csv.Error as error:
        if "field limit" in str(error):
            limit = f"{file_limits.MAX_CELL_CHARACTERS:,} characters"
            reason = f"a cell is longer than the limit of {limit}, or a quote is not closed"
        elif "end of data" in str(error):
            reason = "a quote is not closed"
        else:
            reason = "a quote is not closed, or something follows the closing quote"
        raise refusal(reason, name, next(numbers) - 1) from None
