"""How much a participant may take out."""

from datetime import date

from fundledger.domain.book import Book
from fundledger.domain.calendar import add_months
from fundledger.domain.losses import left_to_others
from fundledger.domain.money import Cents
from fundledger.domain.participant import Participant


def exit_day(book: Book, participant: Participant, account: str) -> date | None:
    """The day from which all of the account counts (HKCC Rule 217(b), HKSCC Rule 2512).

    After a revocation the base waits from the house's determination (HKCC Rule 519(d)), and the variable
    account from the revocation, but never less than until the determination (Procedures 4.6.2).
    """
    if not (since := participant.exit_wait_from):
        return None
    start = since if account == "base" else participant.terminated or since
    waited = max(since, add_months(start, book.terms.count("exit_months")))
    return min(waited, book.fund.dissolved or waited)


def has_exited(book: Book, participant: Participant, account: str, day: date) -> bool:
    return (exit_day(book, participant, account) or date.max) <= day


def is_undetermined(participant: Participant) -> bool:
    return participant.revoked and not participant.exit_wait_from


def surplus(book: Book, participant: Participant, account: str, day: date) -> Cents:
    if participant.exit_wait_from and has_exited(book, participant, account, day):
        return max(0, participant.contributed(account))
    return max(0, participant.counted(account) - participant.required[account])


def releasable(book: Book, participant: Participant, day: date) -> Cents:
    """What may leave, in cash or in kind: unapplied cash and surpluses, less what is owed or withheld."""
    if participant.withheld == "all" or is_undetermined(participant):
        return 0
    free = participant.money["unapplied"] - participant.cover - participant.owed - participant.withheld
    free += surplus(book, participant, "base", day) + surplus(book, participant, "variable", day)
    if participant.defaulted:
        if not has_exited(book, participant, "variable", day):
            return 0
        free -= left_to_others(book.fund.defaults[participant.id], participant)
    return max(0, free)


def refund_sources(book: Book, participant: Participant, day: date) -> dict[str, Cents]:
    """The cash that a refund draws on, in order."""
    base_cash = participant.money["base"]
    if participant.noncash("base") and not has_exited(book, participant, "base", day):
        base_cash = max(0, base_cash - participant.minimum)  # the minimum stays cash (HKSCC Rule 2502)
    return {
        "unapplied": participant.money["unapplied"] - participant.cover,
        "variable": min(participant.money["variable"], surplus(book, participant, "variable", day)),
        "base": min(base_cash, surplus(book, participant, "base", day)),
    }


def refundable(book: Book, participant: Participant, day: date) -> Cents:
    free = releasable(book, participant, day)
    if free and participant.holdings:
        return min(free, sum(refund_sources(book, participant, day).values()))
    return free
