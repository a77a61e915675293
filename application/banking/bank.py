"""The use case: read the statements, keep those that are the fund's, compare them, and report."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, get_args

from fundledger.banking import draft_entries, reconciliation, rows
from fundledger.banking.comparison import Comparison, compare
from fundledger.banking.merging.accounts import Run, joined
from fundledger.banking.owners import Registry
from fundledger.banking.payments import Item
from fundledger.banking.result import BankResult
from fundledger.domain.bank.identifiers import bare
from fundledger.domain.calendar import DAY, Calendar, days
from fundledger.domain.errors import InvalidInput
from fundledger.domain.fund import Fund
from fundledger.domain.margin.spellings import RENMINBI
from fundledger.domain.money import show, to_decimal
from fundledger.infrastructure.bank.detect import read_statements
from fundledger.infrastructure.bank.statement import Line, Statement
from fundledger.infrastructure.reading import Source
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import closings
from fundledger.inquiry.what_if import WhatIf
from fundledger.projections.report import Layout, Report


def _left_out(statement: Statement, registry: Registry, fund: Fund) -> str | None:
    ours = fund.rulebook.currency
    if statement.currency != ours and not {statement.currency, ours}.issubset(RENMINBI):
        return f"it is in {statement.currency}, and the ledger is kept in {ours}"
    if registry.knows_the_fund and not registry.own_account(statement):
        return f"account {statement.account[:40]} is not registered as the fund's own"
    if statement.closing.date < fund.began:
        return f"the ledger keeps the fund from {fund.began}"
    return None


def _runs(statements: Sequence[Statement], registry: Registry) -> list[Run]:
    accounts: dict[str, tuple[str, list[Statement]]] = {}
    for statement in statements:
        name = registry.own_account(statement) or statement.account
        accounts.setdefault(bare(name), (name, []))[1].append(statement)
    return [joined(*accounts[key], registry) for key in sorted(accounts)]


def _statement_row(statement: Statement, reason: str | None) -> rows.BankStatementRow:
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
    line: Line, account: str, currency: str, status: rows.Status, reason: str, item: Item | None = None
) -> rows.BankLineRow:
    return rows.BankLineRow(
        status,
        line.date,
        to_decimal(line.cents),
        item.participant if item else None,
        item.ref if item and item.ref else None,
        entry.ref if item and (entry := item.undoes or item.entry) else None,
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
    items: Sequence[Item], runs: Sequence[Run], others: Sequence[tuple[Statement, str]], currency: str
) -> list[rows.BankLineRow]:
    found = [_line_row(i.line, i.account, currency, i.status or "unmatched", i.reason, i) for i in items]
    for run in runs:
        for line in run.unbooked:
            status: rows.Status = "info" if line.status == "info" else "pending"
            found.append(_line_row(line, run.account, currency, status, "the bank has not booked it"))
    for statement, reason in others:
        found += (
            _line_row(line, statement.account, statement.currency, "left out", reason)
            for line in statement.lines
        )
    return sorted(found, key=lambda row: (get_args(rows.Status).index(row.status), row.currency, row.date))


def _doubts(runs: Sequence[Run], registry: Registry, last: dt.date, calendar: Calendar) -> Iterator[str]:
    """What may be missing from the bank's side."""
    if len(runs) > 1 and not registry.knows_the_fund:
        yield f"all {len(runs)} accounts are taken to be the fund's; `register` its own to say which are"
    for account in registry.own_accounts(last):
        if all(run.account != account for run in runs):
            yield f"there is no statement of the fund's account {account}, so its balance is missing"
    for run in runs:
        if run.closing.date < last:
            yield f"the statements of {run.account} end on {run.closing.date}, and the others on {last}"
        for closed, opened, cents in run.gaps:
            between = f"from {closed} to {opened}"
            if cents:
                yield f"a statement of {run.account} is missing: {show(cents)} moved {between}"
            elif any(map(calendar.is_business_day, days(closed + DAY, opened - DAY))):
                yield f"a statement of {run.account} may be missing {between}, though the balance is the same"
        yield from run.warnings


def check(
    files: Sequence[Source],
    encoding: str | None,
    opened: Callable[[], AbstractContextManager[StoredHistory]],
    what_if: Callable[..., WhatIf],
) -> BankResult:
    statements = read_statements(files, encoding)
    with opened() as history:
        book = history.book(history.latest or dt.date.min, shares=False)
        if not book.is_open:
            raise InvalidInput("the ledger has no rulebook, so no currency; post that first")
        fund, registry = book.fund, Registry(history)
        sorted_out = [(statement, _left_out(statement, registry, fund)) for statement in statements]
        runs = _runs([statement for statement, reason in sorted_out if not reason], registry)
        items, steps, agrees = compare(history, runs, registry, fund) if runs else Comparison([], [])
        last_close = closings.read(history.session, history.position, only_last=True)
        position, head = history.position, history.head
    closed = last_close[0].event.through if last_close else None
    last = max((run.closing.date for run in runs), default=None)
    entries = [draft_entries.entry_of(item, closed) for item in items if item.status == "new"]
    others = [(statement, reason) for statement, reason in sorted_out if reason]
    repeats = {
        key: f"{count:,} also in another" for run in runs for key, count in run.repeats.items() if count
    }
    warnings = [
        *(f"{statement.source}: {warning}" for statement in statements for warning in statement.warnings),
        *(f"{s.source}: a statement of {s.account[:40]} is left out, as {reason}" for s, reason in others),
        *(_doubts(runs, registry, last, fund.calendar) if last else ()),
        *draft_entries.objections(entries, closed, what_if, position),
    ]
    difference = reconciliation.difference(steps)

    def report(layout: Layout, found: Sequence[Any]) -> Report[Any]:
        return Report(layout, found, last, position, head)

    listed = [_statement_row(s, reason or repeats.get(id(s))) for s, reason in sorted_out]
    return BankResult(
        report(rows.STATEMENTS, sorted(listed, key=lambda row: (row.account, row.currency, row.opened))),
        report(rows.LINES, _line_rows(items, runs, others, fund.rulebook.currency)),
        report(rows.JOURNAL, entries),
        report(rows.RECONCILIATION, steps),
        to_decimal(difference) if runs else None,
        agrees,
        tuple(dict.fromkeys(warnings)),
        position,
    )
