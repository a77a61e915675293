"""The order of one file's rows within each day: as written, unless their times say otherwise."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, time
from itertools import groupby, pairwise

from fundledger.domain.journal.events import NEVER_IN_FORCE
from fundledger.posting.incoming import FIGURES, Incoming, Remarks, and_others


def _takes_a_turn(row: Incoming) -> bool:
    return row.entry.type not in NEVER_IN_FORCE and not row.entry.corrects


def _moment(row: Incoming) -> tuple[date, time]:
    return row.entry.date, row.time or time.min


def _order_matters(rows: Sequence[Incoming]) -> bool:
    kinds = {"risk" if row.entry.type in FIGURES else row.entry.type for row in rows}
    settings = [
        (row.content["name"], row.content.get("participant")) for row in rows if row.entry.type == "set"
    ]
    return len(kinds) > 1 or len(set(settings)) < len(settings)


def left_in_doubt(rows: Sequence[Incoming]) -> list[Incoming]:
    """In a file that runs newest first, the first row of each group whose order no time settles."""
    turns = [row for row in rows if _takes_a_turn(row)]
    if any(_moment(above) < _moment(below) for above, below in pairwise(turns)):
        return []
    groups = [list(group) for _, group in groupby(turns, key=_moment)]
    return [group[0] for group in groups if groups[1:] and _order_matters(group)]


def _join_sheets(rows: Sequence[Incoming]) -> list[Incoming]:
    """Figures with different times were kept apart only until their order was known."""
    joined, last = list[Incoming](), dict[date, Incoming]()
    for row in rows:
        above = last.get(row.entry.date)
        if (
            above
            and above.sheet
            and row.sheet
            and above.entry.before == row.entry.before
            and above.sheet.figures.keys().isdisjoint(row.sheet.figures)
        ):
            above.sheet.figures.update(row.sheet.figures)
            above.sheet.rows.extend(row.sheet.rows)
        else:
            joined.append(row)
            last[row.entry.date] = row
    return joined


def by_time(rows: Sequence[Incoming], remarks: Remarks) -> list[Incoming]:
    """A row without a time stays where it is."""
    ordered, places, moved = list(rows), defaultdict(list), []
    for place, row in enumerate(rows):
        if row.time and row.entry.type not in NEVER_IN_FORCE:
            places[row.entry.date].append(place)
    for timed in places.values():
        written = [rows[place] for place in timed]
        if (earliest_first := sorted(written, key=_moment)) != written:
            moved.append(written[0])
            for place, row in zip(timed, earliest_first, strict=True):
                ordered[place] = row
    if moved:
        text = f"the rows of {moved[0].entry.date} are taken in the order of their times"
        remarks.notes.append(moved[0].remark(text + and_others(len(moved), "day", "days")))
    return _join_sheets(ordered)
