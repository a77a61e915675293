"""The resignation cap (HKCC Procedures 4.6.1(ab), SEOCH 11.6, HKSCC Rule 2509)."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from fundledger.domain.base.decision import Decision
from fundledger.domain.book import Book
from fundledger.domain.membership.events import CapGranted
from fundledger.domain.participant import Cap, Participant
from fundledger.domain.rulebook.terms import Terms


def cap_days(book: Book, terms: Terms, received: date) -> tuple[date, date]:
    """The day on which a notice counts as given, and the day that its cap reaches back to."""
    calendar = book.fund.calendar
    notice_day = calendar.on_or_after(received)
    return notice_day, calendar.add(notice_day, -terms.count("cap_lookback"))


def capping_terms(book: Book, default: str | None) -> Terms | None:
    """The terms that would cap a default's demands: its own rulebook's, or else today's."""
    own = [book.terms_of(book.fund.defaults[default])] if default else []
    return next((terms for terms in (*own, book.terms) if "cap_multiple" in terms), None)


def last_day_to_resign(book: Book, terms: Terms, demanded: date) -> date:
    """The last day on which a notice caps a replenishment demanded on that day."""
    return book.fund.calendar.add(demanded, terms.count("cap_lookback"))


def _cap(d: Decision, terms: Terms | None, participant: Participant) -> Cap | None:
    if not terms or participant.defaulted:
        return None
    notice_day, reaches_back_to = cap_days(d.book, terms, d.date)
    return Cap(
        notice_day=notice_day,
        reaches_back_to=reaches_back_to,
        multiple=terms.value("cap_multiple") or Decimal(0),
        advance_match=terms.value("advance_match") or Decimal(0),
        covers_all=terms.rulebook.method.cap_covers == "all",
        base=participant.required["base"],
        variable=participant.required["variable"],
        unit=d.book.unit,
    )


def _count_paid(participant: Participant, cap: Cap | None, apart: list[Cap]) -> None:
    """What was paid just before the notice uses up the cap too."""
    capped = replace(participant, cap=cap, default_caps=[*participant.default_caps, *apart])
    for new in filter(None, (cap, *apart)):
        new.paid = sum(demand.paid for demand in capped.demands if capped.cap_of(demand) is new)


def on_notice(d: Decision, participant: Participant) -> tuple[Cap | None, tuple[Cap, ...]]:
    """Its cap, and those for the defaults whose own rulebook caps otherwise."""
    cap, apart = _cap(d, capping_terms(d.book, None), participant), list[Cap]()
    for name, default in d.book.fund.defaults.items():
        if participant.stake_in(name) or not participant.was_member(default.date, default.date):
            continue
        if (own := _cap(d, capping_terms(d.book, name), participant)) and own != cap:
            if same := next((other for other in apart if replace(other, defaults=()) == own), None):
                same.defaults += (name,)
            else:
                apart.append(replace(own, defaults=(name,)))
    _count_paid(participant, cap, apart)
    return cap, tuple(apart)


def on_new_rulebook(d: Decision) -> None:
    """A notice that had no cap counts as given again today."""
    for participant in [p for p in d.book.taking_part() if p.resigned and not p.cap]:
        if cap := _cap(d, capping_terms(d.book, None), participant):
            _count_paid(participant, cap, [])
            d.record(CapGranted(**d.upon(participant, "cap_rulebook"), cap=cap))
