"""What `Ledger.bank` does: read the statements, keep the fund's, compare them, and report."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, get_args

from fundledger.banking import draft_entries, reconciliation, rows
from fundledger.banking.comparison import Comparison, compare
from fundledger.banking.merging.accounts import MergedAccount, merge_statements
from fundledger.banking.owners import RegisteredIdentifiers, read_identifiers
from fundledger.banking.payments import BookedPayment
from fundledger.banking.result import BankResult
from fundledger.domain.bank.identifiers import bare
from fundledger.domain.calendar import DAY, Calendar, days
from fundledger.domain.errors import InvalidInput
from fundledger.domain.fund import Fund
from fundledger.domain.margin.spellings import RENMINBI
from fundledger.domain.money import show, to_decimal
from fundledger.infrastructure.bank.detect import read_statements
from fundledger.infrastructure.bank.statement import BankLine, BankStatement
from fundledger.infrastructure.reading import Source
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.history.zone_log import known_zones
from fundledger.infrastructure.store.log import closings
from fundledger.projections.report import Layout, Report
from fundledger.queries.what_if import WhatIf


def _why_left_out(statement: BankStatement, identifiers: RegisteredIdentifiers, fund: Fund) -> str | None:
    ours = fund.rulebook.currency
    if statement.currency != ours and not {statement.currency, ours}.issubset(RENMINBI):
        return f"it is in {statement.currency}, and the ledger is kept in {ours}"
    if identifiers.has_own_accounts and not identifiers.own_account(statement):
        return f"account {statement.account[:40]} is not registered as the fund's own"
    if statement.closing.date < fund.began:
        return f"the ledger keeps the fund from {fund.began}"
    return None


def _merged_accounts(
    statements: Sequence[BankStatement], identifiers: RegisteredIdentifiers
) -> list[MergedAccount]:
    by_key: dict[str, tuple[str, list[BankStatement]]] = {}
    for statement in statements:
        name = identifiers.own_account(statement) or statement.account
        by_key.setdefault(bare(name), (name, []))[1].append(statement)
    return [merge_statements(*by_key[key], identifiers) for key in sorted(by_key)]


def _statement_row(statement: BankStatement, reason: str | None) -> rows.BankStatementRow:
    amounts = [line.cents for line in statement.booked]
    return rows.BankStatementRow(
        statement.account,
        statement.currency,
        statement.opening.date,
        statement.closing.date,
        to_decimal(statement.opening.cents),
        to_decimal(sum(cents for cents in amounts if cents > 0)),
        to_decimal(-sum(cents for cents in amounts if cents < 0)),
        to_decimal(statement.closing.cents),
        len(amounts),
        reason,
        statement.id,
        statement.form,
        statement.source,
    )


def _line_row(
    line: BankLine,
    account: str,
    currency: str,
    status: rows.Status,
    reason: str,
    payment: BookedPayment | None = None,
) -> rows.BankLineRow:
    return rows.BankLineRow(
        status,
        line.date,
        to_decimal(line.cents),
        payment.participant if payment else None,
        payment.ref if payment and payment.ref else None,
        entry.ref if payment and (entry := payment.undoes or payment.entry) else None,
        reason,
        draft_entries.text_of(line),
        line.name or None,
        ", ".join(line.accounts) or None,
        line.reference or None,
        account,
        currency,
        line.source,
        line.number,
    )


def _line_rows(
    payments: Sequence[BookedPayment],
    accounts: Sequence[MergedAccount],
    left_out: Sequence[tuple[BankStatement, str]],
    currency: str,
) -> list[rows.BankLineRow]:
    found = [
        _line_row(
            payment.line, payment.account, currency, payment.status or "unmatched", payment.reason, payment
        )
        for payment in payments
    ]
    for account in accounts:
        for line in account.unbooked:
            status: rows.Status = "info" if line.status == "info" else "pending"
            found.append(_line_row(line, account.name, currency, status, "the bank has not booked it"))
    for statement, reason in left_out:
        found += (
            _line_row(line, statement.account, statement.currency, "left out", reason)
            for line in statement.lines
        )
    return sorted(found, key=lambda row: (get_args(rows.Status).index(row.status), row.currency, row.date))


def _account_warnings(
    accounts: Sequence[MergedAccount], identifiers: RegisteredIdentifiers, last: dt.date, calendar: Calendar
) -> Iterator[str]:
    """Warnings of the accounts and statements that may be missing, and those from merging."""
    if len(accounts) > 1 and not identifiers.has_own_accounts:
        yield f"all {len(accounts)} accounts are taken to be the fund's; `register` its own to say which are"
    for name in identifiers.own_accounts(last):
        if all(account.name != name for account in accounts):
            yield f"there is no statement of the fund's account {name}, so its balance is missing"
    for account in accounts:
        name = account.name
        if account.closing.date < last:
            yield f"the statements of {name} end on {account.closing.date}, and the others on {last}"
        for closed, opened, cents in account.gaps:
            between = f"from {closed} to {opened}"
            if cents:
                yield f"a statement of {name} is missing: {show(cents)} moved {between}"
            elif any(map(calendar.is_business_day, days(closed + DAY, opened - DAY))):
                yield f"a statement of {name} may be missing {between}, though the balance is the same"
        yield from account.warnings


def check_statements(
    files: Sequence[Source],
    encoding: str | None,
    opened: Callable[[], AbstractContextManager[StoredHistory]],
    what_if: Callable[..., WhatIf],
) -> BankResult:
    """Match and reconcile these statements. `opened` gives the history, and `what_if` tries a post."""
    with opened() as history:  # apart, so that no transaction waits for a slow stream
        zones = known_zones(history)
    statements = read_statements(files, encoding, zones)
    with opened() as history:
        book = history.book(history.latest or dt.date.min, shares=False)
        if not book.is_open:
            raise InvalidInput("the ledger has no rulebook, so no currency; post that first")
        fund, identifiers = book.fund, read_identifiers(history)
        reasons = [(statement, _why_left_out(statement, identifiers, fund)) for statement in statements]
        accounts = _merged_accounts([statement for statement, reason in reasons if not reason], identifiers)
        payments, reconciling, agrees = (
            compare(history, accounts, identifiers, fund) if accounts else Comparison([], [])
        )
        closed = closings.closed_through(history.session, history.position)
        position, head = history.position, history.head
    last = max((account.closing.date for account in accounts), default=None)
    entries = [draft_entries.entry_of(payment, closed) for payment in payments if payment.status == "new"]
    left_out = [(statement, reason) for statement, reason in reasons if reason]
    repeats = {
        key: f"{count:,} also in another"
        for account in accounts
        for key, count in account.repeats.items()
        if count
    }
    warnings = [
        *(f"{statement.source}: {warning}" for statement in statements for warning in statement.warnings),
        *(f"{s.source}: a statement of {s.account[:40]} is left out, as {reason}" for s, reason in left_out),
        *(_account_warnings(accounts, identifiers, last, fund.calendar) if last else ()),
        *draft_entries.objections(entries, closed, what_if, position),
    ]
    difference = reconciliation.difference(reconciling)

    def report(layout: Layout, found: Sequence[Any]) -> Report[Any]:
        return Report(layout, found, last, position, head)

    listed = [_statement_row(s, reason or repeats.get(id(s))) for s, reason in reasons]
    return BankResult(
        report(rows.STATEMENTS, sorted(listed, key=lambda row: (row.account, row.currency, row.opened))),
        report(rows.LINES, _line_rows(payments, accounts, left_out, fund.rulebook.currency)),
        report(rows.JOURNAL, entries),
        report(rows.RECONCILIATION, reconciling),
        to_decimal(difference) if accounts else None,
        agrees,
        tuple(dict.fromkeys(warnings)),
        position,
    )
