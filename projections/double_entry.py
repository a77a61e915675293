"""The double-entry books, as transactions and the balances that they must come to."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import NamedTuple

from fundledger.domain.base.event import FundTransfer, ParticipantTransfer
from fundledger.domain.base.words import words_of
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY, month_end
from fundledger.domain.money import Cents
from fundledger.projections.accounts import Account, account
from fundledger.projections.explanation.narration import narrate
from fundledger.projections.history import History


class Transaction(NamedTuple):
    """One entry's movements for one participant, or for the fund, netted by account."""

    date: date
    ref: str
    what: str
    clause: str
    holder_name: str | None
    postings: dict[Account, Cents]


class ClosingBalances(NamedTuple):
    """The balances at the end of a month, or of the last day, as the aggregates hold them.

    They are not summed from the postings, so can disagree with them.
    """

    date: date
    balances: dict[Account, Cents]


def _closing(book: Book, day: date, opened: dict[Account, None]) -> ClosingBalances:
    def held(a: Account) -> Cents:
        return (book.participants[a.holder] if a.holder else book.fund).money[a.name]

    return ClosingBalances(day, {a: held(a) for a in opened if a.side != "outside"})


def books(history: History, as_of: date) -> Iterator[Transaction | ClosingBalances]:
    book, opened, closes = Book(), dict[Account, None](), None
    for (day, ref), events in groupby(history.happened(as_of), key=lambda event: (event.date, event.ref)):
        while closes and closes < day:
            yield _closing(book, closes, opened)
            closes = month_end(closes + DAY)
        closes, by_holder = month_end(day), dict[str, list[FundTransfer | ParticipantTransfer]]()
        for event in events:
            event.evolve(book)
            if isinstance(event, FundTransfer | ParticipantTransfer):
                by_holder.setdefault(getattr(event, "participant", ""), []).append(event)
        for holder, transfers in by_holder.items():
            net: Counter[Account] = Counter()
            for transfer in transfers:
                net[account(transfer, transfer.source)] -= transfer.cents
                net[account(transfer, transfer.target)] += transfer.cents
            if postings := {a: cents for a, cents in net.items() if cents}:
                opened |= dict.fromkeys(postings)
                what = narrate(transfers[0], words_of(book.fund.rulebook))
                if len(transfers) > 1:
                    what += ", and more"
                clause = "; ".join(dict.fromkeys(transfer.clause for transfer in transfers))
                yield Transaction(
                    day, ref, what, clause, book.participants[holder].name if holder else None, postings
                )
    while closes and closes < as_of:
        yield _closing(book, closes, opened)
        closes = month_end(closes + DAY)
    yield _closing(book, as_of, opened)
