"""Settles each column's convention, which is the order of its dates or its decimal mark."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import filterfalse

from fundledger.domain.base.columns import ColumnKind
from fundledger.domain.errors import Problem
from fundledger.infrastructure.reading.checks.findings import Findings
from fundledger.infrastructure.reading.sheet import (
    Cell,
    DateCell,
    DateTimeCell,
    NumberCell,
    Row,
    quote,
    refusal,
    trim,
)
from fundledger.infrastructure.reading.values import dates, numerals
from fundledger.infrastructure.reading.values.column import AMOUNTS, Column

_TWO_DECIMALS = re.compile(r"-?[0-9]+\.[0-9][0-9]")
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_GROUPED_BY_POINTS = re.compile(r"\.[0-9]{3}[.,]")
_MONTH = 31
_SAMPLE = 200
_FEW = 2  # so many cells may all be slips
_THREE_DECIMALS = re.compile(r"\.[0-9]{3}")


@dataclass
class ColumnProfile:
    """What the cells of one column show about its convention."""

    column: Column
    votes: Counter[str] = field(default_factory=Counter)
    # Cells that read two ways, as row and text: the first with a point in it, and the first without.
    doubts: dict[bool, tuple[int, str]] = field(default_factory=dict)


@dataclass
class DateProfile(ColumnProfile):
    """What a column's dates show about the order of day and month."""

    stated: str | None = None  # the order that its heading gives
    timed: bool = False
    has_date_cells: bool = False
    # Days that no order changes, each with its first row.
    fixed: dict[date, int] = field(default_factory=dict)
    ordered: dict[date, str] = field(default_factory=dict)  # days such as 13/06/2024, each with its text

    def observe(self, batch: Sequence[Row], cells: Sequence[Cell]) -> None:
        types = set(map(type, cells))
        self.timed |= DateTimeCell in types
        self.has_date_cells |= not types.isdisjoint((DateCell, DateTimeCell))
        for cell in dict.fromkeys(cells):
            if not isinstance(cell, str) or not cell or cell.isdigit():
                continue
            text = trim(cell)
            readings = dates.readings(text)
            days = set(readings.values())
            self.timed = self.timed or bool(dates.time_of(text))
            if len(readings) == 1:
                self.votes[next(iter(readings))] += 1
                self.ordered.setdefault(days.pop(), text)
            elif len(days) > 1:
                if not self.doubts:
                    self.doubts[False] = batch[cells.index(cell)][0], text
                if "ymd" in readings and len(readings) == 2:
                    self.ordered.setdefault(next(iter(readings.values())), text)
            elif days and (day := days.pop()) not in self.fixed:
                self.fixed[day] = batch[cells.index(cell)][0]


@dataclass
class NumberProfile(ColumnProfile):
    """What a column's numbers show about the decimal mark."""

    grouped_by_points: bool = False
    has_cr_dr: bool = False  # a cell is marked CR or DR
    doubted: Counter[bool] = field(default_factory=Counter)
    three_decimals: int = 0  # cells that can only be read with three decimals or more
    sample: list[Cell] = field(default_factory=list)  # its first cells
    commas: list[tuple[int, str]] = field(default_factory=list)  # the first cells with a plain decimal comma

    def observe(self, batch: Sequence[Row], cells: Sequence[Cell]) -> None:
        texts = [cell for cell in dict.fromkeys(cells) if type(cell) is str and cell and not cell.isdigit()]
        if len(self.sample) < _SAMPLE:
            self.sample += filter(None, cells)
        others = list(filterfalse(_TWO_DECIMALS.fullmatch, texts))
        self.votes["."] += len(texts) - len(others)
        for cell in others:
            text = trim(cell)
            parsed = numerals.parse(text)
            readings = parsed.readings
            self.has_cr_dr |= parsed.has_cr_dr
            if len(readings) == 1:
                ((mark, numeral),) = readings.items()
                self.votes[mark] += 1
                if mark == "," and len(self.commas) < _FEW:
                    self.commas.append((batch[cells.index(cell)][0], text))
                self.grouped_by_points |= mark == "," and bool(_GROUPED_BY_POINTS.search(text))
                self.three_decimals += bool(_THREE_DECIMALS.search(numeral))
            elif len(set(readings.values())) > 1 and not (self.in_cents and numerals.has_third_decimal(text)):
                pointed = "." in readings["."]
                self.doubted[pointed] += 1
                if pointed not in self.doubts:
                    self.doubts[pointed] = batch[cells.index(cell)][0], text

    @property
    def in_cents(self) -> bool:
        column = self.column
        return (column.kind is ColumnKind.MONEY or column.always_in_cents) and (column.scale or 1) == 1


