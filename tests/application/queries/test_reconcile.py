import io
from decimal import Decimal

import pytest

from fundledger import InvalidInput
from support.journal import money


def statement(*lines):
    return io.BytesIO("\n".join(["date,participant,account,balance", *lines]).encode())


def test_reconcile_lists_each_break(ledger):
    file = statement(
        "2024-08-05,A,base,7500000",
        "2024-08-06,A,Participant's Deposit,2500000.01",
        "2024-08-06,Z,base,0",
        "2024-08-06,,total,12000000",
    )
    breaks = [(row.row, row.ledger, row.difference) for row in ledger.reconcile(file).rows]
    assert breaks == [(3, money("2.5m"), Decimal("0.01")), (4, None, 0)]


def test_reconcile_refuses_a_line_that_it_cannot_compare(ledger):
    with pytest.raises(InvalidInput) as refusal:
        ledger.reconcile(statement("2024-08-05,A,bass,1", "2024-08-05,A,base,"))
    assert [(problem.row, problem.column) for problem in refusal.value.problems] == [
        (2, "account"),
        (3, "balance"),
    ]
