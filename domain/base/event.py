"""What every event has. Applying an event only records it: no rule is checked, so none can break history."""

import datetime as dt
from collections.abc import Iterator
from string import Formatter
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict

from fundledger.domain.base.mapper_mixin import Mapped
from fundledger.domain.base.words import Step, Words, capital
from fundledger.domain.book import Book
from fundledger.domain.fund import Fund, account_of, is_own
from fundledger.domain.money import Cents
from fundledger.domain.outside_accounts import OUTSIDE_ACCOUNTS
from fundledger.domain.participant import POCKETS, Participant

TOPICS: dict[str, type["Event"]] = {}


def name_of(topic: str) -> str:
    """An event's name as reports show it: its topic without the version."""
    return topic.partition(".")[0]


class Event(Mapped, BaseModel):
    """One thing that an entry did to the fund, as the log stores it.

    `date` is when it takes effect, `ref` the entry that caused it, `clause` the rule it was made under.
    A class with a topic says how it is told: with a `line` of its own, or else with its own `tell`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    topic: ClassVar[str]
    format: ClassVar[int]  # the first format of ledger that has this topic
    line: ClassVar[str]  # with its fields in braces

    date: dt.date
    ref: str
    clause: str = ""

    def __init_subclass__(cls, topic: str | None = None, format: int | None = None, **kwargs: Any) -> None:
        """Ledgers store the `topic`, so a class may move or be renamed. One without a topic is abstract."""
        super().__init_subclass__(**kwargs)
        if not topic:
            if "line" in vars(cls):
                raise TypeError(f"the event {cls.__name__} lacks a `topic`")
            return
        if vars(cls).keys().isdisjoint({"line", "tell"}):
            raise TypeError(f"the event {topic} lacks a `line` of its own")
        if format is None:
            raise TypeError(f"the event {topic} lacks a `format`; docs/design.md says which to give")
        if TOPICS.setdefault(topic, cls) is not cls:
            raise TypeError(f"the topic {topic} is taken")
        cls.topic, cls.TOPIC, cls.format = topic, topic, format

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "line" in vars(cls) and cls.tell is Event.tell:
            named = {name.partition(".")[0] for _, name, _, _ in Formatter().parse(cls.line) if name}
            for name in sorted(named - cls.model_fields.keys()):
                raise TypeError(f"the `line` of {cls.topic} names `{name}`, which is none of its fields")

    @property
    def originator_id(self) -> str:
        raise NotImplementedError

    def evolve(self, book: Book) -> None:
        """Record this event in the book."""

    def check_accounts(self, fund: Fund) -> None:
        """Raise TypeError if a rule has made it move money between accounts that it cannot reach."""

    def tell(self, words: Words) -> str:
        """The event in one line, for statements, the log and explanations."""
        return self.fill_line(words)

    def fill_line(self, words: Words, **more: str) -> str:
        """Its `line`, filled with its fields and with these. Accounts and layers get the rulebook's words."""
        fields = vars(self) | more
        for name in ("account", "source", "target", "layer"):
            if fields.get(name):
                fields[name] = words[fields[name]]
        return capital(self.line.format_map(fields))

    def workings(self, words: Words) -> Iterator[Step]:
        """The arithmetic behind it, if it has any, for `explain`."""
        return iter(())


class Transfer(BaseModel):
    """A money event. The accounts are its aggregate's own, or outside the ledger, such as `loss:X`."""

    model_config = ConfigDict(defer_build=True)

    source: str
    target: str
    cents: Cents


class FundEvent(Event):
    """An event of the Fund aggregate. One that is about a firm names it in a field called `participant`."""

    @property
    def originator_id(self) -> str:
        return "fund"

    def evolve(self, book: Book) -> None:
        self.apply(book.fund)

    def mutate(self, fund: Fund | None) -> Fund:
        fund = fund or Fund()
        self.apply(fund)
        return fund

    def apply(self, fund: Fund) -> None:
        """Some events only keep workings, and change nothing."""


class FundTransfer(Transfer, FundEvent):
    """Money that moves into or out of the fund's own accounts."""

    def check_accounts(self, fund: Fund) -> None:
        for account in (self.source, self.target):
            if account in POCKETS:
                raise TypeError(
                    f"{self.topic} is the fund's, so cannot move money in a participant's account"
                )
            if is_own(account) and account_of(account) not in fund.accounts:
                raise TypeError(f"{self.topic} names `{account}`, which is no own account and none outside")

    def evolve(self, book: Book) -> None:
        self.apply(book.fund)
        book.note_transfer("", self.source, self.target, self.cents)

    def apply(self, fund: Fund) -> None:
        for account, cents in ((self.source, -self.cents), (self.target, self.cents)):
            if is_own(account):
                fund.money[account] = fund.money.get(account, 0) + cents


class ResourceChanged(FundTransfer, topic="ResourceChanged.v1", format=1):
    """One of the fund's own accounts rose or fell. Several chapters record it."""

    line = "Moved from {source} to {target}"

    def apply(self, fund: Fund) -> None:
        super().apply(fund)
        if self.source == "resources" and fund.is_cash(self.target):
            fund.withdrawn_early = max(0, fund.withdrawn_early - max(0, self.cents - fund.overdrawn))


class ParticipantEvent(Event):
    """An event of one Participant aggregate."""

    participant: str

    @property
    def originator_id(self) -> str:
        return Participant.stream(self.participant)

    def evolve(self, book: Book) -> None:
        self.apply(book.participants[self.participant])

    def mutate(self, participant: Participant | None) -> Participant:
        participant = participant or Participant(self.participant)
        self.apply(participant)
        return participant

    def apply(self, participant: Participant) -> None:
        raise NotImplementedError


class ParticipantTransfer(Transfer, ParticipantEvent):
    """Money that moves into or out of one participant's accounts."""

    def check_accounts(self, fund: Fund) -> None:
        for account, other in ((self.source, self.target), (self.target, self.source)):
            if account in POCKETS:
                continue
            if is_own(account) and account_of(account) in fund.accounts:
                raise TypeError(f"{self.topic} is a participant's, so cannot move money in `{account}`")
            if other in POCKETS and account_of(account) not in OUTSIDE_ACCOUNTS:
                raise TypeError(f"{self.topic} names `{account}`, which is not among OUTSIDE_ACCOUNTS")

    def evolve(self, book: Book) -> None:
        self.apply(book.participants[firm := self.participant])
        book.note_transfer(firm, self.source, self.target, self.cents)

    def apply(self, participant: Participant) -> None:
        if (source := self.source) in POCKETS:
            participant.move(source, -self.cents, self.date)
        if (target := self.target) in POCKETS:
            participant.move(target, self.cents, self.date)
