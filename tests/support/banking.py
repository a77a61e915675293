"""A fund of two firms, and what `bank` makes of its statements."""

from support.journal import ledger_of, rows
from support.machine.rehearsal import definition
from support.statements import OWN, line, mt940, stream

FUND = f"""
    2024-07-02 admit A DCP; admit B DCP; register kind=own identifier={OWN}
    register A kind=account identifier=999-111111; register A kind=reference identifier=DF-1001
    register B kind=account identifier=999-222222; register B kind=reference identifier=DF-2002
"""
A, B = "DF-1001", "DF-2002"
PAID = mt940("0704 0", "0705 100", line("0705", "C100", "R1", A))


def fund(*journals):
    rulebook = {"date": "2024-07-02", "type": "rulebook", "name": "seoch", "definition": definition("seoch")}
    return ledger_of([rulebook, *rows(FUND)], *journals)


def bank(ledger, *texts):
    result = ledger.bank(*map(stream, texts))
    *steps, cash = result.reconciliation.rows or [None]
    assert cash is None or sum(row.amount for row in steps) == cash.amount
    return result


def statuses(result):
    return [row.status for row in sorted(result.lines.rows, key=lambda row: (row.date, row.line))]


def drafted(result):
    return [(row.type, row.participant or row.corrects, row.amount) for row in result.journal.rows]


def items(result):
    return [(row.kind, row.amount) for row in result.reconciliation.rows]


def settled(ledger, *texts):
    """Posts the journal, after which the same statements must agree and bring nothing new."""
    first = bank(ledger, *texts)
    assert (first.reconciled, first.position) == (True, ledger.position)
    ledger.post(first.entries)
    again = bank(ledger, *texts)
    assert (drafted(again), again.reconciled) == ([], True)
    assert items(again)[-2] == ("unexplained", 0)
    return first
