"""The book: the Fund, every Participant and the daily figures, as they stand at one point in history."""

from dataclasses import dataclass, field
from datetime import date

from fundledger.domain.errors import NoSuchDefault, UnknownParticipant, unknown
from fundledger.domain.figures import Figures
from fundledger.domain.fund import Default, Fund
from fundledger.domain.money import Cents
from fundledger.domain.participant import POCKETS, Participant
from fundledger.domain.rulebook.terms import Terms


@dataclass(slots=True)
class Book:
    """All that a rule or a report can read."""

    fund: Fund = field(default_factory=Fund)
    participants: dict[str, Participant] = field(default_factory=dict)
    figures: Figures = field(default_factory=Figures)
    day: date = date.min  # of the last entry; what time brings after it has yet to be recorded
    overpaid: set[str] | None = None  # who may owe an overpayment, once that has been looked for
    # The sum of the transfers, by participant and account. Accounts that are nobody's are under "".
    moved: dict[str, dict[str, Cents]] = field(default_factory=dict)

    @property
    def is_open(self) -> bool:
        return bool(self.fund.rulebooks)

    @property
    def terms(self) -> Terms:
        return Terms(self.fund.rulebook, self.fund.settings)

    @property
    def unit(self) -> Cents:
        return self.fund.rulebook.unit

    def terms_of(self, default: Default) -> Terms:
        return Terms(self.fund.rulebooks[default.rulebook].rulebook, self.fund.settings)

    def participant(self, participant: str) -> Participant:
        if participant not in self.participants:
            reason = unknown("participant", participant, self.participants)
            raise UnknownParticipant(reason, "participant", participant)
        return self.participants[participant]

    def default(self, defaulter: str) -> Default:
        if defaulter not in self.fund.defaults:
            self.participant(defaulter)
            reason = f"{defaulter} has not been declared a defaulter; post its `default` entry first"
            raise NoSuchDefault(reason, "participant")
        return self.fund.defaults[defaulter]

    def everyone(self) -> list[Participant]:
        return [self.participants[participant] for participant in sorted(self.participants)]

    def taking_part(self) -> list[Participant]:
        """The participants that are neither defaulters nor terminated (HKCC Procedures 4.2.7)."""
        return [participant for participant in self.everyone() if participant.takes_part]

    def note_transfer(self, participant: str, source: str, target: str, cents: Cents) -> None:
        given = self.moved.setdefault(participant if source in POCKETS else "", {})
        given[source] = given.get(source, 0) - cents
        taken = self.moved.setdefault(participant if target in POCKETS else "", {})
        taken[target] = taken.get(target, 0) + cents

    @property
    def total(self) -> Cents:
        return self.fund.own() + sum(p.contributions for p in self.participants.values())

    @property
    def debts(self) -> Cents:
        """What participants owe for cash that was paid out beyond all that they held."""
        return sum(p.overpaid for p in self.participants.values() if p.demands)

    @property
    def overdrawn(self) -> Cents:
        """All the cash that was paid out beyond an account: the house's overdraft, and those `debts`."""
        return self.fund.overdrawn + self.debts

    @property
    def cash(self) -> Cents:
        """What should be in the bank: the fund's cash and the unapplied cash, less what is out on loan."""
        held = sum(p.cash_in_fund + p.money["unapplied"] for p in self.participants.values())
        own = sum(cents for name, cents in self.fund.money.items() if self.fund.is_cash(name))
        return held + own - self.fund.lent - self.overdrawn
