"""Reads dates as people write them. A cell that is no date raises ValueError."""

import re
from contextlib import suppress
from datetime import date, datetime, time
from functools import lru_cache

from fundledger.infrastructure.reading.sheet import NARROW, Cell, DateTimeCell, quote, trim
from fundledger.infrastructure.zones import Zones

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:n]: month for month, name in enumerate(_MONTH_NAMES.split(), 1) for n in (3, 4, None)}

_OFFSET = re.compile(r"z|[+-](?:[01][0-9]|2[0-3])(?::?[0-5][0-9])?")
_MIDNIGHT_UTC = re.compile(r".[0:.]+(z|\+[0:]+)")  # as JavaScript and pandas write a plain date
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_TIME = re.compile(
    r"(?:[ t]|(?<=日))(?:[上下]午 ?)?"
    r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)? ?(?:[ap]m)?(z|[+-][0-9:]+)?$"
)
_CLOCK = re.compile(r"([0-9]+):([0-9]+)(?::([0-9]+)(?:\.([0-9]{1,6}))?)?")
_YEAR, _DAY, _MONTH = r"(?P<y>[0-9]{4}|[0-9]{2})", r"(?P<d>[0-9]{1,2})", r"(?P<m>[0-9]{1,2})"
_PLAIN = (
    re.compile(rf"(?P<y>[0-9]{{4}})(?P<s>[-/.]){_MONTH}(?P=s){_DAY}"),
    re.compile(r"(?P<y>[0-9]{4})(?P<m>[0-9]{2})(?P<d>[0-9]{2})"),
    re.compile(rf"(?P<y>[0-9]{{4}}) ?年 ?{_MONTH} ?月 ?{_DAY} ?[日號号]?"),
    re.compile(rf"{_DAY}(?:st|nd|rd|th)?[-/ ]?(?P<m>[a-z]+)\.?,?[-/ ]?{_YEAR}"),
    re.compile(rf"(?P<m>[a-z]+)\.?[-/ ]{_DAY}(?:st|nd|rd|th)?(?:, ?|[-/ ]){_YEAR}"),
    re.compile(rf"(?P<y>[0-9]{{4}})[-/ ](?P<m>[a-z]+)[-/ ]{_DAY}"),
)
_EITHER_ORDER = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4}|[0-9]{2})")
_ORDER_NAMES = {"dmy": "day", "mdy": "month", "ymd": "year"}


def readings(text: str) -> dict[str, date]:
    """The date under each order (dmy, mdy, ymd) that it can be read in."""
    text = _WEEKDAY.sub("", _folded(text))
    if clock := _TIME.search(text):
        text = text[: clock.start()]
    found: dict[str, date | None] = {}
    if parts := _EITHER_ORDER.fullmatch(text):
        first, _, second, last = parts.groups()
        found = {"dmy": _date(last, second, first), "mdy": _date(last, first, second)}
        # 24/03/13 may well have its year first. That is a ground for doubt, but never taken.
        if len(first) == len(last) == 2 and any(found.values()):
            found["ymd"] = _date(first, second, last)
    elif parts := next(filter(None, (form.fullmatch(text) for form in _PLAIN)), None):
        found = dict.fromkeys(_ORDER_NAMES, _date(parts["y"], parts["m"], parts["d"]))
    return {order: day for order, day in found.items() if day}


def time_of(cell: Cell) -> time | None:
    """The time of day beside a date. Midnight is how programs write a plain date, so it is none."""
    if isinstance(cell, DateTimeCell):
        return cell.time
    found = _TIME.search(_folded(trim(cell))) if isinstance(cell, str) else None
    return _clock(found[0]) if found else None


@lru_cache(maxsize=4096)
def _clock(text: str) -> time | None:
    hour, minute, second, fraction = next(_CLOCK.finditer(text)).groups("0")
    hours = int(hour)
    if hours <= 12 and (half := re.search("[ap]m|[上下]午", text)):
        hours = hours % 12 + (12 if half[0] in ("pm", "下午") else 0)
    try:
        found = time(hours, int(minute), int(second), int(fraction.ljust(6, "0")))
    except ValueError:
        return None
    return None if found == time.min else found


def _folded(text: str) -> str:
    return " ".join(text[:80].translate(NARROW).lower().split())


def ambiguity_reason(text: str) -> str:
    days = " or ".join(dict.fromkeys(f"{day.day} {_name(day)} {day.year}" for day in readings(text).values()))
    return f"the date {quote(text)} is ambiguous: it could be {days}; give --dates dmy or --dates mdy"


def from_text(text: str, order: str | None) -> date:
    """The date. With no `order`, the text must read only one way."""
    found = readings(text)
    if not found:
        if re.fullmatch(r"[0-9]{5}(\.[0-9]+)?", text):
            raise ValueError(f"{quote(text)} is a number, not a date; format the column as dates")
        raise ValueError(f"{quote(text)} is not a date; write it as in 2024-03-13")
    if order is None:
        if len(set(found.values())) > 1:
            raise ValueError(ambiguity_reason(text))
        order = next(iter(found))
    if order not in found:
        raise ValueError(
            f"{quote(text)} does not fit this column, where the {_ORDER_NAMES[order]} comes first (--dates)"
        )
    return found[order]


def offset_of(cell: Cell) -> str | None:
    """The offset from UTC that is written after the time beside a date, unless that is midnight UTC."""
    clock = _TIME.search(_folded(trim(cell))) if isinstance(cell, str) else None
    return clock[1] if clock and not _MIDNIGHT_UTC.fullmatch(clock[0]) else None


def offset_fault(cell: Cell, day: date, zones: Zones) -> str | None:
    """Why the cell's time is not the fund's own, so that its `day` may not be the fund's either."""
    if not (offset := offset_of(cell)):
        return None
    with suppress(OverflowError):  # in the year 1
        written = f"{day}T{time_of(cell) or time.min}{offset.upper()}"
        if _OFFSET.fullmatch(offset) and zones.is_own(datetime.fromisoformat(written)):
            return None
    zone = zones.name_on(day)
    return f"{quote(trim(str(cell)))} is in another time zone than the fund's; give the date in {zone}"


def _name(day: date) -> str:
    return _MONTH_NAMES.split()[day.month - 1].title()


def _date(year: str, month: str, day: str) -> date | None:
    century = 0 if len(year) == 4 else 1900 if year >= "90" else 2000
    try:
        return date(century + int(year), _MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None
