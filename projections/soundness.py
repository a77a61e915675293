"""What must hold of any book, whatever the rules: each total is the sum of its parts, and none is negative.

A post checks this before and after it decides, and `verify` as it replays.
"""

from collections.abc import Iterable, Iterator

from fundledger.domain import losses
from fundledger.domain.base.event import Event, ParticipantEvent
from fundledger.domain.book import Book
from fundledger.domain.fund import Default
from fundledger.domain.money import Cents, show
from fundledger.domain.participant import Participant
from fundledger.domain.rulebook.layers import ACCOUNTS
from fundledger.projections.fund import FIGURES, PARTS


def _unequal(what: str, total: Cents, parts: Cents) -> Iterator[str]:
    if total != parts:
        yield f"{what} is {show(total)}, but its parts sum to {show(parts)}"


def _negative(what: str, amounts: Iterable[Cents]) -> Iterator[str]:
    if (least := min(amounts, default=0)) < 0:
        yield f"{what} is {show(least)}, which is negative"


def _of_participant(p: Participant) -> Iterator[str]:
    yield from _negative(f"a balance of {p.id}'s", p.money.values())
    yield from _negative(f"what is unpaid of a demand on {p.id}", (demand.unpaid for demand in p.demands))
    for account in ACCOUNTS:
        assets = sum(holding.value for holding in p.holdings.values() if holding.account == account)
        yield from _unequal(f"the non-cash in {p.id}'s {account} account", p.noncash(account), assets)


def _of_default(book: Book, default: Default) -> Iterator[str]:
    borne, uncovered = (
        [burden.borne for burden in losses.burdens(book, default)],
        losses.uncovered(book, default),
    )
    yield from _negative(f"the uncovered loss on {default.id}", [uncovered])
    yield from _negative(f"what a party bears of the loss on {default.id}", borne)
    net = default.loss - default.recovered + default.recovered_excess
    yield from _unequal(f"the loss on {default.id}, less recoveries,", net, sum(borne) + uncovered)


def _of_accounts(book: Book) -> Iterator[str]:
    yield from _negative("an own account of the fund", book.fund.money.values())
    yield from _unequal(
        "the fund's total", FIGURES["total"](book), sum(FIGURES[part](book) for part in PARTS)
    )
    for participant in book.participants.values():
        yield from _of_participant(participant)


def fault_in(book: Book) -> str | None:
    of_defaults = (fault for x in book.fund.defaults.values() for fault in _of_default(book, x))
    return next(_of_accounts(book), None) or next(of_defaults, None)


class Changed:
    """The participants and defaults that events have changed, so that only those are checked."""

    def __init__(self) -> None:
        self._parties, self._defaults = set[str](), set[str]()

    def note(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, ParticipantEvent):
                self._parties.add(event.participant)
            if default := event.__dict__.get("default"):
                self._defaults.add(default)

    def fault_in_defaults(self, book: Book) -> str | None:
        """What is wrong, if anything, in the defaults that changed since this was last asked."""
        names, self._defaults = sorted(self._defaults & book.fund.defaults.keys()), set()
        return next((fault for name in names for fault in _of_default(book, book.fund.defaults[name])), None)

    def fault_in(self, book: Book) -> str | None:
        changed = {name: book.participants[name] for name in sorted(self._parties & book.participants.keys())}
        return self.fault_in_defaults(book) or next(_of_accounts(Book(book.fund, changed)), None)
