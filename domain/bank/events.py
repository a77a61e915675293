"""Whose a bank account or a payment reference is. With no `participant`, it is the fund's."""

from fundledger.domain.bank.identifiers import key_of
from fundledger.domain.base.event import FundEvent
from fundledger.domain.fund import Fund


class IdentifierRegistered(FundEvent, topic="IdentifierRegistered.v1", format=2):
    kind: str
    identifier: str
    participant: str | None = None

    def apply(self, fund: Fund) -> None:
        fund.registered[key_of(self.kind, self.identifier)] = self.participant or ""


class IdentifierUnregistered(FundEvent, topic="IdentifierUnregistered.v1", format=2):
    kind: str
    identifier: str
    participant: str | None = None

    def apply(self, fund: Fund) -> None:
        fund.registered.pop(key_of(self.kind, self.identifier), None)


class IssuerNamed(FundEvent, topic="IssuerNamed.v1", format=2):
    """Who issues the notices, and how it is to be paid."""

    name: str
    contact: str | None = None
    instructions: str | None = None
