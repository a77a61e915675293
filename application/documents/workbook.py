"""The audit workbook: every report on a sheet of its own."""

from collections.abc import Iterator
from dataclasses import dataclass, make_dataclass, replace
from datetime import date
from typing import Any

from fundledger.domain.base.words import words_of
from fundledger.domain.money import to_decimal
from fundledger.infrastructure.files import Output
from fundledger.infrastructure.store.history.search import logged
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.output import write
from fundledger.projections.fund import PARTS
from fundledger.projections.log import LOG, LogFilter, log_rows
from fundledger.projections.report import Layout, Report, Streamed
from fundledger.projections.report_declaration import Declaration
from fundledger.projections.statement import CATEGORIES, Balances, StatementRow, by_category, statement
from fundledger.queries.answer import answer, reported
from fundledger.report_list import declarations
from fundledger.version import __version__

_Sheets = dict[str, Report[Any]]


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
    """The firms' sums and their lines, which are worked out twice so that they need not all be held."""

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
    """A statement's cell. Only a movement has changes, so that a column of them can be added up."""
    if name in Balances._fields:
        return getattr(row, name) or None if row.kind == "movement" else None
    return getattr(row, name)


def _statement_sheets(history: StoredHistory, as_of: date, firm: str | None) -> _Sheets:
    """Every firm's statement on one sheet, and their sums on another."""
    firms = [p.id for p in history.book(as_of, shares=False).everyone() if firm in (None, p.id)]
    tables = zip((_SUMMARIES, _STATEMENTS), _statements(history, as_of, firms), strict=True)
    return {layout.name: reported(history, as_of, layout, rows, firm or "") for layout, rows in tables}


def _log_sheet(history: StoredHistory, as_of: date, firm: str | None) -> _Sheets:
    book, only = history.book(as_of, shares=False), LogFilter(firm)
    words = words_of(book.fund.rulebook if book.is_open else None)
    rows = Streamed(lambda: log_rows(logged(history, date.min, as_of, only), only, words))
    return {"log": reported(history, as_of, LOG, rows, firm or "")}


_HANDWRITTEN = {"statement": _statement_sheets, "log": _log_sheet}


def _sheets_of(declared: Declaration, history: StoredHistory, as_of: date, firm: str | None) -> _Sheets:
    if firm is not None and not declared.own_view:
        return {}
    if declared.name in _HANDWRITTEN:
        return _HANDWRITTEN[declared.name](history, as_of, firm)
    if firm is None and declared.is_per_firm:
        return {}
    report = answer(declared, history, as_of, firm)
    summaries = {f"{declared.name} {part}": summary for part, summary in report.summaries.items()}
    return {declared.name: report, **summaries}


def audit_workbook(history: StoredHistory, as_of: date, output: Output, firm: str | None = None) -> None:
    sheets: _Sheets = {}
    for declared in declarations():
        if declared.in_workbook:
            sheets |= _sheets_of(declared, history, as_of, firm)
    fund, totals = sheets["fund"], sheets["waterfall firms"]
    # A part that is sparse and nil goes below the total, so that a fund with no tranches keeps its cells.
    parts = [name for name in PARTS if name not in fund.layout.sparse or getattr(fund.rows[0], name)]
    sheets["fund"] = replace(fund, layout=replace(fund.layout, downwards=("total", *parts)))
    sheets["waterfall firms"] = replace(
        totals, rows=[replace(r, party=r.party or "(house)") for r in totals.rows]
    )
    sheets["log"] = sheets.pop("log")  # the longest comes last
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
