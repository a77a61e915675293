"""Reconciling an outside list of balances with the ledger's."""

import datetime as dt
import warnings
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from fundledger.domain.base.columns import ColumnKind
from fundledger.domain.base.words import words_of
from fundledger.domain.book import Book
from fundledger.domain.calendar import read_date
from fundledger.domain.errors import InvalidInput, LedgerWarning, Problem, unknown
from fundledger.domain.money import Cents, exact, to_cents, to_decimal
from fundledger.infrastructure.reading import ReadOptions, Source, read_table
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.history.zone_log import known_zones
from fundledger.projections.report import Layout, optional_decimal
from fundledger.projections.statement import Balances, balances_of

_COLUMNS = {
    "date": ColumnKind.DATE,
    "participant": ColumnKind.ID,
    "account": ColumnKind.KEYWORD,
    "balance": ColumnKind.MONEY,
}
_NEEDED = ("date", "account", "balance")
_OF_THE_BOOK = ("total", "cash")


@dataclass(frozen=True, slots=True)
class BreakRow:
    """A balance on which the statement and the ledger differ. `ledger` is None if it had no such firm."""

    date: dt.date
    participant: str | None
    account: str
    statement: Decimal
    ledger: Decimal | None
    difference: Decimal
    row: int


BREAKS = Layout("reconcile", "Breaks", BreakRow, key=("date", "participant", "account"))


def _balance(book: Book, participant: str | None, account: str) -> Cents | None:
    if participant is None:
        return getattr(book, account) if account in _OF_THE_BOOK else book.fund.own(account)
    known = book.participants.get(participant)
    return getattr(balances_of(known), account) if known else None


def breaks(
    history: StoredHistory, source: Source, options: ReadOptions | None, *, as_closed: bool
) -> list[BreakRow]:
    @lru_cache(maxsize=1)
    def book_on(day: dt.date) -> Book:
        known, _ = history.as_closed(day) if as_closed else (history, day)
        return known.book(day, shares=False)

    table = read_table(source, _COLUMNS, _NEEDED, options or ReadOptions(), balances=("balance",))
    latest = history.book(history.latest or dt.date.min)
    rulebook = latest.fund.rulebook if latest.is_open else None
    names = {word.lower(): name for name, word in words_of(rulebook).items()}
    lines = []
    for number, row in table:
        participant = str(row["participant"]) if "participant" in row else None
        accounts = Balances._fields if participant else (*latest.fund.accounts, *_OF_THE_BOOK)
        column = next((column for column in _NEEDED if column not in row), "")
        try:
            if column:
                raise ValueError("is missing")
            column, account = "account", names.get(str(row["account"]), str(row["account"]))
            if account not in accounts:
                raise ValueError(
                    unknown("account" if participant else "account of the fund", account, accounts)
                )
            column = "date"
            day = read_date(row["date"])
            column = "balance"
            lines.append((day, number, participant, account, to_cents(exact(row["balance"]))))
        except ValueError as error:
            table.problems.append(Problem(str(error), table.name, number, column))
    table.require_zone(known_zones(history))
    if rulebook:
        table.require_currency(rulebook.currency)
    if table.problems or not lines:
        raise InvalidInput(*table.problems or [Problem("has no balances to compare", table.name)])
    for warning in table.warnings:
        warnings.warn(str(warning), LedgerWarning, stacklevel=1)
    return [
        BreakRow(
            day,
            participant,
            account,
            to_decimal(stated),
            optional_decimal(ours),
            to_decimal(stated - (ours or 0)),
            number,
        )
        for day, number, participant, account, stated in sorted(lines)
        if (ours := _balance(book_on(day), participant, account)) != stated
    ]
