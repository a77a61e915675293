"""The rows that a post skipped, in a few lines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

import fundledger

_MOST_NAMED = 20


def _rows(first: int, last: int) -> str:
    return f"row {first}" if first == last else f"rows {first} to {last}"


def _named(row: fundledger.rows.SkippedRow) -> str:
    what = " ".join(filter(None, (row.type, row.participant, f"{row.amount:,f}" if row.amount else "")))
    why = f"{row.ref} was {row.why} by {row.by}" if row.by else f"already there as {row.ref}"
    return f"  {row.source}, {_rows(row.row, row.last_row)}, {what}: {why}"


def _spans(rows: Sequence[fundledger.rows.SkippedRow]) -> Iterator[str]:
    for source, own in groupby(rows, key=lambda row: row.source):
        spans: list[tuple[int, int]] = []
        for row in own:
            joins = spans and row.row <= spans[-1][1] + 1
            first, last = spans.pop() if joins else (row.row, row.row)
            spans.append((first, max(last, row.last_row)))
        yield from (f"  {source}, {_rows(*span)}: already there" for span in spans)


def skipped_lines(rows: Sequence[fundledger.rows.SkippedRow]) -> Iterator[str]:
    """Of many rows, those that are simply there are given by their numbers alone."""
    if len(rows) <= _MOST_NAMED:
        yield from map(_named, rows)
        return
    for lines in ([*_spans([row for row in rows if not row.by])], [_named(row) for row in rows if row.by]):
        yield from lines[:_MOST_NAMED]
        if more := len(lines[_MOST_NAMED:]):
            yield f"  and {more:,} more; --format json lists them all"
