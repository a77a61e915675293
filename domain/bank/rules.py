"""An account or a reference has one holder at a time."""

import re

from fundledger.domain.bank import entries
from fundledger.domain.bank.events import IdentifierRegistered, IdentifierUnregistered, IssuerNamed
from fundledger.domain.bank.identifiers import MOST_WORDS, bare, key_of, words
from fundledger.domain.base.decision import Decision
from fundledger.domain.base.rule import rule
from fundledger.domain.errors import ConflictingEntry, RuleViolation

_SHORTEST = 4  # anything shorter turns up in a bank's text by chance


def _whose(holder: str) -> str:
    return f"{holder or 'the fund'}'s"


def _check(entry: entries.Register) -> None:
    if entry.kind == "own" and entry.participant:
        raise RuleViolation("the fund's own account takes no participant; leave it blank", "participant")
    if entry.kind != "own" and not entry.participant:
        raise RuleViolation("is missing; only the fund's account, of kind own, has none", "participant")
    if len(bare(entry.identifier)) < _SHORTEST:
        raise RuleViolation(f"must have at least {_SHORTEST} letters or digits", "identifier")
    if entry.kind == "reference" and len(words(entry.identifier)) > MOST_WORDS:
        raise RuleViolation(f"must have at most {MOST_WORDS} words", "identifier")
    if re.fullmatch(r"\d\.\d+E\+\d+", entry.identifier.upper()):
        raise RuleViolation("is a number that a spreadsheet has rounded; type it as text", "identifier")


def register(d: Decision, entry: entries.Register) -> None:
    _check(entry)
    holder = d.book.participant(entry.participant).id if entry.participant else ""
    before = d.book.fund.registered.get(key_of(entry.kind, entry.identifier))
    if before == holder:
        d.warnings.append(f"{entry.identifier} is already {_whose(holder)}")
    elif before is not None:
        reason = f"{entry.identifier} is {_whose(before)}; `unregister` it first, or correct that entry"
        raise ConflictingEntry(reason, "identifier")
    if entry.kind == "reference" and not re.search(r"\d", entry.identifier):
        d.warnings.append(f"the reference {entry.identifier} has no digit, so may be found in someone's name")
    d.record(
        IdentifierRegistered(
            date=d.date, ref=d.ref, kind=entry.kind, identifier=entry.identifier, participant=holder or None
        )
    )


def unregister(d: Decision, entry: entries.Unregister) -> None:
    holder = d.book.fund.registered.get(key_of(entry.kind, entry.identifier))
    if holder is None:
        raise RuleViolation(f"{entry.identifier} is not registered on {d.date}", "identifier")
    if (entry.kind == "own") != (not holder):
        raise RuleViolation(f"{entry.identifier} is {_whose(holder)}", "kind")
    if entry.participant not in (None, holder):
        raise RuleViolation(f"{entry.identifier} is {_whose(holder)}", "participant")
    d.record(
        IdentifierUnregistered(
            date=d.date, ref=d.ref, kind=entry.kind, identifier=entry.identifier, participant=holder or None
        )
    )


def issuer(d: Decision, entry: entries.Issuer) -> None:
    d.record(
        IssuerNamed(
            date=d.date, ref=d.ref, name=entry.name, contact=entry.contact, instructions=entry.instructions
        )
    )


RULES = (
    rule(entries.Register, register),
    rule(entries.Unregister, unregister),
    rule(entries.Issuer, issuer),
)
