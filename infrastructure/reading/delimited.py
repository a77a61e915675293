"""CSV, with commas, semicolons or tabs."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import count, islice

from fundledger.domain.errors import InvalidInput
from fundledger.infrastructure.reading import limits
from fundledger.infrastructure.reading.headings import Headings
from fundledger.infrastructure.reading.sheet import Row, Sheet, refusal

_EXCEL_HINT = re.compile(rb'(?i)"?sep=([,;\t|])"?[,;\t]*(?=[\r\n])')


def delimited_sheet(data: bytes, name: str, headings: Headings) -> Sheet:
    def fit(delimiter: str) -> tuple[int, int]:
        """The header shows the delimiter. Counting marks would be misled by 1,500,000.00."""
        best = (0, 0)
        with suppress(InvalidInput):
            for _, cells in islice(_rows(data, name, delimiter), limits.MAX_TITLE_ROWS + 1):
                best = max(best, (headings.count(cells), len(cells)))
        return best

    if hint := _EXCEL_HINT.match(data):
        delimiter, data = hint[1].decode(), data[hint.end() :]
    else:
        delimiter = max(",;\t|", key=fit)
    typed = partial(_typed, data, name) if delimiter == "," else None
    return Sheet(name, partial(_rows, data, name, delimiter), comma_separated=delimiter == ",", typed=typed)


def _typed(data: bytes, name: str) -> Iterator[tuple[int, str, int]]:
    taken: list[str] = []

    def noting() -> Iterator[str]:
        for line in _lines(data):
            taken.append(line)
            yield line

    for number, cells in _split(noting(), name, ","):
        yield number, "".join(taken), len(cells)
        taken.clear()


def _lines(data: bytes) -> Iterable[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")


def _rows(data: bytes, name: str, delimiter: str) -> Iterator[Row]:
    return _split(_lines(data), name, delimiter)


def _split(lines: Iterable[str], name: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    numbers = count(1)
    try:
        yield from zip(numbers, reader, strict=False)
    except csv.Error as error:
        if "field limit" in str(error):
            limit = f"{limits.MAX_CELL_CHARACTERS:,} characters"
            reason = f"a cell is longer than the limit of {limit}, or a quote is not closed"
        elif "end of data" in str(error):
            reason = "a quote is not closed"
        else:
            reason = "a quote is not closed, or something follows the closing quote"
        raise refusal(reason, name, next(numbers) - 1) from None
