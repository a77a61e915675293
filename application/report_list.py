"""The one list of reports. Each is declared as `REPORT` in the module of its name.

A line has all that `fundledger --help` says of a report, so that only the report asked for is imported.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from fundledger.projections import report_declaration

Declaration: TypeAlias = "report_declaration.Declaration"
ReportOption: TypeAlias = "report_declaration.ReportOption"


class ListedReport(NamedTuple):
    """A report's name, its line in `--help`, and the package of its module."""

    name: str
    summary: str
    package: str = "fundledger.projections"


_QUERIES = "fundledger.queries"  # for those that read the stored log

# In the order of the workbook's sheets and of the API's routes.
REPORTS = [
    ListedReport("fund", "the fund's total and its make-up"),
    ListedReport("balances", "what each participant holds, must hold, owes and may take out"),
    ListedReport("tranches", "the house's own layers: what each holds, and what must be put back"),
    ListedReport("adequacy", "was the fund ever short? Each day's exposure against its cover"),
    ListedReport("demands", "every demand: what is paid, owed, or held back by a cap"),
    ListedReport("defaults", "each default's loss, and how much is uncovered or recovered"),
    ListedReport("waterfall", "who bore each loss, and what recoveries gave back"),
    ListedReport("closeout", "each defaulter's accounts, netted and set off"),
    ListedReport("shortfall", "how much of each claim can be paid while a loss is uncovered"),
    ListedReport("caps", "each cap on a firm's liability, and how much of it is used"),
    ListedReport("assessments", "each assessment with its workings"),
    ListedReport("collateral", "the contributions that are not cash"),
    ListedReport("limits", "position limits, with headroom or excess"),
    ListedReport("due", "what needs doing on a date"),
    ListedReport("rules", "the rules in force, and which are our readings"),
    ListedReport("accounts", "the trial balance"),
    ListedReport("statement", "what one participant paid, got back and lost, line by line"),
    ListedReport("log", "the events as they were written, superseded ones too", _QUERIES),
    ListedReport("changes", "every late entry, correction, void and reopening", _QUERIES),
    ListedReport("trace", "how is this number made up? The movements that sum to it"),
    ListedReport("explain", "the clause, inputs and arithmetic of an entry", _QUERIES),
    ListedReport("diff", "what changed between two dates, or two states of knowledge", _QUERIES),
]


def summaries() -> dict[str, str]:
    """By name."""
    return {report.name: report.summary for report in REPORTS}


def declaration_of(name: str) -> Declaration:
    """Imports the report's module."""
    package = {report.name: report.package for report in REPORTS}[name]
    declared: Declaration = import_module(f"{package}.{name}").REPORT
    if declared.name != name:
        raise TypeError(f"the report {name} has a layout named {declared.name}")
    return declared


def declarations() -> list[Declaration]:
    """Imports every report, which takes longer than most of them take to run."""
    return [declaration_of(report.name) for report in REPORTS]