def settle_dates(
    columns: Collection[DateProfile], given: str | None, header_row: int | None, findings: Findings
) -> None:
    """Set the `convention` of each column of dates, or refuse a file that leaves one open."""
    for profile in columns:
        if profile.stated:
            if given and given != profile.stated:
                reason = f"the heading says {profile.stated}, which does not agree with --dates {given}"
                raise refusal(reason, findings.name, header_row, profile.column.name)
            profile.votes = Counter([profile.stated])
    _settle(columns, given)
    for profile in columns:
        _check_excel_swap(profile, findings, order_given=bool(given))
        if profile.column.convention is None and profile.doubts:
            row, text = profile.doubts[False]
            raise refusal(dates.ambiguity_reason(text), findings.name, row, profile.column.name)


def settle_numbers(
    columns: Collection[NumberProfile], given: str | None, findings: Findings, *, comma_separated: bool
) -> None:
    """Set the `convention` of each column of numbers, or refuse a file that leaves one open."""
    _settle(columns, given)
    if given:
        return
    if comma_separated:
        _lean_to_the_point(columns)
    votes = sum((profile.votes for profile in columns), Counter[str]())
    for profile in columns:
        if profile.column.convention is None and profile.doubts:
            row, text = min(profile.doubts.values())
            raise refusal(numerals.ambiguity_reason(text), findings.name, row, profile.column.name)
        if profile.doubts:
            _check_support(profile, votes[profile.column.convention or ""], findings)
    warned = {(warning.row, warning.column) for warning in findings.warnings}
    for profile in columns:
        lone_comma = _lone_comma(profile, votes[","], comma_separated=comma_separated)
        odd = lone_comma or _odd_one_out(profile, columns)
        if odd and (odd[0], profile.column.name) not in warned:
            row, text = odd
            readings = numerals.parse(text).readings
            if taken := readings.get(profile.column.convention or ","):
                reason = (
                    f"{quote(text)} was read as {taken}, but is written unlike the other figures; "
                    "correct it, or settle the decimal mark with --decimal"
                )
                findings.warnings.append(Problem(reason, findings.name, row, profile.column.name))


def _lone_comma(profile: NumberProfile, votes: int, *, comma_separated: bool) -> tuple[int, str] | None:
    """The row and text of an unexpected decimal comma: 750,00 may be 750,000 less a digit."""
    if not profile.commas or profile.grouped_by_points or votes > _FEW:
        return None
    if profile.column.kind not in AMOUNTS or profile.commas[0][1].startswith("0,"):
        return None
    stored = any(isinstance(cell, NumberCell) for cell in profile.sample)
    whole = stored or any(isinstance(cell, str) and cell.isdigit() for cell in profile.sample)
    suspect = votes == 1 or (whole and all(text.endswith(",00") for _, text in profile.commas))
    return profile.commas[0] if suspect and (comma_separated or stored) else None


def _odd_one_out(profile: NumberProfile, columns: Collection[NumberProfile]) -> tuple[int, str] | None:
    """The row and text of a figure unlike its column's others, such as -2.800 for -2,800.

    Where any decimals are allowed, nothing else would catch it.
    """
    column = profile.column
    if column.convention != "." or profile.in_cents or column.scale:
        return None
    if column.kind is ColumnKind.FINE_MONEY and True in profile.doubts:
        alike = [other for other in columns if other.column.kind is ColumnKind.FINE_MONEY]
        rare = sum(other.doubted[True] + other.three_decimals for other in alike) <= _FEW
        return profile.doubts[True] if rare else None
    if column.kind is ColumnKind.NUMBER and profile.votes["."] and 0 < profile.doubted[False] <= _FEW:
        texts = (cell.numeral if isinstance(cell, NumberCell) else str(cell) for cell in profile.sample)
        others = [abs(float(text)) for text in texts if _PLAIN.fullmatch(text)]
        size = abs(float(numerals.parse(profile.doubts[False][1]).readings["."]))
        return profile.doubts[False] if others and size > 30 * max(others) else None
    return None


