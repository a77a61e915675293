"""An account's statements joined into one run of lines, in which each line of an overlap counts once."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from fundledger.banking.merging.order import in_order, is_next
from fundledger.banking.merging.overlaps import Overlap, conflict, fuller, overlap
from fundledger.banking.owners import Registry
from fundledger.domain.errors import InvalidInput, Problem
from fundledger.domain.money import Cents, show
from fundledger.infrastructure.bank.statement import Balance, Line, Statement


class Gap(NamedTuple):
    """The balance moved by `cents`, which may be nothing, between two statements."""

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
    warnings: list[str] = field(default_factory=list)

    def balances(self) -> list[Cents]:
        """Before each line, and after the last. They are right from the last gap on."""
        amounts = _cents(self.booked)
        return list(accumulate(amounts, initial=self.closing.cents - sum(amounts)))


def _cents(lines: Iterable[Line]) -> list[Cents]:
    return [line.cents for line in lines]


def _named(statement: Statement) -> str:
    opening, closing = statement.opening, statement.closing
    return (
        f"line {statement.number}: the statement {statement.id[:40]!r}, from {show(opening.cents)} on "
        f"{opening.date} to {show(closing.cents)} on {closing.date},"
    )


def _contradiction(statement: Statement, line: Line, fault: str) -> InvalidInput:
    which = " ".join(filter(None, ("the line", line.reference[:40], f"of {show(line.cents)} on {line.date}")))
    reason = f"{_named(statement)} contradicts another: {which} {fault}; give only the one that is right"
    return InvalidInput(Problem(reason, statement.source))


def _fits(run: Run, statement: Statement, shared: Overlap) -> bool:
    """Whether the balances agree if the lines in common count once."""
    closing, reached = statement.closing, run.closing
    if closing.date >= reached.date and reached.cents + sum(_cents(shared.fresh)) == closing.cents:
        return True
    return not shared.fresh and closing.date <= reached.date and closing.cents in run.balances()


def _goes_on(run: Run, statement: Statement, shared: Overlap, earlier: Sequence[Statement]) -> bool:
    """Whether all its lines come after the run's, even those that look like earlier ones."""
    opening = statement.opening
    if opening.cents != run.closing.cents or opening.date < run.closing.date:
        return False
    # It can only go over old ground if the balance stood at its opening just before one of those lines.
    alike = {(line.date, line.cents) for _, line in shared.pairs}
    steps = zip(run.booked, run.balances(), strict=False) if alike else ()
    if not any(cents == opening.cents and (line.date, line.cents) in alike for line, cents in steps):
        return True
    if any(known.reference and known.reference == line.reference for known, line in shared.pairs):
        return False
    ended_the_run = any(line is run.booked[-1] for line in earlier[-1].lines)
    if (ended_the_run and is_next(statement, earlier[-1])) or not _fits(run, statement, shared):
        return True
    run.warnings.append(
        f"{statement.source}: {_named(statement)} is taken to repeat {len(shared.pairs):,} of another's "
        "lines, but no reference shows it; if they were paid again, type them"
    )
    return False


def _check_what_cancels(run: Run, statement: Statement, shared: Overlap) -> None:
    """The balances cannot show that one statement lacks lines which add up to nothing."""
    opened, closed = statement.opening.date, statement.closing.date
    lacking = [line for line in shared.lacking if opened < line.date and (shared.fresh or line.date < closed)]
    extra = [line for line in shared.fresh if line.date < run.closing.date]
    for lines, fault in ((lacking, "is only in the other"), (extra, "is only in this one")):
        if any(_cents(lines)) and not sum(_cents(lines)):
            raise _contradiction(statement, lines[0], fault)


def _merge(run: Run, statement: Statement, shared: Overlap, registry: Registry) -> None:
    _check_what_cancels(run, statement, shared)
    for known, line in shared.pairs:
        if fault := conflict(known, line, registry):
            raise _contradiction(statement, line, f"{fault} in {known.source}")
    kept = {id(known): fuller(known, line, registry) for known, line in shared.pairs}
    reaches = run.closing.cents + sum(_cents(shared.fresh)) == statement.closing.cents
    if reaches and statement.closing.date >= run.closing.date:
        run.closing = statement.closing
    run.booked = [kept.get(id(line), line) for line in run.booked] + shared.fresh


def _add(run: Run, statement: Statement, earlier: Sequence[Statement], registry: Registry) -> None:
    lines, opening, closing, reached = statement.booked, statement.opening, statement.closing, run.closing
    days = {line.date for line in lines}
    known, other_form = list[Line](), set[int]()
    if opening.date <= reached.date:
        known = [line for line in run.booked if line.date in days or opening.date < line.date <= closing.date]
        other_form = {id(line) for s in earlier if s.form != statement.form for line in s.lines}
    shared = overlap(lines, known, registry, other_form)
    head = (statement.form, statement.sequence, opening, closing)
    is_reissue = any((s.form, s.sequence, s.opening, s.closing) == head for s in earlier)
    if is_reissue and shared.fresh and shared.lacking:
        raise _contradiction(statement, shared.fresh[0], "is only in this one")
    is_later = opening.date >= reached.date and closing.date > reached.date and not shared.pairs
    # One that opens just as another did covers the same lines, so no gap lies between them.
    is_later = is_later and all(s.opening != opening for s in earlier)
    if is_later or (not is_reissue and _goes_on(run, statement, shared, earlier)):
        if opening != reached:
            run.gaps.append(Gap(reached.date, opening.date, opening.cents - reached.cents))
        if lines and any((s.opening, s.closing) == (opening, closing) and s.booked for s in earlier):
            run.warnings.append(
                f"{statement.source}: {_named(statement)} is taken to follow another with those balances; "
                "if it replaces that one, give only one"
            )
        run.booked += lines
        run.closing = closing
    elif _fits(run, statement, shared):
        _merge(run, statement, shared, registry)
    else:
        reason = (
            f"{_named(statement)} does not fit the account's others, "
            f"which reach {show(reached.cents)} on {reached.date}; one is missing, or was replaced"
        )
        raise InvalidInput(Problem(reason, statement.source))


def joined(account: str, statements: Sequence[Statement], registry: Registry) -> Run:
    ordered = list(in_order(statements))
    run = Run(account, ordered[0].opening, ordered[0].opening)
    for place, statement in enumerate(ordered):
        _add(run, statement, ordered[:place], registry)
        unbooked = [line for line in statement.lines if line.status != "booked"]
        run.unbooked += overlap(unbooked, run.unbooked, registry).fresh
    since_booked = {(line.reference, line.cents) for line in run.booked if line.reference}
    run.unbooked = [line for line in run.unbooked if (line.reference, line.cents) not in since_booked]
    kept = set(map(id, run.booked))
    run.repeats = {id(s): sum(id(line) not in kept for line in s.booked) for s in statements}
    return run
