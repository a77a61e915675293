"""Time zones by name, and the fund's own: whose day an instant falls on."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from fundledger.domain.errors import InvalidRulebook, unknown
from fundledger.domain.rulebook.model import DEFAULT_ZONE

_HONG_KONG = timezone(timedelta(hours=8))  # it has had no summer time since 1979, so needs no database
_NO_PLACE = {"localtime", "Factory"}  # files of a system's database that are the machine's zone, or nobody's


@cache
def _names() -> list[str]:
    return sorted(available_timezones() - _NO_PLACE)


def zone_fault(name: str) -> str | None:
    """Why a rulebook may not have this zone. Only a listed name means the same on every machine."""
    if name == DEFAULT_ZONE or name in _names():
        return None
    of_that_city = [zone for zone in _names() if _city(zone) == _city(name)]
    of_that_city.sort(key=lambda zone: zone.casefold() != name.casefold())
    if of_that_city:
        return f"unknown time zone {name[:100]!r}; did you mean {of_that_city[0]!r}?"
    reason = unknown("time zone", name, _names() if "/" in name else ())  # the nearest to JST would be MST
    return reason if reason.endswith("?") else f"{reason}; give an IANA name, such as 'Europe/Berlin'"


def _city(name: str) -> str:
    return name.rpartition("/")[2].strip().replace(" ", "_").casefold()


def _zone(name: str) -> tzinfo:
    if name == DEFAULT_ZONE:
        return _HONG_KONG
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InvalidRulebook(
            f"timezone: this machine does not know the ledger's time zone, {name[:100]!r}; "
            "install the latest zones with: pip install --upgrade tzdata"
        ) from None


class Zones:
    """A fund's time zone on each day: that of the rulebook in force, and before any, that of the first."""

    def __init__(self, adopted: Iterable[tuple[date, str]] = ()) -> None:
        """Each rulebook's date and zone. Of two with one date, the later given holds."""
        (_, self._first), *self._later = sorted(dict(adopted).items()) or [(date.min, DEFAULT_ZONE)]

    def name_on(self, day: date) -> str:
        return next((name for since, name in reversed(self._later) if since <= day), self._first)

    def on(self, day: date) -> tzinfo:
        return _zone(self.name_on(day))

    def day_of(self, moment: datetime) -> date:
        """Each day ends at midnight in its own zone, so a change of zone never puts the date back."""
        day = moment.astimezone(_zone(self._first)).date()
        for since, name in self._later:
            if day >= since:
                day = max(since, moment.astimezone(_zone(name)).date())
        return day

    def is_own(self, moment: datetime) -> bool:
        """Whether the time's offset is the one that the fund's zone then had."""
        return moment.astimezone(self.on(moment.date())).utcoffset() == moment.utcoffset()


DEFAULT_ZONES = Zones()
