"""The new lines as entries, and whether the rules would take them."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict

from fundledger.banking.ledger_cash import IN_BATCH, NOTE
from fundledger.banking.payments import Item
from fundledger.banking.rows import BankEntryRow
from fundledger.domain.errors import EntryRefused, InvalidInput
from fundledger.domain.money import to_decimal
from fundledger.infrastructure.bank.statement import Line
from fundledger.inquiry.what_if import WhatIf

_LONGEST_TEXT = 300


def text_of(line: Line) -> str:
    text = " ".join("; ".join(filter(None, (line.name, *line.texts))).split())
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"


def entry_of(item: Item, closed: dt.date | None) -> BankEntryRow:
    """Money that the bank took back never came, so its entry is voided. A closed day must stay as it is."""
    line, undoes = item.line, item.undoes
    mark = NOTE.format(line.date) + (IN_BATCH.format(item.batch_ref) if item.batch_ref else "")
    said = (mark, f"reverses {undoes.ref}" if undoes else "", text_of(line))
    note = ": ".join(filter(None, said))
    if undoes and (closed is None or undoes.date > closed):
        return BankEntryRow(line.date, "void", item.ref, undoes.ref, None, None, note)
    kind = "deposit" if line.cents > 0 else "refund"
    return BankEntryRow(line.date, kind, item.ref, None, item.participant, to_decimal(abs(line.cents)), note)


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
