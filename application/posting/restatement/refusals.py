"""Deciding one entry of a post, so that a refusal names the row that caused it."""

from itertools import chain

from fundledger.domain.base.decision import Decision
from fundledger.domain.book import Book
from fundledger.domain.decide import decide
from fundledger.domain.errors import EntryRefused, LaterEntryRefused
from fundledger.posting.placement.place import Placement
from fundledger.posting.placement.placed_entry import PlacedEntry


def decide_entry(book: Book, placed: PlacedEntry, placement: Placement) -> Decision:
    try:
        return decide(book, placed.entry, placed.ref)
    except EntryRefused as error:
        if placed.origin:
            raise placed.origin.locate(error) from None
        advice = "One of the two is a mistake: correct both in one post"
        if placement.upgraded_from:
            advice = "Give `upgrade` a journal that corrects it or strikes it out"
        raise later_refusal(placed, error, placement, advice) from error


def later_refusal(
    stored: PlacedEntry, cause: EntryRefused, placement: Placement, advice: str
) -> EntryRefused:
    """The refusal of a post that would make a stored entry impossible."""
    what = "today's rules make" if placement.upgraded_from else "this post would make"
    later = LaterEntryRefused(
        f"{what} the {stored.type} {stored.ref} of {stored.date} impossible: {cause.problem.reason}. {advice}"
    )
    later.ref = stored.ref
    return later if placement.upgraded_from else at_first_row(later, placement)


def at_first_row(refusal: EntryRefused, placement: Placement) -> EntryRefused:
    """A refusal of the whole post is placed at its first correction, or else at its earliest entry."""
    return next(p.origin for p in chain(placement.corrections, placement.entries) if p.origin).locate(refusal)
