"""Which of a statement's lines are known already, and whether two accounts of one line agree."""

from collections import defaultdict, deque
from collections.abc import Callable, Container, Hashable, Sequence
from typing import NamedTuple

from fundledger.banking.owners import Registry
from fundledger.domain.money import Cents
from fundledger.infrastructure.bank.statement import Line


class Overlap(NamedTuple):
    pairs: list[tuple[Line, Line]]  # the known line, and the statement's
    fresh: list[Line]  # in the statement alone
    lacking: list[Line]  # known, but not in the statement


def _wording(line: Line) -> Hashable:
    return line.reference, line.other_references, line.accounts, line.name, line.texts


def overlap(
    lines: Sequence[Line], known: Sequence[Line], registry: Registry, other_form: Container[int] = ()
) -> Overlap:
    """`other_form` has the `id()` of each known line of the other form, which words it otherwise."""
    likenesses: list[tuple[Callable[[Line], Hashable], bool]] = [  # the closest first
        (_wording, False),
        (lambda line: (line.reference or id(line), registry.evidence(line).participants), False),
        (lambda line: line.reference or id(line), False),
        (lambda line: registry.evidence(line).participants or id(line), True),
        (lambda line: None, True),
    ]
    pairs, fresh, lacking = list[tuple[Line, Line]](), list(lines), list(known)
    for likeness, across_forms in likenesses:
        waiting: defaultdict[Hashable, deque[Line]] = defaultdict(deque)
        for line in lacking if fresh else ():
            if not across_forms or id(line) in other_form:
                waiting[line.date, line.cents, likeness(line)].append(line)
        for line in fresh if waiting else ():
            if same := waiting.get((line.date, line.cents, likeness(line))):
                pairs.append((same.popleft(), line))
        paired = {id(line) for pair in pairs for line in pair}
        fresh, lacking = ([line for line in side if id(line) not in paired] for side in (fresh, lacking))
    return Overlap(pairs, fresh, lacking)


def _shares(line: Line, registry: Registry) -> list[tuple[Cents, tuple[str, ...]]]:
    return sorted((part.cents, registry.evidence(part).participants) for part in line.parts)


def conflict(one: Line, other: Line, registry: Registry) -> str | None:
    """One of them may say less than the other, but not something else."""
    if one.parts and other.parts and _shares(one, registry) != _shares(other, registry):
        return "is split otherwise"
    if _wording(one) == _wording(other):
        return None
    ours, theirs = (registry.evidence(line).participants for line in (one, other))
    if ours and theirs and set(ours).isdisjoint(theirs):
        return f"is {theirs[0]}'s here, but {ours[0]}'s"
    return None


def fuller(one: Line, other: Line, registry: Registry) -> Line:
    """The one that says more."""

    def detail(line: Line) -> tuple[int, ...]:
        holders = registry.evidence(line).participants
        return bool(line.parts), bool(line.doubt), line.is_reversal, line.is_charge, len(holders)

    return max(one, other, key=detail)
