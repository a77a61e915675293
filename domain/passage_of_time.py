"""What time alone brings: a guarantee expires, paper matures, and an exit wait ends.

The next entry records these events, each dated its own day. Until one comes, a report works them out.
"""

from copy import deepcopy
from datetime import date

from fundledger.domain import aftermath
from fundledger.domain.base.decision import Decision
from fundledger.domain.base.event import Event
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.collateral import maturity
from fundledger.domain.contributions.refundable import exit_day
from fundledger.domain.default import late
from fundledger.domain.figures import Figures
from fundledger.domain.rulebook.layers import ACCOUNTS


def turning_days(book: Book, until: date) -> dict[date, set[str]]:
    """The days since the last entry on which something runs out, and for whom."""
    days: dict[date, set[str]] = {}
    for p in book.participants.values():
        if p.holdings or p.exit_wait_from:
            ends = [holding.valid_until + DAY for holding in p.holdings.values() if holding.valid_until]
            for day in (*ends, *(exit_day(book, p, account) for account in ACCOUNTS)):
                if day and book.day < day <= until:
                    days.setdefault(day, set()).add(p.id)
    return days


def pass_time(book: Book, until: date, ref: str = "") -> list[Event]:
    """Bring the book to the start of that day."""
    events: list[Event] = []
    for day, parties in sorted(turning_days(book, until).items()):
        d = Decision(book, day, ref, events, touched=parties)
        with late.standing_in(d):
            maturity.expire(d)
            aftermath.settle(d)
    book.day = until
    return events


def later(book: Book, day: date) -> Book:
    """The book as it will be on that day, if no entry comes. The book itself stays as it is."""
    if turning_days(book, day):
        book = Book(
            deepcopy(book.fund), deepcopy(book.participants), Figures(), book.day, moved=deepcopy(book.moved)
        )
        pass_time(book, day)
    return book
