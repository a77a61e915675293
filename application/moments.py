"""Dates and times as callers give them."""

from datetime import UTC, date, datetime, time
from typing import TypeAlias

from fundledger.domain.calendar import HONG_KONG, read_date
from fundledger.domain.errors import InvalidInput, NotYetKnown

AsOf: TypeAlias = date | str | None
KnownAt: TypeAlias = int | datetime | str | None


def utc_now() -> datetime:
    return datetime.now(UTC)


def in_hong_kong(day: date, at: time) -> datetime:
    return datetime.combine(day, at, HONG_KONG)


def hong_kong_day(moment: datetime) -> date:
    return moment.astimezone(HONG_KONG).date()


def stamp(moment: datetime) -> str:
    """As the log writes a time. These sort as text."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def day_of(value: AsOf) -> date | None:
    try:
        return None if value is None else read_date(value)
    except ValueError as error:
        raise InvalidInput(str(error)) from None


def _moment(value: object) -> datetime:
    """A time without an offset is Hong Kong's, and a bare date is the end of that day."""
    if isinstance(value, str):
        text = value.strip()
        value = date.fromisoformat(text) if len(text) == len("2024-06-03") else datetime.fromisoformat(text)
    if not isinstance(value, date):
        raise ValueError
    moment = value if isinstance(value, datetime) else datetime.combine(value, time.max)
    return moment.replace(tzinfo=moment.tzinfo or HONG_KONG).astimezone(UTC)


def knowledge_of(known_at: KnownAt, now: datetime) -> int | str | None:
    """A position, or a time as the log writes it."""
    if isinstance(known_at, str) and known_at.strip().isdecimal():
        known_at = int(known_at.strip()[:30])
    if known_at is None or (type(known_at) is int and known_at >= 0):
        return known_at
    try:
        moment = _moment(known_at)
    except (ValueError, OverflowError):
        raise InvalidInput(
            f"{str(known_at)[:40]!r} is neither a position nor a timestamp such as 2024-06-03T18:00+08:00"
        ) from None
    if moment > now:
        raise NotYetKnown(f"{known_at} is in the future, so what was known then could still change")
    return stamp(moment)


def first_day(since: AsOf, until: date) -> date | None:
    first = day_of(since)
    if first and first > until:
        raise InvalidInput(f"the first day, {first}, is after the last, {until}")
    return first
