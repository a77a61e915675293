"""When a Capped Liability Period ends (as HKCC Procedures 4.6.1(aa))."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from fundledger.domain.base.decision import Decision
from fundledger.domain.book import Book
from fundledger.domain.default.events import PeriodMoved
from fundledger.domain.fund import Default
from fundledger.domain.rulebook.caps import Period
from fundledger.domain.rulebook.terms import Terms


def _rule(book: Book, opener: Default, terms: Terms) -> Period | None:
    """A period keeps the rule that it opened under, except that `period_days` is the parameter in force."""
    own = book.terms_of(opener)
    return (terms if "period_days" in own and "period_days" in terms else own).period


def _last_day(book: Book, opener: Default, terms: Terms, latest: date) -> date | None:
    """The period's last day, once it has a default on the day `latest` and under these terms."""
    rule = _rule(book, opener, terms)
    return max(latest, rule.last_day(opener.date, latest, book.fund.calendar)) if rule else None


def period_of(d: Decision, name: str) -> tuple[str | None, date | None]:
    """For a new default: the default that opens its period, and that period's last day from now on."""
    fund = d.book.fund
    if not (rule := d.terms.period):
        return None, None
    if earlier := fund.period_on(d.date):
        return earlier.period, _last_day(d.book, fund.defaults[str(earlier.period)], d.terms, d.date)
    return name, rule.last_day(d.date, d.date, fund.calendar)


@contextmanager
def following_the_calendar(d: Decision) -> Iterator[None]:
    """A change of calendar within this moves the end of the latest period, if it is in Business Days."""
    latest = d.book.fund.latest_default
    if not (latest and latest.period):
        yield
        return
    terms = d.book.terms_of(latest).on(latest.date)
    counted = d.book, d.book.fund.defaults[latest.period], terms, latest.date
    is_as_declared = _last_day(*counted) == latest.period_ends  # unless `period_days` was set later that day
    yield
    if is_as_declared and (ends := _last_day(*counted)) and ends != latest.period_ends:
        with d.governed_by(latest):
            d.record(PeriodMoved(**d.under("period"), default=latest.id, period_ends=ends))
