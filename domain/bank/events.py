"""Whose a bank account or a payment reference is. With no `participant`, it is the fund's."""

from fundledger.domain.bank.identifiers import key_of
from fundledger.domain.base.event import FundEvent
from fundledger.domain.base.words import Words
from fundledger.domain.fund import Fund


def _what(kind: str) -> str:
    return "Payment reference" if kind == "reference" else "Bank account"


class IdentifierRegistered(FundEvent, topic="IdentifierRegistered.v1", format=2):
    line = "{what} {identifier} registered for {holder}"

    kind: str
    identifier: str
    participant: str | None = None

    def apply(self, fund: Fund) -> None:
        fund.registered[key_of(self.kind, self.identifier)] = self.participant or ""

    def tell(self, words: Words) -> str:
        return self.fill_line(words, what=_what(self.kind), holder=self.participant or "the fund")


class IdentifierUnregistered(FundEvent, topic="IdentifierUnregistered.v1", format=2):
    line = "{what} {identifier} no longer registered for {holder}"

    kind: str
    identifier: str
    participant: str | None = None

    def apply(self, fund: Fund) -> None:
        fund.registered.pop(key_of(self.kind, self.identifier), None)

    def tell(self, words: Words) -> str:
        return self.fill_line(words, what=_what(self.kind), holder=self.participant or "the fund")


class IssuerNamed(FundEvent, topic="IssuerNamed.v1", format=2):
    """Who issues the notices, and how it is to be paid."""

    line = "Notices issued by {name}"

    name: str
    contact: str | None = None
    instructions: str | None = None
