"""Merges one account's statements, notes the gaps between them, and refuses those that contradict."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from fundledger.banking.merging.order import in_order, is_next
from fundledger.banking.merging.overlaps import Overlap, conflict, fuller, overlap
from fundledger.banking.owners import RegisteredIdentifiers
from fundledger.domain.errors import InvalidInput, Problem
from fundledger.domain.money import Cents, show
from fundledger.infrastructure.bank.statement import Balance, BankLine, BankStatement


class Gap(NamedTuple):
    """The days between two statements, over which the balance moved by `cents`, which may be nothing."""

    closed: dt.date
    opened: dt.date
    cents: Cents


@dataclass(slots=True)
class MergedAccount:
    """One bank account's statements as a whole, with each line once."""

    name: str
    opening: Balance
    closing: Balance
    booked: list[BankLine] = field(default_factory=list)
    unbooked: list[BankLine] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    repeats: dict[int, int] = field(default_factory=dict)  # how many lines, by the statement's `id()`
    warnings: list[str] = field(default_factory=list)

    def balances(self) -> list[Cents]:
        """The balance before each line, and after the last. They are right from the last gap on."""
        amounts = _cents(self.booked)
        return list(accumulate(amounts, initial=self.closing.cents - sum(amounts)))


def _cents(lines: Iterable[BankLine]) -> list[Cents]:
    return [line.cents for line in lines]


def _named(statement: BankStatement) -> str:
    opening, closing = statement.opening, statement.closing
    return (
        f"line {statement.number}: the statement {statement.id[:40]!r}, from {show(opening.cents)} on "
        f"{opening.date} to {show(closing.cents)} on {closing.date},"
    )


def _contradiction(statement: BankStatement, line: BankLine, fault: str) -> InvalidInput:
    which = " ".join(filter(None, ("the line", line.reference[:40], f"of {show(line.cents)} on {line.date}")))
    reason = f"{_named(statement)} contradicts another: {which} {fault}; give only the one that is right"
    return InvalidInput(Problem(reason, statement.source))


def _fits(account: MergedAccount, statement: BankStatement, shared: Overlap) -> bool:
    """Whether the balances agree if the lines in common count once."""
    closing, reached = statement.closing, account.closing
    if closing.date >= reached.date and reached.cents + sum(_cents(shared.fresh)) == closing.cents:
        return True
    return not shared.fresh and closing.date <= reached.date and closing.cents in account.balances()


def _comes_after(
    account: MergedAccount, statement: BankStatement, shared: Overlap, earlier: Sequence[BankStatement]
) -> bool | None:
    """Whether all its lines come after the account's, even those that look like earlier ones.

    None if it seems to repeat some, but no reference shows it.
    """
    opening = statement.opening
    if opening.cents != account.closing.cents or opening.date < account.closing.date:
        return False
    # It can only go over old ground if the balance stood at its opening just before one of those lines.
    alike = {(line.date, line.cents) for _, line in shared.pairs}
    steps = zip(account.booked, account.balances(), strict=False) if alike else ()
    if not any(cents == opening.cents and (line.date, line.cents) in alike for line, cents in steps):
        return True
    if any(known.reference and known.reference == line.reference for known, line in shared.pairs):
        return False
    gave_last_line = any(line is account.booked[-1] for line in earlier[-1].lines)
    if (gave_last_line and is_next(statement, earlier[-1])) or not _fits(account, statement, shared):
        return True
    return None


def _check_what_cancels(account: MergedAccount, statement: BankStatement, shared: Overlap) -> None:
    """Refuse a statement that differs by lines which add up to nothing, since no balance would show it."""
    opened, closed = statement.opening.date, statement.closing.date
    lacking = [line for line in shared.lacking if opened < line.date and (shared.fresh or line.date < closed)]
    extra = [line for line in shared.fresh if line.date < account.closing.date]
    for lines, fault in ((lacking, "is only in the other"), (extra, "is only in this one")):
        if any(_cents(lines)) and not sum(_cents(lines)):
            raise _contradiction(statement, lines[0], fault)


