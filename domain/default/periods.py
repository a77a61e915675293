"""The Capped Liability Period (HKCC Procedures 4.6.1(aa))."""

from fundledger.domain.book import Book
from fundledger.domain.fund import Default
from fundledger.domain.money import Cents, rounded_down
from fundledger.domain.participant import Participant


def period_cap(book: Book, opener: Default, participant: Participant) -> Cents:
    """A participant's cap in a period. It is nil for one admitted since the period opened."""
    if not participant.was_member(opener.date, opener.date):
        return 0
    multiple = book.terms_of(opener).ratio("period_multiple")
    return rounded_down(multiple * opener.weights(participant.id).required, book.unit)


def period_headroom(book: Book, default: Default, participant: Participant) -> Cents | None:
    """What restores and calls may still take, for all the defaults of this one's period together."""
    if default.period is None:
        return None
    demanded = sum(
        sum(tally.values())
        for name, tally in participant.replenishing.items()
        if book.fund.defaults[name].period == default.period
    )
    return max(0, period_cap(book, book.fund.defaults[default.period], participant) - demanded)
