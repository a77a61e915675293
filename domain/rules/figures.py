"""The daily figures: one exposure a day, and one risk figure a day for each participant."""

from collections.abc import Mapping

from fundledger.domain import entries
from fundledger.domain.entries.core import RiskSheet
from fundledger.domain.errors import ConflictingEntry
from fundledger.domain.events.figures import ExposureReported, RiskReported
from fundledger.domain.figures import SHEET_PREFIX, risk_ref
from fundledger.domain.money import Cents, show
from fundledger.domain.rules.decision import Decision


def second_figure(what: str, first: Cents, ref: str, participant: str | None = None) -> ConflictingEntry:
    reason = f"{what} is already {show(first)}; to change it, give `corrects` the ref {ref}"
    return ConflictingEntry(reason, "amount", participant)


def exposure(d: Decision, entry: entries.Exposure) -> None:
    first = d.book.figures.recent_exposures.get(d.date, entry.cents)
    if first != entry.cents:
        raise second_figure(f"the exposure of {d.date}", first, d.book.figures.refs[None])
    d.record(ExposureReported(**d.under("figures"), cents=entry.cents))


def _report(d: Decision, figures: Mapping[str, Cents]) -> None:
    known = d.book.figures.recent_risk.get(d.date, {})
    if known or not figures.keys() <= d.book.participants.keys():
        for participant, cents in figures.items():
            d.book.participant(participant)
            if known.get(participant, cents) != cents:
                ref = d.book.figures.refs[participant]
                ref = risk_ref(d.date, participant) if ref.startswith(SHEET_PREFIX) else ref
                raise second_figure(f"{participant}'s risk on {d.date}", known[participant], ref, participant)
    d.record(RiskReported.model_construct(**d.under("figures"), cents=figures))


def risk(d: Decision, entry: entries.Risk) -> None:
    _report(d, {entry.participant: entry.cents})


def risk_sheet(d: Decision, entry: RiskSheet) -> None:
    _report(d, entry.cents)
