"""Decides the order of each column's dates, and its decimal mark, from all that the file shows."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import filterfalse

from fundledger.domain.errors import Problem
from fundledger.infrastructure.reading.checks.findings import Findings
from fundledger.infrastructure.reading.options import Kind
from fundledger.infrastructure.reading.sheet import Cell, Dated, Number, Row, Timed, quote, refusal, trim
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
class Evidence:
    """What the cells of one column show about its convention."""

    column: Column
    votes: Counter[str] = field(default_factory=Counter)
    # Cells that read two ways, as row and text: the first with a point in it, and the first without.
    doubts: dict[bool, tuple[int, str]] = field(default_factory=dict)


@dataclass
class OfDates(Evidence):
    stated: str | None = None  # the order that its heading gives
    timed: bool = False
    has_date_cells: bool = False
    fixed: dict[date, int] = field(
        default_factory=dict
    )  # days that no order changes, each with its first row
    ordered: dict[date, str] = field(default_factory=dict)  # days such as 13/06/2024, each with its text

    def weigh(self, batch: Sequence[Row], cells: Sequence[Cell]) -> None:
        types = set(map(type, cells))
        self.timed |= Timed in types
        self.has_date_cells |= not types.isdisjoint((Dated, Timed))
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
class OfNumbers(Evidence):
    grouped_by_points: bool = False
    sided: bool = False  # a cell is marked CR or DR
    doubted: Counter[bool] = field(default_factory=Counter)
    three_decimals: int = 0  # cells that can only be read with three decimals or more
    sample: list[Cell] = field(default_factory=list)  # its first cells
    commas: list[tuple[int, str]] = field(default_factory=list)  # the first cells with a plain decimal comma

    def weigh(self, batch: Sequence[Row], cells: Sequence[Cell]) -> None:
        texts = [cell for cell in dict.fromkeys(cells) if type(cell) is str and cell and not cell.isdigit()]
        if len(self.sample) < _SAMPLE:
            self.sample += filter(None, cells)
        others = list(filterfalse(_TWO_DECIMALS.fullmatch, texts))
        self.votes["."] += len(texts) - len(others)
        for cell in others:
            text = trim(cell)
            written = numerals.parse(text)
            readings = written.readings
            self.sided |= written.sided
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
        return (column.kind is Kind.MONEY or column.always_in_cents) and (column.scale or 1) == 1


def settle_dates(
    columns: Collection[OfDates], given: str | None, header_row: int | None, findings: Findings
) -> None:
    for evidence in columns:
        if evidence.stated:
            if given and given != evidence.stated:
                reason = f"the heading says {evidence.stated}, which does not agree with --dates {given}"
                raise refusal(reason, findings.name, header_row, evidence.column.name)
            evidence.votes = Counter([evidence.stated])
    _settle(columns, given)
    for evidence in columns:
        _check_conversion(evidence, bool(given), findings)
        if evidence.column.convention is None and evidence.doubts:
            row, text = evidence.doubts[False]
            raise refusal(dates.either_way(text), findings.name, row, evidence.column.name)


def settle_numbers(
    columns: Collection[OfNumbers], given: str | None, comma_separated: bool, findings: Findings
) -> None:
    _settle(columns, given)
    if given:
        return
    if comma_separated:
        _lean_to_the_point(columns)
    votes = sum((evidence.votes for evidence in columns), Counter[str]())
    for evidence in columns:
        if evidence.column.convention is None and evidence.doubts:
            row, text = min(evidence.doubts.values())
            raise refusal(numerals.either_way(text), findings.name, row, evidence.column.name)
        if evidence.doubts:
            _check_support(evidence, votes[evidence.column.convention or ""], findings)
    warned = {(warning.row, warning.column) for warning in findings.warnings}
    for evidence in columns:
        odd = _lone_comma(evidence, votes[","], comma_separated) or _odd_one_out(evidence, columns)
        if odd and (odd[0], evidence.column.name) not in warned:
            row, text = odd
            readings = numerals.parse(text).readings
            if taken := readings.get(evidence.column.convention or ","):
                reason = (
                    f"{quote(text)} was read as {taken}, but is written unlike the other figures; "
                    "correct it, or settle the decimal mark with --decimal"
                )
                findings.warnings.append(Problem(reason, findings.name, row, evidence.column.name))


def _lone_comma(evidence: OfNumbers, votes: int, comma_separated: bool) -> tuple[int, str] | None:
    """Where a decimal comma is not to be expected, 750,00 may be 750,000 less a digit."""
    if not evidence.commas or evidence.grouped_by_points or votes > _FEW:
        return None
    if evidence.column.kind not in AMOUNTS or evidence.commas[0][1].startswith("0,"):
        return None
    stored = any(isinstance(cell, Number) for cell in evidence.sample)
    whole = stored or any(isinstance(cell, str) and cell.isdigit() for cell in evidence.sample)
    suspect = votes == 1 or (whole and all(text.endswith(",00") for _, text in evidence.commas))
    return evidence.commas[0] if suspect and (comma_separated or stored) else None


def _odd_one_out(evidence: OfNumbers, columns: Collection[OfNumbers]) -> tuple[int, str] | None:
    """Where any decimals are allowed, nothing else would catch -2.800 for -2,800, or 2,100 for 2.100."""
    column = evidence.column
    if column.convention != "." or evidence.in_cents or column.scale:
        return None
    if column.kind is Kind.FINE_MONEY and True in evidence.doubts:
        alike = [other for other in columns if other.column.kind is Kind.FINE_MONEY]
        rare = sum(other.doubted[True] + other.three_decimals for other in alike) <= _FEW
        return evidence.doubts[True] if rare else None
    if column.kind is Kind.NUMBER and evidence.votes["."] and 0 < evidence.doubted[False] <= _FEW:
        texts = (cell.numeral if isinstance(cell, Number) else str(cell) for cell in evidence.sample)
        others = [abs(float(text)) for text in texts if _PLAIN.fullmatch(text)]
        size = abs(float(numerals.parse(evidence.doubts[False][1]).readings["."]))
        return evidence.doubts[False] if others and size > 30 * max(others) else None
    return None


def _settle(columns: Collection[Evidence], given: str | None) -> None:
    """A column follows most of its own cells, and the rest are refused. With none, it follows the file."""
    shown = {convention for evidence in columns for convention in +evidence.votes}
    of_file = shown.pop() if len(shown) == 1 else None
    for evidence in columns:
        votes = +evidence.votes
        evidence.column.convention = given or (votes.most_common(1)[0][0] if votes else of_file)


def _lean_to_the_point(columns: Collection[OfNumbers]) -> None:
    """Between commas, "1,500" of money is thousands and a price of 6.125 is not. 1.500 of money is open."""
    shows_commas = any(evidence.votes[","] for evidence in columns)
    grouped_by_points = any(evidence.grouped_by_points for evidence in columns)
    for evidence in columns:
        column = evidence.column
        if column.convention == "," and not grouped_by_points and not evidence.votes["."]:
            # "1,50" may be a slip, and is too little to make thousands of 100.005.
            column.convention = None
        elif not shows_commas and len(evidence.doubts) == 1:
            either = column.kind in AMOUNTS and not evidence.in_cents
            if either or evidence.doubts.keys() == {column.kind is Kind.NUMBER}:
                column.convention = "."


def _check_support(evidence: OfNumbers, votes: int, findings: Findings) -> None:
    """A mark that changes other cells a thousandfold must not rest on one cell, which may be mistyped."""
    column, pointed = evidence.column, evidence.column.convention == "."
    # Amounts and counts are seldom written with three decimals, so 750,000 is not lightly taken for 750.
    if column.kind is not Kind.NUMBER and pointed in evidence.doubts and evidence.three_decimals < 2:
        row, text = evidence.doubts[pointed]
        if not pointed:
            refused = evidence.in_cents or votes < 2
        elif evidence.in_cents or (votes == 1 and ".000" in text):
            refused = votes < 2 and (evidence.doubted[pointed] > 1 or ".000" in text)
        else:
            return
    elif not evidence.in_cents and not pointed and votes < 2 and not evidence.grouped_by_points:
        row, text = min(evidence.doubts.values())
        refused = evidence.doubted.total() > 1
    else:
        return
    if refused:
        raise refusal(numerals.either_way(text), findings.name, row, column.name)
    taken = numerals.parse(text).readings["." if pointed else ","]
    reason = f"{quote(text)} was read as {taken}, as other cells suggest; --decimal settles the decimal mark"
    findings.warnings.append(Problem(reason, findings.name, row, column.name))


def _check_conversion(evidence: OfDates, order_given: bool, findings: Findings) -> None:
    """A US Excel takes 10/06/2024 for 6 October, and leaves 13/06/2024 as text since it has no such month."""
    swapped = {day: day.replace(month=day.day, day=day.month) for day in evidence.fixed if day.day <= 12}
    suspects = [day for day in swapped if swapped[day] != day]
    if not suspects or not evidence.ordered:
        return

    def distance(day: date) -> int:
        return max((min(evidence.ordered) - day).days, (day - max(evidence.ordered)).days, 0)

    gains = {day: distance(day) - distance(swapped[day]) for day in suspects}
    day = max(suspects, key=gains.__getitem__)
    closer = len(swapped) == len(evidence.fixed) and sum(gains.values()) > 0
    if not closer and not evidence.has_date_cells:
        return
    reason = (
        f"Excel may have swapped day and month here, so that {day} stands for {swapped[day]}, since it left "
        f"dates such as {quote(next(iter(evidence.ordered.values())))} as text; check the dates against "
        "their source, and write them all in one form"
    )
    vouched = order_given and not evidence.has_date_cells
    if closer and not vouched and min(distance(swapped[each]) for each in suspects) <= _MONTH:
        remedy = "" if evidence.has_date_cells else ", or give --dates if they are right"
        raise refusal(reason + remedy, findings.name, evidence.fixed[day], evidence.column.name)
    findings.warnings.append(Problem(reason, findings.name, evidence.fixed[day], evidence.column.name))
