"""The entries that a post leaves standing, although the rules would refuse them."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from fundledger.projections.report import Layout


@dataclass(frozen=True, slots=True)
class StandingRow:
    """An entry that stands although a rule objects to it.

    `excess` is how far the entry goes beyond the rules, where money measures that.
    """

    date: dt.date
    ref: str
    type: str
    participant: str | None
    outcome: Literal["stands", "lapses"]
    excess: Decimal | None
    reason: str


STANDING = Layout(
    "standing",
    "Entries that the rules would refuse",
    StandingRow,
    key=("ref",),
    totals=("excess",),
    caption=("date", "ref"),
)
