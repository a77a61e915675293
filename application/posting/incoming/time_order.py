"""The order of one file's rows within each day: as written, unless their times say otherwise."""

from collections.abc import Sequence
from datetime import date, time
from itertools import groupby
from operator import itemgetter

from fundledger.domain.journal.events import NEVER_IN_FORCE
from fundledger.posting.incoming.by_day import RowsByDay
from fundledger.posting.incoming.row import FIGURES, IncomingRow, and_others


def _takes_a_turn(row: IncomingRow) -> bool:
    return row.entry.type not in NEVER_IN_FORCE and not row.entry.corrects


def _moment(row: IncomingRow) -> tuple[date, time]:
    return row.entry.date, row.time or time.min


def _order_matters(rows: Sequence[IncomingRow]) -> bool:
    kinds = {"risk" if row.entry.type in FIGURES else row.entry.type for row in rows}
    settings = [
        (row.content["name"], row.content.get("participant")) for row in rows if row.entry.type == "set"
    ]
    return len(kinds) > 1 or len(set(settings)) < len(settings)


def _by_time(rows: list[IncomingRow]) -> list[tuple[int, IncomingRow]]:
    """Sorts a day's rows, but for those without a time. If any moved, gives the first, and its old place."""
    timed = [number for number, row in enumerate(rows) if row.time and row.entry.type not in NEVER_IN_FORCE]
    written = [rows[number] for number in timed]
    if (earliest_first := sorted(written, key=_moment)) == written:
        return []
    places = [row.place for row in written]
    for number, place, row in zip(timed, places, earliest_first, strict=True):
        rows[number], row.place = row, place
    return [(places[0], written[0])]


def _join_sheets(rows: Sequence[IncomingRow]) -> list[IncomingRow]:
    """Join neighbouring sheets, which were kept apart by their times until their order was known."""
    joined = list(rows[:1])
    for row in rows[1:]:
        above = joined[-1]
        if (
            above.sheet
            and row.sheet
            and not (above.sheet.refs or row.sheet.refs)
            and above.entry.before == row.entry.before
            and above.sheet.figures.keys().isdisjoint(row.sheet.figures)
        ):
            above.sheet.figures.update(row.sheet.figures)
            above.sheet.rows.extend(row.sheet.rows)
        else:
            joined.append(row)
    return joined


class TimeOrder:
    """Watches one file's rows as they are read, and then sorts each day that has times."""

    def __init__(self, rows: RowsByDay, batch: int) -> None:
        self._rows, self._batch = rows, batch
        self._days: set[date] = set()
        self._unsettled: set[date] = set()
        self._last: tuple[date, time] | None = None
        self._newest_first = True

    def note(self, row: IncomingRow) -> None:
        self._days.add(day := row.entry.date)
        if row.time or (row.sheet and self._rows.is_spooled(day)):  # its sheet may have been cut in two
            self._unsettled.add(day)
        if self._newest_first and _takes_a_turn(row):
            self._newest_first, self._last = _moment(row) <= (self._last or _moment(row)), _moment(row)

    def left_in_doubt(self) -> list[IncomingRow]:
        """In a file that runs newest first, the first row of each group whose order no time settles."""
        groups, doubtful = 0, []
        for day in sorted(self._days, reverse=True) if self._newest_first else ():
            turns = (row for row in self._rows.on(day) if row.batch == self._batch and _takes_a_turn(row))
            for group in (list(rows) for _, rows in groupby(turns, key=_moment)):
                groups += 1
                doubtful += group[:1] if _order_matters(group) else []
        return doubtful if groups > 1 else []

    def sort_days(self) -> list[str]:
        """Put each day's rows in the order of their times. Gives a note if any moved."""
        moved = []
        for day in self._unsettled:
            rows = self._rows.on(day)
            own = [row for row in rows if row.batch == self._batch]
            moved += _by_time(own)
            self._rows.replace(day, rows[: -len(own)] + _join_sheets(own))
        if not moved:
            return []
        _, first = min(moved, key=itemgetter(0))
        text = f"the rows of {first.entry.date} are taken in the order of their times"
        return [first.remark(text + and_others(len(moved), "day", "days"))]