def _merge(
    account: MergedAccount, statement: BankStatement, shared: Overlap, identifiers: RegisteredIdentifiers
) -> None:
    _check_what_cancels(account, statement, shared)
    for known, line in shared.pairs:
        if fault := conflict(known, line, identifiers):
            raise _contradiction(statement, line, f"{fault} in {known.source}")
    kept = {id(known): fuller(known, line, identifiers) for known, line in shared.pairs}
    reaches = account.closing.cents + sum(_cents(shared.fresh)) == statement.closing.cents
    if reaches and statement.closing.date >= account.closing.date:
        account.closing = statement.closing
    account.booked = [kept.get(id(line), line) for line in account.booked] + shared.fresh


def _add(
    account: MergedAccount,
    statement: BankStatement,
    earlier: Sequence[BankStatement],
    identifiers: RegisteredIdentifiers,
) -> None:
    lines, opening, closing, reached = statement.booked, statement.opening, statement.closing, account.closing
    days = {line.date for line in lines}
    known, other_form = list[BankLine](), set[int]()
    if opening.date <= reached.date:
        known = [
            line for line in account.booked if line.date in days or opening.date < line.date <= closing.date
        ]
        other_form = {id(line) for s in earlier if s.form != statement.form for line in s.lines}
    shared = overlap(lines, known, identifiers, other_form)
    head = (statement.form, statement.sequence, opening, closing)
    is_reissue = any((s.form, s.sequence, s.opening, s.closing) == head for s in earlier)
    if is_reissue and shared.fresh and shared.lacking:
        raise _contradiction(statement, shared.fresh[0], "is only in this one")
    is_later = opening.date >= reached.date and closing.date > reached.date and not shared.pairs
    # One that opens just as another did covers the same lines, so no gap lies between them.
    is_later = is_later and all(s.opening != opening for s in earlier)
    comes_after = is_later or (not is_reissue and _comes_after(account, statement, shared, earlier))
    if comes_after is None:
        account.warnings.append(
            f"{statement.source}: {_named(statement)} is taken to repeat {len(shared.pairs):,} of another's "
            "lines, but no reference shows it; if they were paid again, type them"
        )
    if comes_after:
        if opening != reached:
            account.gaps.append(Gap(reached.date, opening.date, opening.cents - reached.cents))
        if lines and any((s.opening, s.closing) == (opening, closing) and s.booked for s in earlier):
            account.warnings.append(
                f"{statement.source}: {_named(statement)} is taken to follow another with those balances; "
                "if it replaces that one, give only one"
            )
        account.booked += lines
        account.closing = closing
    elif _fits(account, statement, shared):
        _merge(account, statement, shared, identifiers)
    else:
        reason = (
            f"{_named(statement)} does not fit the account's others, "
            f"which reach {show(reached.cents)} on {reached.date}; one is missing, or was replaced"
        )
        raise InvalidInput(Problem(reason, statement.source))


def merge_statements(
    name: str, statements: Sequence[BankStatement], identifiers: RegisteredIdentifiers
) -> MergedAccount:
    ordered = list(in_order(statements))
    account = MergedAccount(name, ordered[0].opening, ordered[0].opening)
    for place, statement in enumerate(ordered):
        _add(account, statement, ordered[:place], identifiers)
        unbooked = [line for line in statement.lines if line.status != "booked"]
        account.unbooked += overlap(unbooked, account.unbooked, identifiers).fresh
    since_booked = {(line.reference, line.cents) for line in account.booked if line.reference}
    account.unbooked = [line for line in account.unbooked if (line.reference, line.cents) not in since_booked]
    kept = set(map(id, account.booked))
    account.repeats = {id(s): sum(id(line) not in kept for line in s.booked) for s in statements}
    return account
