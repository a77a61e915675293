"""The daily figures. The older ones are fetched only when a rule asks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Protocol

from fundledger.domain.money import Cents, to_decimal

SHEET_PREFIX = "risks-"


def risk_ref(day: date, participant: str) -> str:
    """The ref of a risk figure that was posted without one."""
    return f"risk-{day}-{participant}"


def lone_figure(participant: str, cents: Cents) -> dict[str, str]:
    """The content of the entry that one figure of a sheet would be by itself."""
    return {"type": "risk", "participant": participant, "amount": f"{to_decimal(cents):f}"}


def parse_risk_ref(ref: str) -> tuple[date, str] | None:
    try:
        day, participant = date.fromisoformat(ref[5:15]), ref[16:]
    except ValueError:
        return None
    return (day, participant) if ref == risk_ref(day, participant) else None


def has_figure(content: Mapping[str, Any], participant: str, ref: str) -> bool:
    """Whether this sheet has the participant's figure of that ref: its own, or the one by its date."""
    is_own = content.get("refs", {}).get(participant) == ref
    return is_own or (participant in content.get("cents", ()) and bool(parse_risk_ref(ref)))


def day_named_by(ref: str) -> date | None:
    """The day in this ref, if it is one that a sheet, or a figure without a ref, would be given."""
    try:
        return date.fromisoformat(ref.partition("-")[2][:10]) if ref.startswith("risk") else None
    except ValueError:
        return None


class Archive(Protocol):
    """The figures of the days that the book no longer holds."""

    def exposures(self, until: date) -> Iterator[tuple[date, Cents]]:
        """Each day's exposure, newest first."""

    def risk(self, day: date) -> Mapping[str, Cents]: ...


@dataclass(slots=True)
class Figures:
    """The exposure and the risk figures by day: the recent ones, and an archive of the rest."""

    archive: Archive | None = None
    archived_until: date = date.min
    recent_exposures: dict[date, Cents] = field(default_factory=dict)
    recent_risk: dict[date, Mapping[str, Cents]] = field(default_factory=dict)
    # Which entry gave each of the latest day's figures, by participant; the exposure is under None.
    refs: dict[str | None, str] = field(default_factory=dict)

    def exposures(self, until: date) -> Iterator[tuple[date, Cents]]:
        """Each day's exposure, newest first."""
        yield from ((day, cents) for day, cents in reversed(self.recent_exposures.items()) if day <= until)
        if self.archive:
            yield from self.archive.exposures(min(until, self.archived_until))

    def risk(self, day: date) -> Mapping[str, Cents]:
        if self.archive and day <= self.archived_until:
            return self.archive.risk(day)
        return self.recent_risk.get(day, {})

    def forget(self, until: date) -> None:
        """Leave these days to the archive."""
        if until > self.archived_until:
            self.archived_until = until
            self.recent_exposures = {d: cents for d, cents in self.recent_exposures.items() if d > until}
            self.recent_risk = {d: figures for d, figures in self.recent_risk.items() if d > until}
