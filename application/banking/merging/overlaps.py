"""Finds which of a statement's lines are known already, and whether two copies of a line agree."""

from collections import defaultdict, deque
from collections.abc import Callable, Container, Hashable, Sequence
from typing import NamedTuple

from fundledger.banking.owners import RegisteredIdentifiers
from fundledger.domain.money import Cents
from fundledger.infrastructure.bank.statement import BankLine


class Overlap(NamedTuple):
    """A statement's lines, held against those already known."""

    pairs: list[tuple[BankLine, BankLine]]  # the known line, and the statement's
    fresh: list[BankLine]  # in the statement alone
    lacking: list[BankLine]  # known, but not in the statement


def _wording(line: BankLine) -> Hashable:
    return line.reference, line.other_references, line.accounts, line.name, line.texts


def overlap(
    lines: Sequence[BankLine],
    known: Sequence[BankLine],
    identifiers: RegisteredIdentifiers,
    other_form: Container[int] = (),
) -> Overlap:
    """Pair the lines with the known ones.

    `other_form` has the `id()` of each known line that came in the other form, which words it otherwise.
    """
    likenesses: list[tuple[Callable[[BankLine], Hashable], bool]] = [  # the closest first
        (_wording, False),
        (lambda line: (line.reference or id(line), identifiers.owners_of(line).participants), False),
        (lambda line: line.reference or id(line), False),
        (lambda line: identifiers.owners_of(line).participants or id(line), True),
        (lambda line: None, True),
    ]
    pairs, fresh, lacking = list[tuple[BankLine, BankLine]](), list(lines), list(known)
    for likeness, across_forms in likenesses:
        waiting: defaultdict[Hashable, deque[BankLine]] = defaultdict(deque)
        for line in lacking if fresh else ():
            if not across_forms or id(line) in other_form:
                waiting[line.date, line.cents, likeness(line)].append(line)
        for line in fresh if waiting else ():
            if same := waiting.get((line.date, line.cents, likeness(line))):
                pairs.append((same.popleft(), line))
        paired = {id(line) for pair in pairs for line in pair}
        fresh, lacking = ([line for line in side if id(line) not in paired] for side in (fresh, lacking))
    return Overlap(pairs, fresh, lacking)


def _shares(line: BankLine, identifiers: RegisteredIdentifiers) -> list[tuple[Cents, tuple[str, ...]]]:
    return sorted((part.cents, identifiers.owners_of(part).participants) for part in line.parts)


def conflict(one: BankLine, other: BankLine, identifiers: RegisteredIdentifiers) -> str | None:
    """How two copies of a line contradict each other. One may say less, but not something else."""
    if one.parts and other.parts and _shares(one, identifiers) != _shares(other, identifiers):
        return "is split otherwise"
    if _wording(one) == _wording(other):
        return None
    ours, theirs = (identifiers.owners_of(line).participants for line in (one, other))
    if ours and theirs and set(ours).isdisjoint(theirs):
        return f"is {theirs[0]}'s here, but {ours[0]}'s"
    return None


def fuller(one: BankLine, other: BankLine, identifiers: RegisteredIdentifiers) -> BankLine:
    """The copy of a line that says more."""

    def detail(line: BankLine) -> tuple[int, ...]:
        holders = identifiers.owners_of(line).participants
        return bool(line.parts), bool(line.doubt), line.is_reversal, line.is_charge, len(holders)

    return max(one, other, key=detail)
