"""One entry being decided. A rule reads the book, and changes it only by recording events."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple, TypedDict

from fundledger.domain.base.event import Event, ParticipantEvent
from fundledger.domain.base.objections import ObjectionNoted
from fundledger.domain.book import Book
from fundledger.domain.errors import EntryRefused, RuleViolation, unknown
from fundledger.domain.fund import Default
from fundledger.domain.money import Cents
from fundledger.domain.participant import Participant
from fundledger.domain.rulebook.terms import Terms


class Stamp(TypedDict):
    """The fields that every event has."""

    date: dt.date
    ref: str
    clause: str


class ParticipantStamp(Stamp):
    """The fields that every event of a participant has."""

    participant: str


class Objection(NamedTuple):
    """A refusal that the rules would make. Whether it may stand is for whoever posts to say."""

    noted: ObjectionNoted
    refusal: EntryRefused


class Lapsed(Exception):
    """Raised by a rule when its instruction has nothing to act on."""


@dataclass(slots=True)
class Decision:
    """What a rule works with: the book, and the events, warnings and objections of one entry so far."""

    book: Book
    date: dt.date
    ref: str
    events: list[Event] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    objections: list[Objection] = field(default_factory=list)
    received: Cents = 0  # the cash that this entry brought in
    touched: set[str] = field(default_factory=set)
    _governing: Terms | None = field(default=None, init=False)

    @property
    def terms(self) -> Terms:
        """The terms in force, or within `governed_by` those of that default."""
        return self._governing or self.book.terms

    @contextmanager
    def governed_by(self, default: Default | None) -> Iterator[None]:
        """Within this, decide and cite by the rulebook of the default's date; with None, by today's."""
        before, self._governing = self._governing, self.book.terms_of(default) if default else None
        try:
            yield
        finally:
            self._governing = before

    def record(self, event: Event) -> None:
        event.check_accounts(self.book.fund)
        event.evolve(self.book)
        self.events.append(event)
        if isinstance(event, ParticipantEvent):
            self.touched.add(event.participant)

    def under(self, clause: str) -> Stamp:
        return {"date": self.date, "ref": self.ref, "clause": self.terms.clause(clause)}

    def upon(self, participant: Participant, clause: str) -> ParticipantStamp:
        cited = self.terms.clause(clause)
        return {"date": self.date, "ref": self.ref, "clause": cited, "participant": participant.id}

    def in_layer(self, layer: str) -> Stamp:
        return {"date": self.date, "ref": self.ref, "clause": self.terms.rulebook.layer(layer).label}

    def due_in(self, parameter: str) -> dt.date:
        return self.book.fund.calendar.add(self.date, self.terms.count(parameter))

    def refusal(self, reason: str, clause: str, column: str | None = None) -> RuleViolation:
        return RuleViolation(f"{reason} ({self.terms.clause(clause)})", column)

    def object_to(
        self, ground: str, refusal: EntryRefused, party: Participant | None = None, cents: Cents | None = None
    ) -> None:
        """Note that the rules would refuse the entry. The rule goes on, and books the consequence."""
        noted = ObjectionNoted(
            **self.under("standing"), ground=ground, participant=party.id if party else None, cents=cents
        )
        self.record(noted)
        self.objections.append(Objection(noted, refusal))

    def lapse(self, ground: str, refusal: EntryRefused, party: Participant | None = None) -> Lapsed:
        self.object_to(ground, refusal, party)
        return Lapsed()

    def provided_for(self, clause: str) -> None:
        """Refuse what only another clearing house's rules allow."""
        if clause not in self.terms.rulebook.clauses:
            raise RuleViolation(f"the rulebook {self.terms.rulebook.name} has no clause `{clause}`", "type")

    def check_own_account(self, name: str, *, is_cash: bool | None = None) -> None:
        """Refuse an entry's `account` unless it is one of the fund's own, and cash or not as is asked."""
        accounts = self.book.fund.accounts
        fitting = [account for account, own in accounts.items() if is_cash in (None, own.is_cash)]
        if name not in accounts:
            raise RuleViolation(unknown("own account", name, fitting), "account")
        if name not in fitting:
            fact = "is no cash" if is_cash else "is cash"
            raise RuleViolation(f"`{name}` {fact}; expected one of {', '.join(fitting)}", "account")

    def not_on_holiday(self, what: str, party: Participant | None = None) -> None:
        """A Trading Day that is no Business Day has no assessment and no release."""
        if self.book.fund.calendar.is_business_day(self.date):
            return
        traded = self.date in self.book.figures.recent_exposures
        if traded or self.terms.rulebook.calendar.holiday_trading:
            reason = f"{self.date} is not a Business Day, so has no {what}"
            self.object_to("no_business_day", self.refusal(reason, "holiday", "date"), party)
        else:
            self.warnings.append(f"{self.date} is not a Business Day")
