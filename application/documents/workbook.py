"""The audit workbook: every report on a sheet of its own."""

from dataclasses import dataclass
from datetime import date

from fundledger.infrastructure.files import Output
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.inquiry.changes import changes
from fundledger.inquiry.reports import STANDARD, reported, standard
from fundledger.inquiry.tracing import Streamed
from fundledger.output import write
from fundledger.projections.log import LOG, LogFilter, log_rows
from fundledger.projections.report import Layout
from fundledger.projections.telling.words import Words
from fundledger.version import __version__


@dataclass(frozen=True, slots=True)
class _ContentsRow:
    sheet: str
    shows: str


def audit_workbook(history: StoredHistory, as_of: date, output: Output) -> None:
    sheets = {name: standard(name, history, as_of) for name in STANDARD}
    sheets["changes"] = changes(history, as_of)
    words = Words(sheets["fund"].words)
    sheets["log"] = reported(
        history, as_of, LOG, Streamed(lambda: log_rows(history.log(date.min, as_of), LogFilter(), words))
    )
    contents = [_ContentsRow(name, report.layout.title) for name, report in sheets.items()]
    contents.append(_ContentsRow("", f"Made by fundledger {__version__}, which is independent of HKEX."))
    write(
        reported(history, as_of, Layout("contents", "Audit workbook", _ContentsRow), contents),
        output,
        "xlsx",
        sheets,
    )
