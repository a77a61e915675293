"""What is due out to participants: surpluses that an assessment found, and exit refunds."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from fundledger.domain.assessment.events import ContributionAssessed, ExposureReported
from fundledger.domain.base.event import Event
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.collateral.events import AssetRedelivered
from fundledger.domain.contributions.events import CashRefunded
from fundledger.domain.contributions.refundable import exit_day, refundable, releasable
from fundledger.domain.money import Cents
from fundledger.domain.participant import Participant
from fundledger.domain.rulebook.model import ACCOUNTS
from fundledger.projections.history import History, replay_onto


class Release(NamedTuple):
    due: dt.date
    kind: str
    participant: str
    cents: Cents
    unapplied: Cents = 0  # of `cents`


def _assessed_surpluses(history: History, book: Book, as_of: dt.date) -> Counter[str]:
    """Less what has left the two accounts since."""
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


def _owed_to(book: Book, p: Participant, surplus: Cents, as_of: dt.date) -> Iterator[Release]:
    calendar = book.fund.calendar
    ended = [day for account in ACCOUNTS if (day := exit_day(book, p, account)) and day <= as_of]
    if ended:
        day, cash = calendar.open_day(calendar.on_or_after(max(ended))), refundable(book, p, as_of)
        yield Release(day, "exit_refund", p.id, cash)
        yield Release(day, "exit_redelivery", p.id, releasable(book, p, as_of) - cash)
    elif book.fund.settlement_day and surplus > 0:
        unapplied = p.money["unapplied"] - p.cover
        if (cents := min(surplus + unapplied, refundable(book, p, as_of))) > unapplied:
            yield Release(calendar.open_day(book.fund.settlement_day), "release", p.id, cents, unapplied)


def _kinds_paid_by(event: CashRefunded | AssetRedelivered) -> tuple[str, ...]:
    if isinstance(event, AssetRedelivered):
        return ("exit_redelivery",)
    return ("exit_refund",) if event.source == "unapplied" else ("exit_refund", "release")


def _payable_since_yesterday(
    book: Book, today: list[Event], found: list[Release], as_of: dt.date
) -> set[tuple[str, str]]:
    """Those of which some part could have been paid on yesterday's `book`, and after each entry since."""

    def free(party: str, kind: str) -> Cents:
        if not (p := book.participants.get(party)):
            return 0
        cash = refundable(book, p, as_of)
        if kind == "release":  # unapplied cash is no part of the surplus
            return cash - (p.money["unapplied"] - p.cover)
        return releasable(book, p, as_of) - cash if kind == "exit_redelivery" else cash

    replay_onto(book, (event for event in today if event.date < as_of))
    old = {(r.participant, r.kind): free(r.participant, r.kind) for r in found}
    for _, events in groupby((event for event in today if event.date == as_of), key=lambda event: event.ref):
        touched = {party for party, _ in old if party in book.fund.defaults}
        for event in events:
            event.evolve(book)
            touched.add(party := vars(event).get("participant", ""))
            if isinstance(event, CashRefunded | AssetRedelivered):
                for key in ((party, kind) for kind in _kinds_paid_by(event) if (party, kind) in old):
                    old[key] -= event.cents
        old |= {key: min(cents, free(*key)) for key, cents in old.items() if key[0] in touched}
    return {key for key, cents in old.items() if cents > 0}


def releases(history: History, book: Book, as_of: dt.date) -> list[Release]:
    """What has only today become payable, as when a debt is paid, is not yet overdue."""
    surpluses = _assessed_surpluses(history, book, as_of)
    found = [r for p in book.everyone() for r in _owed_to(book, p, surpluses[p.id], as_of) if r.cents]
    overdue = [release for release in found if release.due < as_of]
    today = list(history.events(as_of - DAY, as_of)) if overdue else []
    if all(isinstance(event, ExposureReported) for event in today):  # nothing has changed what is payable
        return found
    old = _payable_since_yesterday(history.replay(as_of - DAY, shares=False), today, overdue, as_of)
    return [r if r.due >= as_of or (r.participant, r.kind) in old else r._replace(due=as_of) for r in found]
