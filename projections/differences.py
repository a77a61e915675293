"""Two reports of one kind, side by side."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Annotated, Any, TypeAlias

from pydantic import WithJsonSchema

from fundledger.projections.report import Layout, Report

_Value: TypeAlias = Annotated[Any, WithJsonSchema({"type": ["string", "integer", "boolean", "null"]})]


@dataclass(frozen=True, slots=True)
class DifferenceRow:
    """One figure that differs between two reports."""

    report: str
    key: str
    field: str
    before: _Value
    after: _Value
    change: Decimal | None


@dataclass(frozen=True, slots=True)
class WhatIfRow:
    """One figure that a what-if would change, beside the actual one."""

    key: str
    field: str
    actual: Any
    what_if: Any
    change: Decimal | None


WHAT_IF = Layout("changes", "What would change", WhatIfRow, key=("key", "field"))
DIFFERENCES = Layout(
    "diff", "Differences", DifferenceRow, key=("report", "key", "field"), heading=("report",)
)


def _keyed(report: Report[Any]) -> dict[tuple[tuple[str, ...], int], Any]:
    seen: Counter[tuple[str, ...]] = Counter()
    rows = {}
    for row in report.rows:
        key = tuple(str(getattr(row, name) or "") for name in report.layout.key)
        seen[key] += 1
        rows[key, seen[key]] = row
    return rows


def _change(before: object, after: object) -> Decimal | None:
    figures = [value for value in (before, after) if value is not None]
    if not all(isinstance(value, Decimal) for value in figures):
        return None
    places = max(-int(value.as_tuple().exponent) for value in figures if isinstance(value, Decimal))
    (n, d), (m, e) = (
        value.as_integer_ratio() if isinstance(value, Decimal) else (0, 1) for value in (before, after)
    )
    return Decimal(f"{(m * d - n * e) * 10**places // (d * e)}e-{places}")


def compare(before: Report[Any], after: Report[Any]) -> Report[DifferenceRow]:
    """Every field that differs. A row that one side lacks counts as blank there."""
    layout, was, now = after.layout, _keyed(before), _keyed(after)
    rows = []
    for key in now | was:
        parts, _occurrence = key
        for name in layout.columns:
            old, new = getattr(was.get(key), name, None), getattr(now.get(key), name, None)
            if name not in layout.key and old != new and (old or new):
                rows.append(DifferenceRow(layout.name, "/".join(parts), name, old, new, _change(old, new)))
    return replace(after, layout=DIFFERENCES, rows=rows)
