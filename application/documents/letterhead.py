"""Who issues a notice, and how it is to be paid: from the `issuer` entry, and the registered accounts."""

from dataclasses import dataclass
from datetime import date

from fundledger.domain.bank.events import IdentifierRegistered, IssuerNamed
from fundledger.domain.bank.identifiers import key_of
from fundledger.infrastructure.store.history.stored import StoredHistory


@dataclass(frozen=True, slots=True)
class Letterhead:
    """A notice's issuer, and the registered bank accounts."""

    issuer: IssuerNamed | None
    registered: list[IdentifierRegistered]

    def identifiers(self, kind: str, participant: str | None = None) -> list[str]:
        return [e.identifier for e in self.registered if (e.kind, e.participant) == (kind, participant)]


def letterhead(history: StoredHistory, as_of: date) -> Letterhead:
    issuer, latest, in_force = None, {}, history.book(as_of, shares=False).fund.registered
    for event in history.of_the_fund((IssuerNamed, IdentifierRegistered)):
        if isinstance(event, IssuerNamed) and event.date <= as_of:
            issuer = event
        elif isinstance(event, IdentifierRegistered) and event.date <= as_of:
            latest[key_of(event.kind, event.identifier)] = event
    return Letterhead(issuer, [event for key, event in latest.items() if key in in_force])
