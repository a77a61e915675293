"""The aggregates behind a ledger, for what no report shows."""

from fundledger.domain.book import Book
from fundledger.projections.history import replay_onto


def book_of(ledger):
    """Of a ledger with no correction and no late entry."""
    book = Book()
    replay_onto(book, [found.event for found in ledger.follow()])
    return book
