"""Joining, resigning and leaving."""

from dataclasses import replace

from fundledger.domain.base.event import ParticipantEvent
from fundledger.domain.book import Book
from fundledger.domain.money import Cents
from fundledger.domain.participant import Cap, Membership, Participant


class ParticularsRecorded(ParticipantEvent, topic="ParticularsRecorded.v1"):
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


class Admitted(ParticipantEvent, topic="Admitted.v1"):
    def evolve(self, book: Book) -> None:
        book.participants[self.participant] = self.mutate(book.participants.get(self.participant))

    def apply(self, participant: Participant) -> None:
        participant.memberships.append(Membership(self.date, None))
        participant.resigned = participant.cap = participant.exit_wait_from = None
        participant.revoked = False


class MembershipContinued(ParticipantEvent, topic="MembershipContinued.v1", format=2):
    """It was a member before the ledger began."""

    def apply(self, participant: Participant) -> None:
        pass


class NoticeGiven(ParticipantEvent, topic="NoticeGiven.v1"):
    cap: Cap | None = None

    def apply(self, participant: Participant) -> None:
        participant.resigned, participant.cap = self.date, self.cap and replace(self.cap)


class NoticeWithdrawn(ParticipantEvent, topic="NoticeWithdrawn.v1"):
    arrears: tuple[str, ...]

    def apply(self, participant: Participant) -> None:
        participant.resigned = participant.cap = None
        participant.arrears += self.arrears


class Terminated(ParticipantEvent, topic="Terminated.v1"):
    def apply(self, participant: Participant) -> None:
        participant.memberships[-1] = participant.memberships[-1]._replace(terminated=self.date)
        participant.exit_wait_from = self.date


class Revoked(Terminated, topic="Revoked.v1"):
    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        participant.revoked, participant.exit_wait_from = True, None
