"""Drafts an entry for each new payment, and warns if the rules would not take them."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict

from fundledger.banking.ledger_cash import IN_BATCH, NOTE
from fundledger.banking.payments import BookedPayment
from fundledger.banking.rows import BankEntryRow
from fundledger.domain.errors import EntryRefused, InvalidInput
from fundledger.domain.money import to_decimal
from fundledger.infrastructure.bank.statement import BankLine
from fundledger.queries.what_if import WhatIf

_LONGEST_TEXT = 300


def text_of(line: BankLine) -> str:
    text = " ".join("; ".join(filter(None, (line.name, *line.texts))).split())
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"


def entry_of(payment: BookedPayment, closed: dt.date | None) -> BankEntryRow:
    """A deposit, a refund, or a void of what the bank took back. A closed day's entry is never voided."""
    line, undoes = payment.line, payment.undoes
    mark = NOTE.format(line.date) + (IN_BATCH.format(payment.batch_ref) if payment.batch_ref else "")
    said = (mark, f"reverses {undoes.ref}" if undoes else "", text_of(line))
    note = ": ".join(filter(None, said))
    if undoes and (closed is None or undoes.date > closed):
        return BankEntryRow(line.date, "void", payment.ref, undoes.ref, None, None, note)
    kind = "deposit" if line.cents > 0 else "refund"
    return BankEntryRow(
        line.date, kind, payment.ref, None, payment.participant, to_decimal(abs(line.cents)), note
    )


def objections(
    rows: Sequence[BankEntryRow], closed: dt.date | None, what_if: Callable[..., WhatIf], position: int
) -> Iterator[str]:
    """What `post` will say to the journal. The money has moved all the same, so the rows stay in it."""
    if late := [row.date for row in rows if closed and row.date <= closed]:
        yield f"the days up to {closed} are closed; `reopen` them from {min(late)} before posting the journal"
    try:
        standing = what_if(map(asdict, rows), known_at=position).standing.rows if rows else ()
    except (EntryRefused, InvalidInput) as error:
        yield f"`post` will refuse the journal: {str(error).removeprefix('entries, ')}"
        return
    for row in standing:
        yield f"the journal needs --let-stand, because of {row.ref}: {row.reason}"
