"""The audit workbook: every report on a sheet of its own."""

from collections.abc import Iterator
from dataclasses import dataclass, make_dataclass, replace
from datetime import date
from typing import Any

from fundledger.domain.money import to_decimal
from fundledger.infrastructure.files import Output
from fundledger.infrastructure.store.history.search import logged
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.inquiry.changes import changes
from fundledger.inquiry.standard import STANDARD, reported, standard
from fundledger.output import write
from fundledger.projections.fund import PARTS
from fundledger.projections.log import LOG, LogFilter, log_rows
from fundledger.projections.report import Layout, Report, Streamed
from fundledger.projections.statement import CATEGORIES, Balances, StatementRow, by_category, statement
from fundledger.projections.telling.words import Words
from fundledger.version import __version__


@dataclass(frozen=True, slots=True)
class _ContentsRow:
    sheet: str
    shows: str


_COLUMNS = (
    "date", "what", "base", "variable", "unapplied", "held", "owed", "owed_balance", "category", "clause",
    "ref",
)  # fmt: skip


def _named(column: str) -> str:
    return (
        f"{column}_change" if column in Balances._fields else "held_balance" if column == "held" else column
    )


_STATEMENTS = Layout(
    "statements",
    "Statements",
    make_dataclass("Line", ["participant", *map(_named, _COLUMNS)], frozen=True, slots=True),
)
_SUMMARIES = Layout(
    "statement summaries",
    "What each firm paid, got back and lost",
    make_dataclass("Sums", ["participant", *CATEGORIES, "held", "owed"], frozen=True, slots=True),
    totals=(*CATEGORIES, "held", "owed"),
    words=dict(CATEGORIES.items()),
)


def _statements(history: StoredHistory, as_of: date, firms: list[str]) -> tuple[list[Any], Streamed[Any]]:
    """The lines are worked out twice, so that they need not all be held."""

    def lines() -> Iterator[Any]:
        for firm in firms:
            for row in statement(history, as_of, firm):
                yield _STATEMENTS.row_type(firm, *(_cell(row, name) for name in _COLUMNS))

    sums = []
    for firm in firms:
        rows = statement(history, as_of, firm)
        cents = by_category(rows)
        amounts = (to_decimal(cents[name]) for name in CATEGORIES)
        sums.append(_SUMMARIES.row_type(firm, *amounts, rows[-1].held, rows[-1].owed_balance))
    return sums, Streamed(lines)


def _cell(row: StatementRow, name: str) -> object:
    """A movement's changes alone, so that a column of them can be added up."""
    if name in Balances._fields:
        return getattr(row, name) or None if row.kind == "movement" else None
    return getattr(row, name)


def audit_workbook(history: StoredHistory, as_of: date, output: Output, firm: str | None = None) -> None:
    sheets: dict[str, Report[Any]] = {}
    for name in STANDARD:
        sheets[name] = report = standard(name, history, as_of, firm)
        sheets |= {f"{name} {part}": summary for part, summary in report.summaries.items()}
    sheets["fund"] = replace(
        sheets["fund"], layout=replace(sheets["fund"].layout, downwards=("total", *PARTS))
    )
    totals = sheets["waterfall firms"]
    sheets["waterfall firms"] = replace(
        totals, rows=[replace(r, party=r.party or "(house)") for r in totals.rows]
    )
    firms = [row.participant for row in sheets["balances"].rows]
    for layout, rows in zip((_SUMMARIES, _STATEMENTS), _statements(history, as_of, firms), strict=True):
        sheets[layout.name] = reported(history, as_of, layout, rows, firm or "")
    sheets["changes"] = changes(history, as_of, firm=firm)
    words, only = Words(sheets["fund"].words), LogFilter(firm)
    sheets["log"] = reported(
        history,
        as_of,
        LOG,
        Streamed(lambda: log_rows(logged(history, date.min, as_of, only), only, words)),
        firm or "",
    )
    contents = [_ContentsRow(name, report.layout.title) for name, report in sheets.items()]
    if verdict := sheets["adequacy"].verdict:
        contents.append(_ContentsRow("", verdict))
    contents.append(_ContentsRow("", f"Made by fundledger {__version__}, which is independent of HKEX."))
    write(
        reported(history, as_of, Layout("contents", "Audit workbook", _ContentsRow), contents, firm or ""),
        output,
        "xlsx",
        sheets,
    )
