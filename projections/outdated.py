"""The entries that today's rules would decide otherwise than the log has them."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

from fundledger.projections.report import Layout


@dataclass(frozen=True, slots=True)
class OutdatedRow:
    """An entry that today's rules would decide otherwise.

    `rules` is the version that decided it. `changes` names the later ones that explain it, if any do.
    """

    position: int
    date: dt.date
    ref: str
    type: str
    participant: str | None
    rules: int
    today: Literal["differs", "refused"]
    changes: str | None


OUTDATED = Layout("outdated", "Entries that today's rules decide otherwise", OutdatedRow, key=("position",))
