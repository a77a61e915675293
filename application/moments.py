"""Dates and times as callers give them."""

from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import TypeAlias

from fundledger.domain.calendar import read_date
from fundledger.domain.errors import InvalidInput, NotYetKnown
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.history.zone_log import ZoneLog
from fundledger.infrastructure.store.log.chain import Head
from fundledger.infrastructure.store.store import Store, known_by
from fundledger.infrastructure.zones import Zones

AsOf: TypeAlias = date | str | None
KnownAt: TypeAlias = int | datetime | str | None


def utc_now() -> datetime:
    return datetime.now(UTC)


def stamp(moment: datetime) -> str:
    """As the log writes a time. These sort as text."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def day_of(value: AsOf) -> date | None:
    try:
        return None if value is None else read_date(value)
    except ValueError as error:
        raise InvalidInput(str(error)) from None


def _read_time(value: object) -> date:
    """A date, or a time with or without an offset."""
    if isinstance(value, str):
        text = value.strip()
        value = date.fromisoformat(text) if len(text) == len("2024-06-03") else datetime.fromisoformat(text)
    if not isinstance(value, date):
        raise ValueError
    return value


def _in_zone(local: date, zones: Zones) -> datetime:
    """A bare date is the end of that day, which is the later 23:59 if there are two."""
    if not isinstance(local, datetime):
        return datetime.combine(local, time.max.replace(fold=1), zones.on(local))
    return local.replace(tzinfo=zones.on(local.date()), fold=0)


def _refuse_if_in_doubt(moment: datetime, zone: str) -> None:
    """Refuse a time that the clocks skipped, or showed twice."""
    offsets = (moment.replace(fold=fold).utcoffset() or timedelta() for fold in (0, 1))
    before, after = (moment.replace(tzinfo=timezone(offset)) for offset in offsets)
    if before != after:
        what = "came twice" if before < after else "was skipped"
        raise InvalidInput(
            f"{moment:%Y-%m-%d %H:%M} {what} in {zone}, when the clocks changed; "
            f"give its offset, as in {before.isoformat()} or {after.isoformat()}"
        )


def _instant(local: date, history: StoredHistory) -> datetime:
    """When the fund's clock first showed this, by the rulebooks that the ledger then had.

    So no later post, whatever its date, gives a past time another meaning.
    """
    log, head = ZoneLog(history), Head(history.position)
    zones = log.at(0)
    for post in log.changes():
        if known_by(history.session, head, stamp(_in_zone(local, zones))) < post:
            break
        zones = log.at(post)
    moment = _in_zone(local, zones)
    if isinstance(local, datetime):
        _refuse_if_in_doubt(moment, zones.name_on(local.date()))
    return moment


def knowledge_of(known_at: KnownAt, now: datetime, store: Store) -> int | str | None:
    """A position, or a time as the log writes it. A time without an offset is the fund's own."""
    if isinstance(known_at, str) and known_at.strip().isdecimal():
        known_at = int(known_at.strip()[:30])
    if known_at is None or (type(known_at) is int and known_at >= 0):
        return known_at
    unreadable = InvalidInput(
        f"{str(known_at)[:40]!r} is neither a position nor a timestamp such as 2024-06-03T18:00+08:00"
    )
    try:
        moment = _read_time(known_at)
    except ValueError:
        raise unreadable from None
    try:
        if not (isinstance(moment, datetime) and moment.tzinfo):
            with store.history() as history:
                moment = _instant(moment, history)
        moment = moment.astimezone(UTC)
    except OverflowError:
        raise unreadable from None
    if moment > now:
        raise NotYetKnown(f"{known_at} is in the future, so what was known then could still change")
    return stamp(moment)


def first_day(since: AsOf, until: date) -> date | None:
    first = day_of(since)
    if first and first > until:
        raise InvalidInput(f"the first day, {first}, is after the last, {until}")
    return first
