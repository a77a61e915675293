"""Joining, resigning and leaving."""

from collections.abc import Iterator
from dataclasses import replace

from fundledger.domain.base.event import FundEvent, ParticipantEvent
from fundledger.domain.base.words import Step, Words
from fundledger.domain.book import Book
from fundledger.domain.fund import Fund
from fundledger.domain.money import Cents, show
from fundledger.domain.participant import Cap, Membership, Participant


class ParticularsRecorded(ParticipantEvent, topic="ParticularsRecorded.v1", format=1):
    """A participant's name, category, rights and agreements, and the minimum base that they give."""

    line = "Recorded as {category}"

    name: str | None = None
    category: str
    rights: int = 0
    agreements: int = 0
    minimum: Cents
    inputs: dict[str, Cents]

    def apply(self, participant: Participant) -> None:
        participant.name, participant.category = self.name, self.category
        participant.rights, participant.agreements = self.rights, self.agreements
        participant.minimum = self.minimum

    def workings(self, words: Words) -> Iterator[Step]:
        least, rights, agreements = (show(self.inputs[n]) for n in ("least", "for_rights", "for_agreements"))
        extras = f"{rights} for rights and {agreements} for agreements"
        yield Step(f"Minimum base: {show(self.minimum)}, from the category's {least}, {extras}")


class ShareDivided(ParticipantEvent, topic="ShareDivided.v1", format=3):
    """Where the base is a floor: its share, `cents`, is divided anew for a new base. Requirements follow."""

    line = "Its share of the size divided anew"

    cents: Cents
    in_base: Cents
    credit: Cents = 0

    def apply(self, participant: Participant) -> None:
        participant.share, participant.credit_used = self.cents, self.credit

    def workings(self, words: Words) -> Iterator[Step]:
        credit = f", and its {words['credit']} {show(self.credit)}" if self.credit else ""
        yield Step(f"Its {words['base']} now meets {show(self.in_base)} of that{credit}")


class Admitted(ParticipantEvent, topic="Admitted.v1", format=1):
    line = "Admitted"

    def evolve(self, book: Book) -> None:
        book.participants[self.participant] = self.mutate(book.participants.get(self.participant))

    def apply(self, participant: Participant) -> None:
        participant.memberships.append(Membership(self.date, None))
        participant.resigned = participant.cap = participant.exit_wait_from = None
        participant.revoked, participant.secured = False, participant.cover
        participant.share = 0


class Readmitted(ParticipantEvent, topic="Readmitted.v1", format=2):
    """A firm's earlier membership is closed, as it is admitted again.

    It comes just before `Admitted`. Its earlier cap and contributions answer for these `defaults`.
    """

    line = "Earlier membership closed; its cap and contributions answer for its own defaults"

    defaults: tuple[str, ...] = ()

    def apply(self, participant: Participant) -> None:
        named = {default for cap in participant.default_caps for default in cap.defaults}
        if participant.cap and (rest := tuple(name for name in self.defaults if name not in named)):
            participant.default_caps.append(replace(participant.cap, defaults=rest))
        for cap in participant.default_caps:
            cap.until = cap.until or self.date
        if self.defaults:
            participant.open_stake(self.defaults)
        participant.cap, participant.credit_used, participant.credit_taken = None, 0, 0


class WeightsCleared(FundEvent, topic="WeightsCleared.v1", format=2):
    """A firm that had left before a default came back on its day, so it weighs as little as any newcomer."""

    line = "No weight in the default of {default}, which came between its memberships"

    default: str
    participant: str

    def apply(self, fund: Fund) -> None:
        default = fund.defaults[self.default]
        default.frozen = default.frozen | {self.participant: (0, 0, 0, 0)}


class MembershipContinued(ParticipantEvent, topic="MembershipContinued.v1", format=2):
    """The participant was a member before the ledger began."""

    line = "A member since before the ledger began"

    def apply(self, participant: Participant) -> None:
        pass


class NoticeGiven(ParticipantEvent, topic="NoticeGiven.v1", format=1):
    """A participant gave notice of resignation.

    `default_caps` are for the defaults that lie under an earlier rulebook with another cap.
    """

    line = "Notice of resignation given"

    cap: Cap | None = None
    default_caps: tuple[Cap, ...] = ()

    def apply(self, participant: Participant) -> None:
        participant.resigned, participant.cap = self.date, self.cap and replace(self.cap)
        participant.default_caps += map(replace, self.default_caps)


class CapGranted(ParticipantEvent, topic="CapGranted.v1", format=2):
    """A leaver gets a cap: it gave notice under a rulebook without one, and the new rulebook has one."""

    line = "Notice of resignation capped under the new rulebook"

    cap: Cap

    def apply(self, participant: Participant) -> None:
        participant.cap = replace(self.cap)


class NoticeWithdrawn(ParticipantEvent, topic="NoticeWithdrawn.v1", format=1):
    line = "Notice of resignation withdrawn"

    arrears: tuple[str, ...]

    def apply(self, participant: Participant) -> None:
        participant.resigned = participant.cap = None
        participant.default_caps = [cap for cap in participant.default_caps if cap.until]
        participant.secured = participant.cover
        participant.arrears += self.arrears


class Terminated(ParticipantEvent, topic="Terminated.v1", format=1):
    line = "Terminated"

    def apply(self, participant: Participant) -> None:
        participant.memberships[-1] = participant.memberships[-1]._replace(terminated=self.date)
        participant.exit_wait_from = self.date


class Revoked(Terminated, topic="Revoked.v1", format=1):
    line = "Participantship revoked"

    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        participant.revoked, participant.exit_wait_from = True, None
