"""Whose a bank line is, by the accounts and references that were registered on its day alone."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from fundledger.domain.bank.events import IdentifierRegistered, IdentifierUnregistered
from fundledger.domain.bank.identifiers import MOST_WORDS, bare, key_of, words
from fundledger.infrastructure.bank.statement import Line, Statement
from fundledger.infrastructure.store.history.stored import StoredHistory

_SHORTEST_IN_TEXT = 6  # a shorter account would be found in a date or an invoice's number


@dataclass(slots=True)
class _Held:
    holder: str  # empty for the fund
    identifier: str
    what: str
    since: dt.date
    until: dt.date = dt.date.max


class Evidence(NamedTuple):
    """`reason` says what points to the participants, or why nothing does."""

    participants: tuple[str, ...]
    reason: str

    @property
    def participant(self) -> str | None:
        return self.participants[0] if len(self.participants) == 1 else None


def _keys(line: Line) -> Iterator[str]:
    yield from (key_of("account", account) for account in line.accounts)
    for text in (*line.other_references, *line.texts):
        found = words(text)
        for first, word in enumerate(found):
            if line.accounts_in_text and len(account := bare(word)) >= _SHORTEST_IN_TEXT:
                yield f"account:{account}"
            for last in range(first, min(first + MOST_WORDS, len(found))):
                yield f"reference:{' '.join(found[first : last + 1])}"


class Registry:
    def __init__(self, history: StoredHistory) -> None:
        self._held: dict[str, list[_Held]] = {}
        for event in history.of_the_fund((IdentifierRegistered, IdentifierUnregistered)):
            assert isinstance(event, IdentifierRegistered | IdentifierUnregistered)
            spans = self._held.setdefault(key_of(event.kind, event.identifier), [])
            if spans:
                spans[-1].until = min(spans[-1].until, event.date)
            if isinstance(event, IdentifierRegistered):
                what = "reference" if event.kind == "reference" else "account"
                spans.append(_Held(event.participant or "", event.identifier, what, event.date))
        self._own = {key: held for key, spans in self._held.items() for held in spans if not held.holder}

    @property
    def knows_the_fund(self) -> bool:
        return bool(self._own)

    def own_accounts(self, day: dt.date) -> list[str]:
        return [held.identifier for held in self._own.values() if held.since <= day < held.until]

    def own_account(self, statement: Statement) -> str | None:
        """As it is registered. MT940 may put the bank's code before it, and the currency after."""
        whole = statement.account.upper().removesuffix(statement.currency).rstrip("/ ")
        forms = (key_of("own", form) for form in (statement.account, whole, whole.partition("/")[2]))
        return next((self._own[form].identifier for form in forms if form in self._own), None)

    def names_the_fund(self, line: Line, but: str) -> bool:
        """Whether its other side is another account of the fund's."""
        return any(key in self._own and self._own[key].identifier != but for key in _keys(line))

    def evidence(self, line: Line) -> Evidence:
        if line.is_charge:
            return Evidence((), "the bank's own charge or interest")
        found = [
            held for key in dict.fromkeys(_keys(line)) for held in self._held.get(key, ()) if held.holder
        ]
        in_force = [held for held in found if held.since <= line.date < held.until]
        holders = tuple(dict.fromkeys(held.holder for held in in_force))
        if len(holders) == 1:
            return Evidence(holders, "by " + " and ".join(f"{h.what} {h.identifier}" for h in in_force))
        if holders:
            return Evidence(
                holders, ", but ".join(f"{h.what} {h.identifier} is {h.holder}'s" for h in in_force)
            )
        for held in found:
            when = f"from {held.since}" if line.date < held.since else f"before {held.until}"
            return Evidence((), f"{held.what} {held.identifier} is {held.holder}'s only {when}")
        if line.accounts:
            return Evidence((), f"account {line.accounts[0][:40]} is not registered, nor any reference in it")
        return Evidence((), "it has no registered account or reference")
