"""Joining, resigning and leaving."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Literal

from fundledger.domain.book import Book
from fundledger.domain.calendar import note_value
from fundledger.domain.events.base import ParticipantEvent
from fundledger.domain.money import Cents
from fundledger.domain.participant import Cap, Participant


class ParticularsRecorded(ParticipantEvent):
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


class Admitted(ParticipantEvent):
    def evolve(self, book: Book) -> None:
        book.participants[self.participant] = self.mutate(book.participants.get(self.participant))

    def apply(self, participant: Participant) -> None:
        participant.memberships.append((self.date, None))
        participant.resigned = participant.cap = participant.exit_wait_from = None
        participant.revoked = False


class NoticeGiven(ParticipantEvent):
    cap: Cap | None = None

    def apply(self, participant: Participant) -> None:
        participant.resigned, participant.cap = self.date, self.cap and replace(self.cap)


class NoticeWithdrawn(ParticipantEvent):
    arrears: tuple[str, ...]

    def apply(self, participant: Participant) -> None:
        participant.resigned = participant.cap = None
        participant.arrears += self.arrears


class Terminated(ParticipantEvent):
    def apply(self, participant: Participant) -> None:
        participant.memberships[-1] = (participant.memberships[-1][0], self.date)
        participant.exit_wait_from = self.date


class Revoked(Terminated):
    def apply(self, participant: Participant) -> None:
        super().apply(participant)
        participant.revoked, participant.exit_wait_from = True, None


class DeclaredDefaulter(ParticipantEvent):
    def apply(self, participant: Participant) -> None:
        participant.defaulted, participant.cap = self.date, None


class ReleaseWithheld(ParticipantEvent):
    cents: Cents | Literal["all"]

    def apply(self, participant: Participant) -> None:
        participant.withheld = self.cents


class ReleaseAllowed(ParticipantEvent):
    exit_wait_from: date | None = None

    def apply(self, participant: Participant) -> None:
        participant.withheld = participant.pending_cover = 0
        participant.exit_wait_from = self.exit_wait_from


class OwnParameterSet(ParticipantEvent):
    name: str
    value: Decimal | None = None

    def apply(self, participant: Participant) -> None:
        note_value(participant.settings.setdefault(self.name, []), self.date, self.value)
