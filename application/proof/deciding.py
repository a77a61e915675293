"""Deciding every entry in force again, to see that the log holds what the rules give."""

from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.decide import decide
from fundledger.domain.errors import EntryRefused, VerificationFailed
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.posting.placing import Item
from fundledger.posting.restating import same_outcome


def decide_again(history: StoredHistory) -> int:
    book, count = Book(), 0
    book.figures.archive = history
    for count, stored in enumerate(history.entries(), 1):
        item = Item.of(stored)
        if not count % 10_000:
            book.figures.forget(item.date - DAY)
        try:
            events = decide(book, item.entry, item.ref).events
        except (EntryRefused, ValueError, KeyError) as error:
            reason = f"{item.ref} is refused when decided again: {str(error).splitlines()[0]}"
            raise VerificationFailed(reason, stored.position) from None
        if not same_outcome(stored, events):
            raise VerificationFailed(f"{item.ref} has another outcome when decided again", stored.position)
    return count
