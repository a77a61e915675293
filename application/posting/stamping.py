"""The time that a post is recorded at, and whether the clock can be believed."""

from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from fundledger.infrastructure.store import chain
from fundledger.infrastructure.store.session import Session
from fundledger.infrastructure.store.store import known_by
from fundledger.moments import stamp

ADRIFT = timedelta(days=1)  # clocks that differ by more are worth a warning
FAR_AHEAD = timedelta(days=180)  # times that are ahead by more are set aside
LONG_SILENCE = timedelta(days=548)  # a year and a half
_NO_EARLIER = datetime(2026, 1, 1, tzinfo=UTC)  # than the first release


class Stamped(NamedTuple):
    recorded_at: str
    clock_resets: tuple[int, ...]
    warnings: tuple[str, ...]


def _first_ahead(
    session: Session, head: chain.Head, resets: tuple[int, ...], now: datetime, witness: datetime
) -> chain.Head | None:
    """The first post that is ahead, if the fault is the log's: its times leap from before now to far beyond.

    A clock that has fallen behind finds posts soon after its own time instead, or none before it.
    """
    known = known_by(session, head, stamp(now))
    if known < max(resets, default=0) or (not known and now < _NO_EARLIER):
        return None
    first = chain.head(session, known + 1)
    return first if datetime.fromisoformat(first.recorded_at) - max(now, witness) > FAR_AHEAD else None


def stamped(
    session: Session, head: chain.Head, resets: tuple[int, ...], now: datetime, latest_entry: date
) -> Stamped:
    now, witness = now.astimezone(UTC), datetime.fromtimestamp(session.clock(), UTC)
    last = datetime.fromisoformat(head.recorded_at) if head.position else now
    says, warnings = f"the clock says {now:%Y-%m-%d}", []
    if now - witness > ADRIFT:
        warnings.append(f"{says}, but the database's says {witness:%Y-%m-%d}; this post bears the former")
    elif min(now - last, now.date() - latest_entry) > LONG_SILENCE:
        warnings.append(f"{says}, but the last post was on {last:%Y-%m-%d}; this post bears the former")
    if last - now > ADRIFT and (first := _first_ahead(session, head, resets, now, witness)):
        warning = (
            f"{says}, but the posts from position {first.position} are stamped {first.recorded_at[:10]} or "
            "later. They were made under a clock that was far ahead, and count as known from now"
        )
        return Stamped(stamp(now), (*resets, head.position + 1), (*warnings, warning))
    if last - now > ADRIFT:
        warnings.append(
            f"{says}, but the last post is stamped {last:%Y-%m-%d}, so one of the two is wrong. Recorded "
            "times do not run backwards, and this post bears the latter"
        )
    return Stamped(stamp(max(now, last)), resets, tuple(warnings))
