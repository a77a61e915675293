"""The daily figures, and past sales of assets. The older ones are fetched only when a rule asks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, Protocol, TypeAlias

from fundledger.domain.money import Cents
from fundledger.domain.participant import Holding, HoldingKey

SHEET_PREFIX = "risks-"


def risk_ref(day: date, participant: str) -> str:
    """The ref of a risk figure that was posted without one."""
    return f"risk-{day}-{participant}"


def parse_risk_ref(ref: str) -> tuple[date, str] | None:
    try:
        day, participant = date.fromisoformat(ref[5:15]), ref[16:]
    except ValueError:
        return None
    return (day, participant) if ref == risk_ref(day, participant) else None


class Sale(NamedTuple):
    """What was left of a holding after it was last sold, and what the sale was taken to fetch."""

    left: Holding
    proceeds: Cents = 0


Sales: TypeAlias = dict[tuple[str, HoldingKey], Sale]  # by participant and holding


class Archive(Protocol):
    def exposures(self, until: date) -> Iterator[tuple[date, Cents]]:
        """Each day's exposure, newest first."""

    def risk(self, day: date) -> Mapping[str, Cents]: ...

    def sales(self, participant: str, until: date) -> Sales: ...


@dataclass(slots=True)
class Figures:
    archive: Archive | None = None
    archived_until: date = date.min
    recent_exposures: dict[date, Cents] = field(default_factory=dict)
    recent_risk: dict[date, dict[str, Cents]] = field(default_factory=dict)
    # Which entry gave each of the latest day's figures, by participant; the exposure is under None.
    refs: dict[str | None, str] = field(default_factory=dict)
    recent_sales: Sales = field(default_factory=dict)

    def exposures(self, until: date) -> Iterator[tuple[date, Cents]]:
        """Each day's exposure, newest first."""
        yield from ((day, cents) for day, cents in reversed(self.recent_exposures.items()) if day <= until)
        if self.archive:
            yield from self.archive.exposures(min(until, self.archived_until))

    def risk(self, day: date) -> Mapping[str, Cents]:
        if self.archive and day <= self.archived_until:
            return self.archive.risk(day)
        return self.recent_risk.get(day, {})

    def last_sale(self, participant: str, key: HoldingKey) -> Sale | None:
        if (participant, key) in self.recent_sales or not self.archive:
            return self.recent_sales.get((participant, key))
        return self.archive.sales(participant, self.archived_until).get((participant, key))

    def forget(self, until: date) -> None:
        """Leave these days to the archive."""
        if until > self.archived_until:
            self.archived_until = until
            self.recent_exposures = {d: cents for d, cents in self.recent_exposures.items() if d > until}
            self.recent_risk = {d: figures for d, figures in self.recent_risk.items() if d > until}
