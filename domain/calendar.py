"""Business Days, months, and values that change from day to day."""

import re
from bisect import bisect_right
from calendar import monthrange
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from operator import itemgetter
from typing import TypeVar

Value = TypeVar("Value")

DAY = timedelta(days=1)
FIRST_DAY, LAST_DAY = date(1990, 1, 1), date(2099, 12, 31)
_DAY_OF_CHANGE = itemgetter(0)  # a series is a list of (day, value)


@dataclass(frozen=True, slots=True)
class Calendar:
    """Which days are Business Days."""

    weekend: Collection[int]
    holidays: Collection[date]
    amendments: Mapping[date, bool]  # whether the day is a Business Day after all
    closures: Collection[date]

    def is_business_day(self, day: date) -> bool:
        return self.amendments.get(day, day.weekday() not in self.weekend and day not in self.holidays)

    def add(self, day: date, business_days: int) -> date:
        step = DAY if business_days > 0 else -DAY
        for _ in range(abs(business_days)):
            day += step
            while not self.is_business_day(day):
                day += step
        return day

    def on_or_after(self, day: date) -> date:
        return self.add(day - DAY, 1)

    def open_day(self, due: date) -> date:
        """The day on which what is due on `day` must be done.

        A closure counts as a Business Day, but what falls due on it moves on (HKCC Rule 802).
        """
        while due in self.closures:
            due = self.add(due, 1)
        return due


def read_date(value: object) -> date:
    """A date, or its ISO text. Anything else is a ValueError."""
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value.strip()):
        with suppress(ValueError):
            value = date.fromisoformat(value.strip())
    if not isinstance(value, date) or isinstance(value, datetime):
        raise ValueError(f"{str(value)[:40]!r} is not a date; write it as 2024-06-03")
    if not FIRST_DAY <= value <= LAST_DAY:
        raise ValueError(f"{value} is outside the dates that a ledger holds, {FIRST_DAY} to {LAST_DAY}")
    return value


def days(first: date, last: date) -> Iterator[date]:
    return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))


@lru_cache(maxsize=4096)  # every leaver's exit day is asked for on every later day
def add_months(day: date, months: int) -> date:
    """The same day of a later month, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def month_end(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])


@lru_cache
def previous_month(day: date) -> date:
    return (day.replace(day=1) - DAY).replace(day=1)


def note_value(series: list[tuple[date, Value]], day: date, value: Value) -> None:
    """Make `value` the closing value of `day`."""
    if series and series[-1][0] == day:
        series.pop()
    series.append((day, value))


def forget_before(series: list[tuple[date, Value]], day: date) -> None:
    """Keep only what is needed to know the value on `day` and after."""
    while len(series) > 1 and series[1][0] <= day:
        del series[0]


def value_on(series: Sequence[tuple[date, Value]], day: date, default: Value) -> Value:
    if not series or not (known := bisect_right(series, day, key=_DAY_OF_CHANGE)):
        return default
    _, value = series[known - 1]
    return value
