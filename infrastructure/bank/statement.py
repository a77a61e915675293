"""A bank statement, whichever form it came in."""

import datetime as dt
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from fundledger.domain.bank.identifiers import bare
from fundledger.domain.money import Cents, exact, show, to_cents

_NO_REFERENCE = re.compile(r"NONREF|NOREF|NONE|NOTPROVIDED|NOTAVAILABLE|UNKNOWN|NA|NULL|[EKM]REF|0*")


class UnreadableStatement(Exception):
    """A statement cannot be read or does not add up. It says why, and on which line of the file."""

    def __init__(self, reason: str, line: int | None = None) -> None:
        super().__init__(f"line {line}: {reason}" if line else reason)


class Balance(NamedTuple):
    """An account's balance on a day."""

    date: dt.date
    currency: str
    cents: Cents


@dataclass(frozen=True, slots=True)
class BankLine:
    """One line of a bank statement. Money in is positive, and `date` is the day on which it was booked."""

    source: str
    number: int  # the line of the file on which it begins
    date: dt.date
    cents: Cents
    reference: str = ""  # the bank's own
    other_references: tuple[str, ...] = ()  # the payer's, and those that a reversal has in common with it
    accounts: tuple[str, ...] = ()  # the other side's
    name: str = ""  # the other side's; shown, but never matched
    texts: tuple[str, ...] = ()
    accounts_in_text: bool = False  # the bank gave the other side's account no field of its own
    status: str = "booked"  # or pending, or info
    is_reversal: bool = False
    is_charge: bool = False  # the bank's own charge or interest, whoever its text may mention
    parts: tuple["BankLine", ...] = ()  # the payments of a batch, which add up to it
    doubt: str = ""  # why a batch could not be split


@dataclass(frozen=True, slots=True)
class BankStatement:
    """One account's lines between an opening and a closing balance."""

    source: str
    number: int
    form: str
    id: str
    account: str
    opening: Balance
    closing: Balance
    lines: tuple[BankLine, ...]
    warnings: tuple[str, ...] = ()
    sequence: str = ""  # the bank's number for it, and for its page
    continues: bool = False  # it is a page that opens with an interim balance
    is_continued: bool = False  # and this, one that closes with one

    @property
    def currency(self) -> str:
        return self.opening.currency

    @property
    def booked(self) -> list[BankLine]:
        return [line for line in self.lines if line.status == "booked"]

    def checked(self) -> "BankStatement":
        """Itself, if its balances and its lines agree."""
        opening, closing, moved = self.opening, self.closing, sum(line.cents for line in self.booked)
        if opening.currency != closing.currency:
            fault = f"opens in {opening.currency} but closes in {closing.currency}"
        elif difference := closing.cents - opening.cents - moved:
            fault = (
                f"does not add up: the opening balance of {show(opening.cents)} and lines of {show(moved)} "
                f"make {show(opening.cents + moved)}, but it closes at {show(closing.cents)}, "
                f"a difference of {show(difference)}"
            )
        elif closing.date < opening.date:
            fault = f"closes on {closing.date}, before it opens on {opening.date}"
        else:
            late = (
                f"line {line.number}: it is dated {line.date}, after its statement closes on {closing.date}"
                for line in self.booked
                if line.date > closing.date
            )
            return replace(self, warnings=(*self.warnings, *late))
        raise UnreadableStatement(f"the statement {self.id[:40]!r} {fault}", self.number)


def reference(text: str | None) -> str:
    """The reference with its spaces tidied, or "" for a word such as NONREF."""
    text = " ".join((text or "").split())
    return "" if _NO_REFERENCE.fullmatch(bare(text[:200])) else text


def cents_of(amount: Decimal, line: int) -> Cents:
    try:
        return to_cents(exact(amount))
    except ValueError as error:
        raise UnreadableStatement(str(error), line) from None
