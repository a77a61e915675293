"""What is due out to participants: surpluses that an assessment found, and exit refunds."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from fundledger.domain.assessment.events import ContributionAssessed
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.collateral.events import AssetRedelivered
from fundledger.domain.contributions.events import CashRefunded
from fundledger.domain.contributions.refundable import exit_day, refundable, releasable
from fundledger.domain.money import Cents
from fundledger.domain.participant import Participant
from fundledger.domain.rulebook.layers import ACCOUNTS
from fundledger.projections.history import History
from fundledger.projections.payable import Watched, dated_parts

_Part: TypeAlias = tuple[str, str, dt.date, Cents]  # its firm, kind, day and amount


class Release(NamedTuple):
    """A sum that is due out to a participant."""

    due: dt.date
    kind: str
    participant: str
    cents: Cents
    unapplied: Cents = 0  # of `cents`
    is_later: bool = False  # it became payable only after the settlement day, or the exit


def _assessed_surpluses(history: History, book: Book, as_of: dt.date) -> Counter[str]:
    """Each firm's surplus at the last assessment, less what has left its two accounts since."""
    surplus: Counter[str] = Counter()
    if assessed := book.fund.assessed:
        for event in history.events(
            assessed - DAY, as_of, (ContributionAssessed, CashRefunded, AssetRedelivered)
        ):
            if isinstance(event, ContributionAssessed):
                over = (event.held - event.required, event.base_held - event.base_required)
                surplus[event.participant] = sum(max(0, cents) for cents in over)
            elif isinstance(event, CashRefunded | AssetRedelivered) and event.source != "unapplied":
                surplus[event.participant] -= event.cents
    return surplus


def _exit_days(book: Book, p: Participant, day: dt.date) -> list[dt.date]:
    return [ended for account in ACCOUNTS if (ended := exit_day(book, p, account)) and ended <= day]


def _on_exit(book: Book, p: Participant, day: dt.date) -> dict[str, Cents]:
    if not _exit_days(book, p, day):
        return {"exit_refund": 0, "exit_redelivery": 0}
    cash = refundable(book, p, day)
    return {"exit_refund": cash, "exit_redelivery": releasable(book, p, day) - cash}


def _unapplied(p: Participant) -> Cents:
    return p.money["unapplied"] - p.cover


def _of_surplus(book: Book, p: Participant, day: dt.date) -> dict[str, Cents]:
    return {"release": max(0, refundable(book, p, day) - _unapplied(p))}


def _exits(history: History, book: Book, as_of: dt.date) -> Iterator[Release]:
    watched = {
        p.id: Watched(now, days, _on_exit)
        for p in book.everyone()
        if (days := _exit_days(book, p, as_of)) and any((now := _on_exit(book, p, as_of)).values())
    }
    return _by_payday(book, dated_parts(history, watched, as_of), watched)


def _surpluses(history: History, book: Book, as_of: dt.date) -> Iterator[Release]:
    if not (day := book.fund.settlement_day):
        return
    assessed, watched = _assessed_surpluses(history, book, as_of), {}
    for p in book.everyone():
        is_due = assessed[p.id] > 0 and not _exit_days(book, p, as_of)
        if is_due and (cents := min(assessed[p.id], _of_surplus(book, p, as_of)["release"])):
            watched[p.id] = Watched({"release": cents}, [day], _of_surplus)
    parts: Iterable[_Part] = ((firm, "release", day, sums.now["release"]) for firm, sums in watched.items())
    if day < as_of:
        parts = dated_parts(history, watched, as_of)
    for firm, own in groupby(_by_payday(book, parts, watched), key=attrgetter("participant")):
        # A refund takes unapplied cash first, so the oldest part cannot be paid without it.
        (oldest, *later), unapplied = own, _unapplied(book.participants[firm])
        yield oldest._replace(cents=oldest.cents + unapplied, unapplied=unapplied)
        yield from later


def _by_payday(book: Book, parts: Iterable[_Part], watched: Mapping[str, Watched]) -> Iterator[Release]:
    """What becomes payable while no money moves is due on the next day on which it does."""
    calendar, sums = book.fund.calendar, Counter[tuple[str, str, dt.date]]()

    def payday(day: dt.date) -> dt.date:
        return calendar.open_day(calendar.on_or_after(day))

    for firm, kind, day, cents in parts:
        sums[firm, kind, payday(day)] += cents
    for (firm, kind, day), cents in sums.items():
        yield Release(day, kind, firm, cents, is_later=day not in map(payday, watched[firm].days))


def releases(history: History, book: Book, as_of: dt.date) -> list[Release]:
    """What is due out, by firm.

    A firm has one for each day since which a part has been payable, oldest first within a kind.
    """
    return [*_surpluses(history, book, as_of), *_exits(history, book, as_of)]
