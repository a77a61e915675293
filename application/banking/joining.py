"""An account's statements joined into one run of lines, in which each line of an overlap counts once."""

import datetime as dt
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, groupby
from typing import NamedTuple

from fundledger.domain.errors import InvalidInput, Problem
from fundledger.domain.money import Cents, show
from fundledger.infrastructure.bank.statement import Balance, Line, Statement


class Gap(NamedTuple):
    """The balance moved by `cents` between two statements."""

    closed: dt.date
    opened: dt.date
    cents: Cents


@dataclass(slots=True)
class Run:
    account: str
    opening: Balance
    closing: Balance
    booked: list[Line] = field(default_factory=list)
    unbooked: list[Line] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    repeats: dict[int, int] = field(default_factory=dict)  # how many lines, by the statement's `id()`


def _likenesses(across_forms: bool) -> Iterator[Callable[[Line], Hashable]]:
    """The closest first. A statement that is issued again may word a line otherwise."""
    yield lambda line: (line.date, line.cents, line.reference, line.accounts, line.texts)
    yield lambda line: (line.date, line.cents, line.reference)
    if across_forms:
        yield lambda line: (line.date, line.cents)


def _beyond(lines: Sequence[Line], known: Sequence[Line], across_forms: bool) -> list[Line]:
    """The lines that are left when each known one has been set against one of them."""
    for likeness in _likenesses(across_forms):
        waiting: defaultdict[Hashable, deque[Line]] = defaultdict(deque)
        for line in known:
            waiting[likeness(line)].append(line)
        lines = [line for line in lines if not ((same := waiting[likeness(line)]) and same.popleft())]
        known = [line for same in waiting.values() for line in same]
    return list(lines)


def _add(run: Run, statement: Statement, across_forms: bool) -> None:
    lines, opening, closing, reached = statement.booked, statement.opening, statement.closing, run.closing
    overlaps, days = opening.date <= reached.date, {line.date for line in lines}
    known = [line for line in run.booked if line.date in days] if overlaps else []
    fresh = _beyond(lines, known, across_forms)
    if closing.date >= reached.date and reached.cents + sum(line.cents for line in fresh) == closing.cents:
        run.closing = closing
    elif opening.cents == reached.cents and opening.date >= reached.date:
        fresh, run.closing = lines, closing  # a later part of the day, in which a payment was made again
    elif (
        not fresh
        and closing.date <= reached.date
        and closing.cents in accumulate((line.cents for line in run.booked), initial=run.opening.cents)
    ):
        pass  # it lies within the others
    elif opening.date >= reached.date and len(fresh) == len(lines) and closing.date > reached.date:
        run.gaps.append(Gap(reached.date, opening.date, opening.cents - reached.cents))
        run.closing = closing
    else:
        reason = (
            f"line {statement.number}: the statement {statement.id[:40]!r}, from {show(opening.cents)} on "
            f"{opening.date} to {show(closing.cents)} on {closing.date}, does not fit the account's others, "
            f"which reach {show(reached.cents)} on {reached.date}; one is missing, or was replaced"
        )
        raise InvalidInput(Problem(reason, statement.source))
    run.booked += fresh
    run.repeats[id(statement)] = len(lines) - len(fresh)


def _in_order(statements: Sequence[Statement]) -> Iterator[Statement]:
    """By date, and within a day by the chain of their balances."""
    reached = None
    for _, group in groupby(sorted(statements, key=lambda s: s.opening.date), key=lambda s: s.opening.date):
        left = sorted(group, key=lambda s: (s.closing.date, len(s.lines)), reverse=True)
        while left:
            ends = {s.closing.cents for s in left if s.closing.cents != s.opening.cents}
            _, _, place = min(
                (s.opening.cents != reached, s.opening.cents in ends, place) for place, s in enumerate(left)
            )
            reached = left[place].closing.cents
            yield left.pop(place)


def joined(account: str, statements: Sequence[Statement]) -> Run:
    ordered, across_forms = list(_in_order(statements)), len({s.form for s in statements}) > 1
    run = Run(account, ordered[0].opening, ordered[0].opening)
    for statement in ordered:
        _add(run, statement, across_forms)
        unbooked = [line for line in statement.lines if line.status != "booked"]
        run.unbooked += _beyond(unbooked, run.unbooked, False) if unbooked else ()
    since_booked = {(line.reference, line.cents) for line in run.booked if line.reference}
    run.unbooked = [line for line in run.unbooked if (line.reference, line.cents) not in since_booked]
    return run
