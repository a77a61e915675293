"""Checks for merged, hidden and struck cells, where a workbook shows something else than it holds."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from fundledger.domain.errors import Problem
from fundledger.infrastructure.reading.checks.findings import Findings
from fundledger.infrastructure.reading.header import Header
from fundledger.infrastructure.reading.sheet import Formatting, MergedRange, filled
from fundledger.infrastructure.reading.values.column import Column

_HARMLESS = "note"  # the one column that moves no money


def check_formatting(
    header: Header, columns: Sequence[Column | None], repeated_rows: Collection[int], findings: Findings
) -> None:
    """Add the refusals and warnings to `findings`. Call it once every row has been read."""
    formatting = header.sheet.formatting
    if formatting is None:
        return
    names = {place: c.name for place, c in enumerate(columns) if c is not None and not c.ignored}

    def is_data(number: int) -> bool:
        return number > header.last_row and number not in repeated_rows

    if hidden := list(filter(is_data, formatting.hidden_rows)):
        findings.warn_of(hidden, "the row is hidden or filtered out, but was read; delete it to leave it out")
    for place, name in names.items():
        if any(place in span for span in formatting.hidden_columns):
            reason = "the column is hidden, but was read; --ignore-column leaves it out"
            findings.warnings.append(Problem(reason, findings.name, header.row, name))
        if place in formatting.struck.get(header.row, ()):
            reason = "the heading is struck through, but its column was read; --ignore-column leaves it out"
            findings.warnings.append(Problem(reason, findings.name, header.row, name))
    notes = []
    for number in filter(is_data, formatting.struck):
        struck = [names[place] for place in sorted(formatting.struck[number]) if place in names]
        if column := next((name for name in struck if name != _HARMLESS), None):
            reason = "the cell is struck through; delete what no longer holds, or take the line off it"
            findings.refuse(Problem(reason, findings.name, number, column))
        elif struck:
            notes.append(number)
    if notes:
        findings.warn_of(notes, "the note is struck through, but was read with its row", _HARMLESS)
    if any(merge.bottom > header.last_row for merge in formatting.merges):
        _check_merges(header, formatting, names, repeated_rows, findings)


def _check_merges(
    header: Header,
    formatting: Formatting,
    names: dict[int, str],
    repeated_rows: Collection[int],
    findings: Findings,
) -> None:
    """Refuse a cell that a merge leaves empty. Copying the first cell's value could double an amount."""
    starting = defaultdict(list)
    for merge in formatting.merges:
        starting[merge.top].append(merge)
    covering: dict[int, MergedRange] = {}
    notes = []
    for number, cells in header.sheet.rows():
        for merge in starting.get(number, ()):
            if merge.left < len(cells) and filled(cells[merge.left]):
                covering |= {place: merge for place in names if merge.left <= place <= merge.right}
        covering = {place: merge for place, merge in covering.items() if merge.bottom >= number}
        if number <= header.last_row or number in repeated_rows or not covering:
            continue
        written = {place for place in names if place < len(cells) and filled(cells[place])}
        for place in sorted(covering.keys() - written) if written else ():
            if names[place] == _HARMLESS:
                notes.append(number)
            else:
                reason = (
                    f"the cell is merged ({covering[place].ref}), so holds nothing; unmerge it and fill it in"
                )
                findings.refuse(Problem(reason, findings.name, number, names[place]))
    if notes:
        findings.warn_of(notes, "the cell is merged with another, so this row has no note", _HARMLESS)
