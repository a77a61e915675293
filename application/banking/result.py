"""What `Ledger.bank` returns."""

from dataclasses import asdict
from decimal import Decimal
from typing import Any

from fundledger.banking.rows import JOURNAL, BankEntryRow, BankItemRow, BankLineRow, BankStatementRow
from fundledger.domain.base.columns import ColumnKind
from fundledger.domain.catalogue.entries import column_kinds
from fundledger.infrastructure.files import Output, writing
from fundledger.infrastructure.writing.data import csv_line
from fundledger.projections.report import Report
from fundledger.projections.result import Result


class BankResult(Result):
    """What `Ledger.bank` found: the statements, their lines, a journal to review and the reconciliation.

    `difference` is the bank's balance less the ledger's cash, once the `journal` is posted. It is None if no
    statement was the fund's. `reconciled` says that it is nil, that no line is left open, that no payment
    lacks a line, and that nothing is unexplained.
    """

    statements: Report[BankStatementRow]
    lines: Report[BankLineRow]
    journal: Report[BankEntryRow]
    reconciliation: Report[BankItemRow]
    difference: Decimal | None
    reconciled: bool
    warnings: tuple[str, ...]
    position: int

    @property
    def entries(self) -> list[dict[str, Any]]:
        """The journal, as `Ledger.post` takes it."""
        return [asdict(row) for row in self.journal.rows]

    def write_journal(self, output: Output) -> None:
        """Write the journal as CSV. With nothing new it is the headings alone, so no old one is left."""
        ids = {
            place for place, column in enumerate(JOURNAL.columns) if column_kinds()[column] is ColumnKind.ID
        }
        with writing(output) as stream:
            stream.write(csv_line(JOURNAL.columns).encode())
            stream.writelines(csv_line(row.values(), ids).encode() for row in self.entries)
