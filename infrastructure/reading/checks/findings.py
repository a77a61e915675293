"""Gathers what the checks find wrong with a table, beyond cells that cannot be read."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from fundledger.domain.errors import Problem

_MOST_SPANS = 12


@dataclass
class Findings:
    """The refused rows and the warnings of the file called `name`."""

    name: str
    faults: dict[int, list[Problem]] = field(default_factory=dict)  # by row, which is then left out
    warnings: list[Problem] = field(default_factory=list)

    def refuse(self, problem: Problem) -> None:
        self.faults.setdefault(problem.row or 0, []).append(problem)

    def warn_of(self, rows: Iterable[int], reason: str, column: str | None = None) -> None:
        """One warning for all these rows, placed at the first."""
        first, *others = sorted(rows)
        also = f" (also {_listed(others)})" if others else ""
        self.warnings.append(Problem(reason + also, self.name, first, column))


def _listed(rows: list[int]) -> str:
    spans: list[list[int]] = []
    for row in rows:
        if spans and spans[-1][1] == row - 1:
            spans[-1][1] = row
        else:
            spans.append([row, row])
    shown = ", ".join(str(a) if a == b else f"{a} to {b}" for a, b in spans[:_MOST_SPANS])
    rest = sum(b - a + 1 for a, b in spans[_MOST_SPANS:])
    return f"{'rows' if len(rows) > 1 else 'row'} {shown}" + (f" and {rest:,} more" if rest else "")
