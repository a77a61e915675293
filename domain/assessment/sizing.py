"""Sizing the fund and sharing it out (HKCC Procedures 4.1 and 4.2, SEOCH 11.2, HKSCC Rule 2502)."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Literal, TypeAlias

from fundledger.domain.assessment import entries
from fundledger.domain.assessment.events import AssessmentWaived, ContributionAssessed, FundAssessed
from fundledger.domain.assessment.pool import Contributor, smallest_pool
from fundledger.domain.assessment.triggers import waiver_ceiling
from fundledger.domain.base.decision import Decision, Lapsed
from fundledger.domain.base.event import ResourceChanged
from fundledger.domain.calendar import DAY, days
from fundledger.domain.contributions import demands
from fundledger.domain.errors import MissingFigures
from fundledger.domain.membership.rules import base_inputs, minimum_base
from fundledger.domain.money import Cents, show, to_cents, up_to_dollar
from fundledger.domain.participant import Participant
from fundledger.domain.rulebook.layers import ACCOUNTS
from fundledger.domain.rulebook.terms import Terms

SizeFrom: TypeAlias = Literal["exposure", "basic_elements", "threshold", "minimum", "entry"]


def _no_figures(d: Decision, lack: str) -> Lapsed:
    return d.lapse("no_figures", MissingFigures(f"an assessment needs {lack}", "type"))


def _window(d: Decision) -> dict[date, Cents]:
    until = d.date if d.terms.rulebook.method.window_includes_day else d.date - DAY
    length = d.terms.count("window")
    window = dict(islice(d.book.figures.exposures(until), length))
    if not window:
        raise _no_figures(d, f"figures, but no `exposure` is dated {until} or earlier")
    if len(window) < length:
        d.warnings.append(f"the window has only {len(window)} of its {length} days")
    calendar = d.book.fund.calendar
    missing = [day for day in days(min(window), until) if day not in window and calendar.is_business_day(day)]
    if missing:
        more = f" and {len(missing) - 3} more" if len(missing) > 3 else ""
        d.warnings.append(f"Business Days missing from the window: {', '.join(map(str, missing[:3]))}{more}")
    return window


def _size(terms: Terms, covered: Fraction, bef: Cents, given: Decimal | None) -> tuple[Cents, SizeFrom]:
    threshold = terms.limit("threshold")
    if given is not None:
        return to_cents(given), "entry"
    if "house_share" in terms and covered < (least := bef / (1 - terms.ratio("house_share"))):
        if least >= terms.money("minimum_size"):
            return up_to_dollar(least), "basic_elements"
        return up_to_dollar(terms.money("minimum_size")), "minimum"
    if threshold is not None and covered > threshold:
        return up_to_dollar(threshold), "threshold"
    if covered < terms.money("minimum_size"):
        return up_to_dollar(terms.money("minimum_size")), "minimum"
    return up_to_dollar(covered), "exposure"


def _shared_base(terms: Terms, participant: Participant, share: Cents) -> Cents:
    particulars = (participant.category, participant.rights, participant.agreements)
    return max(share, minimum_base(terms, base_inputs(terms, participant, *particulars)))


def assess(d: Decision, entry: entries.Assess) -> None:
    d.not_on_holiday("assessment")
    terms, fund, window = d.terms, d.book.fund, _window(d)
    if "threshold" in terms and terms.limit("threshold") is None:
        refusal = MissingFigures("`set` the parameter `threshold` before the first assessment", "type")
        raise d.lapse("no_figures", refusal)
    parties = d.book.taking_part()
    risk = defaultdict[str, Cents](int)
    for day in window:
        for party, cents in d.book.figures.risk(day).items():
            risk[party] += cents
    market = sum(risk[p.id] for p in parties)

    def need_weights(cents: Fraction | Cents) -> None:
        if cents and parties and not market:
            span = f"from {min(window)} to {max(window)}"
            raise _no_figures(d, f"figures, but nobody taking part has `risk` {span}")

    def by_weight(participant: Participant, cents: Fraction | Cents) -> Cents:
        return up_to_dollar(cents, risk[participant.id], market or 1)

    base_total = terms.limit("base_total")
    if base_total is None:
        base_shares = {}
        base_required = {p.id: p.required["base"] for p in parties}
        bef = sum(p.held("base") for p in parties)
    else:
        need_weights(base_total)
        base_shares = {p.id: by_weight(p, base_total) for p in parties}
        base_required = {p.id: _shared_base(terms, p, base_shares[p.id]) for p in parties}
        bef = sum(base_required.values())
    is_floor = terms.rulebook.method.minimum == "floor"
    floors = base_required if is_floor else dict.fromkeys(base_required, 0)
    bef = 0 if is_floor else bef  # the shares then include the base
    bef += fund.own_cover - (fund.own("house") if "house_share" in terms else 0)

    mex = max(window.values())
    multiple, cover = (terms.value(name) or Decimal(1) for name in ("size_multiple", f"{entry.kind}_cover"))
    size, size_from = _size(terms, mex * Fraction(multiple) / Fraction(cover), bef, entry.amount)
    house = up_to_dollar(size * terms.ratio("house_share"))
    shortfall = 0 if size_from == "basic_elements" else max(0, size - bef - house)
    variable_total = shortfall / (1 + terms.ratio("advance_match"))

    contributors = [
        Contributor(
            risk[p.id],
            floors[p.id],
            terms.credit_allowed(p),
            terms.money("allowance", p) if p.category == "GCP" else 0,
        )
        for p in parties
    ]
    pool = smallest_pool(variable_total, contributors) if market else variable_total
    if pool and not parties:
        raise _no_figures(d, "participants, but none takes part")
    need_weights(pool)
    due = d.due_in("assessment_days")
    in_bases = {p.id: min(by_weight(p, pool), floors[p.id]) for p in parties}
    d.record(
        FundAssessed(
            **d.under("assessment"),
            kind=entry.kind,
            first=min(window),
            last=max(window),
            days=len(window),
            mex=mex,
            multiple=multiple,
            cover=cover,
            bef=bef,
            size=size,
            size_from=size_from,
            house_share=terms.value("house_share"),
            house=house,
            advance_match=terms.value("advance_match"),
            base_total=base_total,
            variable_total=variable_total,
            pool=pool,
            market_risk=market,
            settlement_day=due,
            in_base=sum(in_bases.values()) if is_floor else None,
        )
    )
    if "house_share" in terms:
        _appropriate(d, house - fund.own("house"))
    for participant, contributor in zip(parties, contributors, strict=True):
        calculated = by_weight(participant, pool)
        in_base = in_bases[participant.id]
        credit = min(calculated - in_base, contributor.credit)
        allowance = min(calculated - in_base - credit, contributor.allowance)
        d.record(
            ContributionAssessed(
                **d.upon(participant, "share"),
                risk=contributor.risk,
                calculated=calculated,
                credit=credit,
                allowance=allowance,
                required=calculated - in_base - credit - allowance,
                held=participant.counted("variable"),
                base_share=base_shares.get(participant.id),
                base_required=base_required[participant.id],
                base_held=participant.counted("base"),
                in_base=in_base if is_floor else None,
            )
        )
        for account in ACCOUNTS:
            demands.top_up(d, participant, account, due, "top_up")


def _appropriate(d: Decision, change: Cents) -> None:
    change = max(change, -d.book.fund.money.get("house", 0))  # what is limited to a class of contracts stays
    if change:
        source, target = ("resources", "house") if change > 0 else ("house", "resources")
        d.record(ResourceChanged(**d.under("appropriation"), source=source, target=target, cents=abs(change)))


def waive(d: Decision, _: entries.Waive) -> None:
    d.provided_for("waiver")
    _day, exposure = next(d.book.figures.exposures(d.date), (None, None))
    ceiling = waiver_ceiling(d.book, d.date) or 0
    if exposure is None:
        d.object_to("not_waivable", MissingFigures("a waiver needs an `exposure` figure", "type"))
    elif exposure > ceiling:
        reason = f"the exposure of {show(exposure)} is above the {show(ceiling)} that may be waived"
        d.object_to("not_waivable", d.refusal(reason, "waiver"))
    d.record(AssessmentWaived(**d.under("waiver"), exposure=exposure or 0, ceiling=ceiling))
