"""The clause under which each unpaid demand was made."""

import datetime as dt
from collections.abc import Iterable

from fundledger.domain.base.event import Event
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.contributions.events import DemandIssued
from fundledger.domain.participant import Demand
from fundledger.domain.rulebook.terms import Terms
from fundledger.projections.history import History

# For a demand that was brought forward. Any other kind has a clause of its own name.
_BY_KIND = {"contribution": "settlement", "advance": "advance_repayment", "cover": "leaver_cover"}


def terms_for(book: Book, demand: Demand) -> Terms:
    """The terms that govern a demand: those of its default's own rulebook, or else today's."""
    return book.terms_of(book.fund.defaults[demand.default]) if demand.default else book.terms


class Citations:
    """The clauses of the unpaid demands.

    The book keeps no clause, so each is read from the demand's event. Only their days are read.
    """

    def __init__(self, history: History, book: Book, as_of: dt.date) -> None:
        self._history, self._book, self._as_of = history, book, as_of
        self._days: set[dt.date] = set()
        self._found: dict[tuple[str, str, dt.date], str] = {}

    def _note(self, events: Iterable[Event]) -> None:
        issued = (event for event in events if isinstance(event, DemandIssued))
        self._found.update(((e.participant, e.demand, e.date), e.clause) for e in issued)

    def of(self, participant: str, demand: Demand) -> str:
        key, day = (participant, demand.id, demand.date), demand.date
        if not demand.brought_forward:
            if day not in self._days:
                self._days.add(day)
                self._note(self._history.events(day - DAY, day, (DemandIssued,)))
            if key not in self._found:  # time alone brought it, so it is stored with a later entry, or none
                self._note(self._history.happened(self._as_of, (DemandIssued,), day, participant))
        by_kind = _BY_KIND.get(demand.kind, demand.kind)
        return self._found.get(key) or terms_for(self._book, demand).clause(by_kind)
