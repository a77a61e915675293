"""Reads JSON Lines: one object on each line. No number passes through a float."""

import io
import json
from collections.abc import Iterator
from functools import lru_cache

from fundledger.domain.errors import InvalidInput
from fundledger.infrastructure.reading import file_limits
from fundledger.infrastructure.reading.sheet import (
    Cell,
    NumberCell,
    Row,
    Sheet,
    Unreadable,
    heading_key,
    quote,
    refusal,
)

# An object is decoded to a tuple of its pairs, so that a key given twice can be seen.
_DECODER = json.JSONDecoder(
    parse_float=NumberCell,
    parse_int=NumberCell,
    parse_constant=lambda word: Unreadable(f"{word} is not a number"),
    object_pairs_hook=tuple,
)


def jsonl_sheet(data: bytes, name: str) -> Sheet:
    keys: dict[str, int] = {}
    faults: list[InvalidInput] = []
    for number, record in _records(data):
        if not isinstance(record, Unreadable):
            keys.update({key: number for key in record if key not in keys})
        elif not faults:
            faults.append(refusal(record.reason, name, number))
        if len(keys) > file_limits.MAX_COLUMNS:
            raise refusal(f"there are more than the limit of {file_limits.MAX_COLUMNS:,} keys", name, number)
    if faults and not keys:
        raise faults[0]

    def rows() -> Iterator[Row]:
        for number, record in _records(data):
            if isinstance(record, Unreadable):
                yield number, [""] * len(keys) + [record]  # under no heading: a fault of the whole row
            else:
                yield number, [_cell(record[key]) if key in record else "" for key in keys]

    return Sheet(name, rows, comma_separated=True, keys=keys)


def _records(data: bytes) -> Iterator[tuple[int, dict[str, object] | Unreadable]]:
    for number, line in enumerate(io.TextIOWrapper(io.BytesIO(data), encoding="utf-8"), 1):
        if not line.isspace():
            yield number, _record(line)


def _record(line: str) -> dict[str, object] | Unreadable:
    try:
        pairs = _DECODER.decode(line.rstrip("\n"))
    except json.JSONDecodeError as error:
        cause = f"{error.msg.removesuffix(' at')} at character {error.colno}"
        return Unreadable(f"the line is not one whole JSON object: {cause}")
    except RecursionError:
        return Unreadable("the line is nested too deeply")
    if not isinstance(pairs, tuple):
        return Unreadable("the line is not a JSON object")
    return _repeated(next(zip(*pairs, strict=True), ())) or dict(pairs)


@lru_cache(maxsize=64)
def _repeated(keys: tuple[str, ...]) -> Unreadable | None:
    seen = set()
    for key in keys:
        if heading_key(key) in seen:
            return Unreadable(f"the key {quote(key)} is given twice")
        seen.add(heading_key(key))
    return None


def _cell(value: object) -> Cell:
    if isinstance(value, (str, NumberCell, Unreadable)):
        return value
    if value is None:
        return ""
    return Unreadable("the value must be a string or a number, not true, false, a list or an object")
