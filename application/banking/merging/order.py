"""Puts an account's statements in the bank's order, each once, and with its pages joined."""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from fundledger.infrastructure.bank.statement import BankStatement


def _content(s: BankStatement) -> Hashable:
    lines = tuple(replace(line, source="", number=0, parts=()) for line in s.lines)
    parts = tuple(replace(part, source="", number=0) for line in s.lines for part in line.parts)
    return s.form, s.sequence, s.opening, s.closing, s.continues, s.is_continued, lines, parts


def _without_duplicates(statements: Sequence[BankStatement]) -> Iterator[BankStatement]:
    heads: dict[Hashable, list[BankStatement]] = {}
    for statement in statements:
        alike = heads.setdefault((statement.sequence, statement.opening, statement.closing), [])
        if all(_content(other) != _content(statement) for other in alike):
            alike.append(statement)
            yield statement


def _number(statement: BankStatement) -> list[int]:
    return [int(digits) for digits in re.findall(r"[0-9]{1,18}", statement.sequence)]


def is_next(statement: BankStatement, before: BankStatement) -> bool:
    """Whether the bank's numbers make it the next statement, or the next page of the same one."""
    ours, theirs = _number(statement), _number(before)
    successors = ([*theirs[:place], number + 1] for place, number in enumerate(theirs))
    return statement.form == before.form and any(ours[: len(each)] == each for each in successors)


def _with_pages_joined(statements: Sequence[BankStatement]) -> Iterator[BankStatement]:
    """Whole statements. A page goes on from the one before it, however alike their lines are."""
    left = sorted(statements, key=lambda s: (s.continues, s.closing.date, _number(s)))
    while left:
        whole = left.pop(0)
        while whole.is_continued:
            following = [
                (_number(page)[:1] != _number(whole)[:1], place)
                for place, page in enumerate(left)
                if page.continues
                and (page.form, page.opening.cents) == (whole.form, whole.closing.cents)
                and whole.opening.date <= page.opening.date <= whole.closing.date
            ]
            if not following:
                break
            page = left.pop(min(following)[1])
            lines = whole.lines + page.lines
            whole = replace(whole, closing=page.closing, lines=lines, is_continued=page.is_continued)
        yield whole


def in_order(statements: Sequence[BankStatement]) -> Iterator[BankStatement]:
    """The statements by date, and within a day by the chain of their balances, and then by number."""
    reached, wholes = (
        None,
        sorted(_with_pages_joined(list(_without_duplicates(statements))), key=lambda s: s.opening.date),
    )
    for _, group in groupby(wholes, key=lambda s: s.opening.date):
        left = sorted(group, key=lambda s: (s.closing.date, _number(s), -len(s.lines)))
        while left:
            starts = {s.opening.cents for s in left}
            ends = {s.closing.cents for s in left if s.closing.cents != s.opening.cents}
            *_, place = min(
                (s.opening.cents != reached, s.opening.cents in ends, s.closing.cents not in starts, place)
                for place, s in enumerate(left)
            )
            reached = left[place].closing.cents
            yield left.pop(place)
