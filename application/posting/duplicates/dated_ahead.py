"""The warning for new entries that are dated after today."""

from collections.abc import Iterable
from datetime import date, timedelta

from fundledger.domain.journal.events import NEVER_IN_FORCE
from fundledger.posting.incoming.row import IncomingRow, and_others

_NOTICE = timedelta(days=366)  # how far ahead an announcement may be dated


class DatedAhead:
    """Counts each file's new entries that are dated after today, and keeps the latest."""

    def __init__(self, today: date) -> None:
        self._today = today
        self._found: dict[int, tuple[IncomingRow, int]] = {}

    def note(self, rows: Iterable[IncomingRow]) -> None:
        for row in rows:
            day = row.entry.date
            latest = self._today + _NOTICE if row.entry.traits.dated_ahead else self._today
            if day > latest and row.entry.type not in NEVER_IN_FORCE:
                last, count = self._found.get(row.batch, (row, 0))
                self._found[row.batch] = row if day > last.entry.date else last, count + len(row.refs)

    def warnings(self) -> tuple[str, ...]:
        return tuple(
            last.remark(
                f"{last.entry.date} is after today, {self._today}, and reports will be as of that day by "
                f"default; if it is wrong, correct the entry{and_others(count, 'entry', 'entries')}"
            )
            for _, (last, count) in sorted(self._found.items())
        )
