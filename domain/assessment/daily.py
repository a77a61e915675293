"""The daily figures: one exposure a day, and one risk figure a day for each participant."""

from fundledger.domain.assessment import entries
from fundledger.domain.assessment.events import ExposureReported, RiskReported
from fundledger.domain.base.decision import Decision
from fundledger.domain.errors import ConflictingEntry
from fundledger.domain.figures import SHEET_PREFIX, risk_ref
from fundledger.domain.money import Cents, show


def second_figure(what: str, first: Cents, ref: str, participant: str | None = None) -> ConflictingEntry:
    reason = f"{what} is already {show(first)}; to change it, give `corrects` the ref {ref}"
    return ConflictingEntry(reason, "amount", participant)


def _warn_of_holiday(d: Decision) -> None:
    calendar = d.book.fund.calendar
    if calendar.is_business_day(d.date):
        return
    if d.date.weekday() in calendar.weekend:
        d.warnings.append(f"{d.date} is a {d.date:%A}, on which nothing trades; check the date")
    elif not d.terms.rulebook.calendar.holiday_trading:
        name = d.terms.rulebook.name
        d.warnings.append(f"{d.date} is a holiday, and {name} has no holiday trading; check the date")


def exposure(d: Decision, entry: entries.Exposure) -> None:
    first = d.book.figures.recent_exposures.get(d.date, entry.cents)
    if first != entry.cents:
        raise second_figure(f"the exposure of {d.date}", first, d.book.figures.refs[None])
    _warn_of_holiday(d)
    d.record(ExposureReported(**d.under("figures"), cents=entry.cents))


def risk(d: Decision, entry: entries.Risk | entries.RiskSheet) -> None:
    figures = entry.cents if isinstance(entry, entries.RiskSheet) else {entry.participant: entry.cents}
    known = d.book.figures.recent_risk.get(d.date, {})
    if known or not figures.keys() <= d.book.participants.keys():
        for participant, cents in figures.items():
            d.book.participant(participant)
            if known.get(participant, cents) != cents:
                ref = d.book.figures.refs[participant]
                ref = risk_ref(d.date, participant) if ref.startswith(SHEET_PREFIX) else ref
                raise second_figure(f"{participant}'s risk on {d.date}", known[participant], ref, participant)
    if not known:
        _warn_of_holiday(d)
    d.record(RiskReported.model_construct(**d.under("figures"), cents=figures))
