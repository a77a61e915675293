"""A rulebook's caps on restores and calls, and the period that a cap may hold for."""

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import product
from typing import Annotated, Literal, NamedTuple, TypeAlias

from pydantic import AfterValidator, PlainSerializer, PlainValidator, StrictBool, WithJsonSchema

from fundledger.domain.calendar import Calendar, add_months
from fundledger.domain.rulebook.clauses import Clause, Exact

Covered: TypeAlias = Literal["restore", "call"]

MOST_MULTIPLE = 100
_LONGEST = {"day": 3660, "business day": 2500, "month": 120}
_LENGTH = re.compile(rf"([0-9]{{1,9}}) +({'|'.join(_LONGEST)}|calendar day|calendar month|week)s?")


class Length(NamedTuple):
    """A stretch of time, counted from the day after a default."""

    number: int
    unit: str  # day, business day or month

    def __str__(self) -> str:
        return f"{self.number} {self.unit}{'' if self.number == 1 else 's'}"

    def last_day(self, start: date, calendar: Calendar) -> date:
        if self.unit == "business day":
            return calendar.add(start, self.number)
        return add_months(start, self.number) if self.unit == "month" else start + timedelta(self.number)


def _read_length(value: object) -> Length:
    if isinstance(value, Length):
        return value
    if not isinstance(value, str) or not (found := _LENGTH.fullmatch(value.strip().lower())):
        raise ValueError('must be written as "30 days", "20 business days" or "3 months"')
    number, unit = int(found[1]), found[2].removeprefix("calendar ")
    length = Length(7 * number, "day") if unit == "week" else Length(number, unit)
    if length.number > (most := _LONGEST[length.unit]):
        raise ValueError(f"must be at most {Length(most, length.unit)}")
    return length


_WrittenLength: TypeAlias = Annotated[
    Length,
    PlainValidator(_read_length),
    PlainSerializer(str, return_type=str),
    WithJsonSchema({"type": "string"}),
]


def _each_once(covers: tuple[Covered, ...]) -> tuple[Covered, ...]:
    if not covers or len(set(covers)) < len(covers):
        raise ValueError('must be ["call"], ["restore"] or ["restore", "call"]')
    return tuple(sorted(covers, reverse=True))


def _multiple(value: Decimal) -> Decimal:
    if not 0 <= value <= MOST_MULTIPLE:
        raise ValueError(f"must be from 0 to {MOST_MULTIPLE} (2.75 is 275%), not {value:f}")
    return value


class LiabilityCap(Clause):
    """A limit on what each survivor is asked for, as a multiple of its base and variable requirement."""

    covers: Annotated[tuple[Covered, ...], AfterValidator(_each_once)]
    per: Literal["default", "period"]
    multiple: Annotated[Exact, AfterValidator(_multiple)]

    @property
    def demands(self) -> str:
        """The demands that it covers, in words."""
        return " and ".join(f"{kind}s" for kind in self.covers)

    def in_words(self) -> str:
        scope, when = "each default", "at that default"
        if self.per == "period":
            scope, when = "all the defaults of a period", "when the period opened"
        first = " Restores take the room first." if len(self.covers) > 1 else ""
        return (
            f"A survivor's {self.demands} for {scope} come to at most {self.multiple:f} × "
            f"the base and variable required of it {when}.{first}"
        )


class Period(Clause):
    """A Capped Liability Period. A default opens one, unless it falls inside the last."""

    length: _WrittenLength
    extends: StrictBool = False
    at_most: _WrittenLength | None = None

    def last_day(self, opened: date, latest_default: date, calendar: Calendar) -> date:
        last = self.length.last_day(latest_default if self.extends else opened, calendar)
        return min(last, self.at_most.last_day(opened, calendar)) if self.at_most else last

    def in_words(self) -> str:
        after = "the latest default inside it" if self.extends else "that default, whatever follows"
        longest = f", but no later than {self.at_most} after it opened" if self.at_most else ""
        return f"A period opens with a default, and ends {self.length} after {after}{longest}."


def _is_shorter(one: Length, other: Length, weekend: Collection[int]) -> bool:
    """Whether it ends first, from any day of the week in any month, holidays aside."""
    calendar, starts = Calendar(weekend, (), {}, ()), product((2023, 2024), range(1, 13), range(1, 8))
    return all(one.last_day(date(*x), calendar) < other.last_day(date(*x), calendar) for x in starts)


def cap_faults(
    caps: Sequence[LiabilityCap], period: Period | None, weekend: Collection[int]
) -> Iterator[str]:
    """How the caps and the period contradict each other, each fault with its key."""
    for number, cap in enumerate(caps, 1):
        if cap.per == "period" and not period:
            yield f'caps.{number}.per: is "period", but there is no [period] to give its length'
    if period and not any(cap.per == "period" for cap in caps):
        yield 'period: caps nothing, since none of the [[caps]] has per = "period"'
    if period and period.at_most and _is_shorter(period.at_most, period.length, weekend):
        yield f"period.at_most: {period.at_most} is shorter than its length, {period.length}"
