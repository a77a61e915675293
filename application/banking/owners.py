"""Finds whose a bank line is, from the accounts and references that were registered on its day."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fundledger.domain.bank.events import IdentifierRegistered, IdentifierUnregistered
from fundledger.domain.bank.identifiers import MOST_WORDS, bare, key_of, words
from fundledger.infrastructure.bank.statement import BankLine, BankStatement
from fundledger.infrastructure.store.history.stored import StoredHistory

_SHORTEST_IN_TEXT = 6  # a shorter account would be found in a date or an invoice's number


@dataclass(slots=True)
class _Registration:
    """One account or reference, and who held it for which days."""

    holder: str  # empty for the fund
    identifier: str
    what: str
    since: dt.date
    until: dt.date = dt.date.max

    def is_in_force(self, day: dt.date) -> bool:
        return self.since <= day < self.until

    def __str__(self) -> str:
        return f"{self.what} {self.identifier}"


class Owners(NamedTuple):
    """The participants that a line points to. `reason` says what points to them, or why nothing does."""

    participants: tuple[str, ...]
    reason: str

    @property
    def participant(self) -> str | None:
        return self.participants[0] if len(self.participants) == 1 else None


def _keys(line: BankLine) -> Iterator[str]:
    """Every account and reference that the line may be quoting, as `key_of` would spell it."""
    yield from (key_of("account", account) for account in line.accounts)
    for text in (*line.other_references, *line.texts):
        found = words(text)
        for first, word in enumerate(found):
            if line.accounts_in_text and len(account := bare(word)) >= _SHORTEST_IN_TEXT:
                yield f"account:{account}"
            for last in range(first, min(first + MOST_WORDS, len(found))):
                yield f"reference:{' '.join(found[first : last + 1])}"


class RegisteredIdentifiers:
    """Every bank account and payment reference that was ever registered, with its holder and its dates."""

    def __init__(self, registrations: Mapping[str, Sequence[_Registration]]) -> None:
        self._registrations = registrations
        self._own = {key: each for key, spans in registrations.items() for each in spans if not each.holder}

    @property
    def has_own_accounts(self) -> bool:
        return bool(self._own)

    def own_accounts(self, day: dt.date) -> list[str]:
        return [each.identifier for each in self._own.values() if each.is_in_force(day)]

    def own_account(self, statement: BankStatement) -> str | None:
        """The fund's account that the statement is of, as it is registered.

        MT940 may put the bank's code before it, and the currency after.
        """
        whole = statement.account.upper().removesuffix(statement.currency).rstrip("/ ")
        forms = (key_of("own", form) for form in (statement.account, whole, whole.partition("/")[2]))
        return next((self._own[form].identifier for form in forms if form in self._own), None)

    def names_own_account(self, line: BankLine, but: str) -> bool:
        """Whether the line's other side is an account of the fund's, other than `but`."""
        return any(key in self._own and self._own[key].identifier != but for key in _keys(line))

    def owners_of(self, line: BankLine) -> Owners:
        if line.is_charge:
            return Owners((), "the bank's own charge or interest")
        keys = dict.fromkeys(_keys(line))
        found = [each for key in keys for each in self._registrations.get(key, ()) if each.holder]
        in_force = [each for each in found if each.is_in_force(line.date)]
        holders = tuple(dict.fromkeys(each.holder for each in in_force))
        if len(holders) == 1:
            return Owners(holders, "by " + " and ".join(map(str, in_force)))
        if holders:
            return Owners(holders, ", but ".join(f"{each} is {each.holder}'s" for each in in_force))
        for each in found:
            when = f"from {each.since}" if line.date < each.since else f"before {each.until}"
            return Owners((), f"{each} is {each.holder}'s only {when}")
        if line.accounts:
            return Owners((), f"account {line.accounts[0][:40]} is not registered, nor any reference in it")
        return Owners((), "it has no registered account or reference")


def read_identifiers(history: StoredHistory) -> RegisteredIdentifiers:
    registrations: dict[str, list[_Registration]] = {}
    for event in history.of_the_fund((IdentifierRegistered, IdentifierUnregistered)):
        assert isinstance(event, IdentifierRegistered | IdentifierUnregistered)
        spans = registrations.setdefault(key_of(event.kind, event.identifier), [])
        if spans:
            spans[-1].until = min(spans[-1].until, event.date)
        if isinstance(event, IdentifierRegistered):
            what = "reference" if event.kind == "reference" else "account"
            spans.append(_Registration(event.participant or "", event.identifier, what, event.date))
    return RegisteredIdentifiers(registrations)
