"""The time that a post is recorded at, and whether the clock can be believed."""

from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

from fundledger.infrastructure.store.backends.session import Session
from fundledger.infrastructure.store.log import chain
from fundledger.infrastructure.store.store import known_by
from fundledger.moments import stamp

ADRIFT = timedelta(days=1)  # clocks that differ by more are worth a warning
FAR = timedelta(days=548)  # a year and a half
_NO_EARLIER = datetime(2026, 1, 1, tzinfo=UTC)  # than the first release
_FLAG = "--clock-is-right (clock_is_right=True)"


class RecordingTime(NamedTuple):
    """A post's timestamp, and the positions of the posts at which the clock went back."""

    recorded_at: str
    clock_resets: tuple[int, ...]
    warnings: tuple[str, ...]


def _time(session: Session, position: int) -> datetime:
    return datetime.fromisoformat(chain.head(session, position).recorded_at)


def _before_a_leap(session: Session, head: chain.Head, resets: tuple[int, ...], now: datetime) -> int | None:
    """The last sound position, if the posts after it were plainly stamped by a clock that was far ahead.

    They are so if their times leap far beyond now, the post before them and their own entries. A clock that
    has fallen behind finds no such leap, since the posts that it takes for the future follow one another.
    """

    def counts_from(position: int) -> datetime:
        return min(_time(session, at) for at in (position, *resets) if at >= position)

    sound = known_by(session, head, stamp(now + FAR))
    if sound == head.position or (not sound and now < _NO_EARLIER):
        return None
    entered = datetime.combine(chain.headers_at(session, [sound + 1])[sound + 1].date, time.min, UTC)
    return (
        sound if counts_from(sound + 1) - max(entered, counts_from(sound) if sound else now) > FAR else None
    )


def check_clock(
    session: Session,
    head: chain.Head,
    resets: tuple[int, ...],
    now: datetime,
    latest_entry: date,
    *,
    clock_is_right: bool,
) -> RecordingTime:
    now, witness = now.astimezone(UTC), datetime.fromtimestamp(session.clock(), UTC)
    last = datetime.fromisoformat(head.recorded_at) if head.position else now
    says, warnings = f"the clock says {now:%Y-%m-%d}", []
    if now - witness > ADRIFT:
        warnings.append(f"{says}, but the database's says {witness:%Y-%m-%d}; this post bears the former")
    elif min(now - last, now.date() - latest_entry) > FAR:
        warnings.append(f"{says}, but the last post was on {last:%Y-%m-%d}; this post bears the former")

    sound = None
    if clock_is_right and last > now:
        sound = known_by(session, head, stamp(now))
    elif last - max(now, witness) > FAR:
        sound = _before_a_leap(session, head, resets, now)
    if sound is not None:
        warnings.append(
            f"{says}, but the posts from position {sound + 1} are stamped as late as {last:%Y-%m-%d}. Their "
            "clock was ahead, and they count as known from this post"
        )
        resets, last = (*resets, head.position + 1), _time(session, sound) if sound else now
    if last - now > ADRIFT:
        warnings.append(
            f"{says}, but an earlier post is stamped {last:%Y-%m-%d}, and this one bears that time too. If "
            f"the clock was wrong then and not now, give the next post {_FLAG}"
        )
    return RecordingTime(stamp(max(now, last)), resets, tuple(warnings))