def _settle(columns: Collection[ColumnProfile], given: str | None) -> None:
    """Give each column the convention of most of its cells, or else the file's. Other cells are refused."""
    shown = {convention for profile in columns for convention in +profile.votes}
    of_file = shown.pop() if len(shown) == 1 else None
    for profile in columns:
        votes = +profile.votes
        profile.column.convention = given or (votes.most_common(1)[0][0] if votes else of_file)


def _lean_to_the_point(columns: Collection[NumberProfile]) -> None:
    """Favour the decimal point in a file whose cells are parted by commas.

    There "1,500" of money is thousands, and a price of 6.125 is not. 1.500 of money stays open.
    """
    shows_commas = any(profile.votes[","] for profile in columns)
    grouped_by_points = any(profile.grouped_by_points for profile in columns)
    for profile in columns:
        column = profile.column
        if column.convention == "," and not grouped_by_points and not profile.votes["."]:
            # "1,50" may be a slip, and is too little to make thousands of 100.005.
            column.convention = None
        elif not shows_commas and len(profile.doubts) == 1:
            either = column.kind in AMOUNTS and not profile.in_cents
            if either or profile.doubts.keys() == {column.kind is ColumnKind.NUMBER}:
                column.convention = "."


def _check_support(profile: NumberProfile, votes: int, findings: Findings) -> None:
    """Refuse or warn where a mark that changes cells a thousandfold rests on one cell, perhaps mistyped."""
    column, pointed = profile.column, profile.column.convention == "."
    # Amounts and counts are seldom written with three decimals, so 750,000 is not lightly taken for 750.
    if column.kind is not ColumnKind.NUMBER and pointed in profile.doubts and profile.three_decimals < 2:
        row, text = profile.doubts[pointed]
        if not pointed:
            refused = profile.in_cents or votes < 2
        elif profile.in_cents or (votes == 1 and ".000" in text):
            refused = votes < 2 and (profile.doubted[pointed] > 1 or ".000" in text)
        else:
            return
    elif not profile.in_cents and not pointed and votes < 2 and not profile.grouped_by_points:
        row, text = min(profile.doubts.values())
        refused = profile.doubted.total() > 1
    else:
        return
    if refused:
        raise refusal(numerals.ambiguity_reason(text), findings.name, row, column.name)
    taken = numerals.parse(text).readings["." if pointed else ","]
    reason = f"{quote(text)} was read as {taken}, as other cells suggest; --decimal settles the decimal mark"
    findings.warnings.append(Problem(reason, findings.name, row, column.name))


def _check_excel_swap(profile: DateProfile, findings: Findings, *, order_given: bool) -> None:
    """Refuse or warn where Excel may have swapped day and month.

    A US Excel takes 10/06/2024 for 6 October, and leaves 13/06/2024 as text since it has no such month.
    """
    swapped = {day: day.replace(month=day.day, day=day.month) for day in profile.fixed if day.day <= 12}
    suspects = [day for day in swapped if swapped[day] != day]
    if not suspects or not profile.ordered:
        return

    def distance(day: date) -> int:
        return max((min(profile.ordered) - day).days, (day - max(profile.ordered)).days, 0)

    gains = {day: distance(day) - distance(swapped[day]) for day in suspects}
    day = max(suspects, key=gains.__getitem__)
    closer = len(swapped) == len(profile.fixed) and sum(gains.values()) > 0
    if not closer and not profile.has_date_cells:
        return
    reason = (
        f"Excel may have swapped day and month here, so that {day} stands for {swapped[day]}, since it left "
        f"dates such as {quote(next(iter(profile.ordered.values())))} as text; check the dates against "
        "their source, and write them all in one form"
    )
    vouched = order_given and not profile.has_date_cells
    if closer and not vouched and min(distance(swapped[each]) for each in suspects) <= _MONTH:
        remedy = "" if profile.has_date_cells else ", or give --dates if they are right"
        raise refusal(reason + remedy, findings.name, profile.fixed[day], profile.column.name)
    findings.warnings.append(Problem(reason, findings.name, profile.fixed[day], profile.column.name))
