"""Writing a report as a table, JSON, CSV or a workbook, and other results as JSON."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from fundledger.domain.errors import InvalidInput, unknown
from fundledger.infrastructure.files import Output, writing
from fundledger.infrastructure.store.backends.location import redact
from fundledger.infrastructure.writing.data import csv_text, json_text, plain
from fundledger.infrastructure.writing.table import table_text
from fundledger.infrastructure.writing.text import printable
from fundledger.projections.report import Report

if TYPE_CHECKING:
    from fundledger.results import PostResult, Review

Format: TypeAlias = Literal["table", "json", "csv", "xlsx"]


def _text(
    report: Report[Any], format: str, beside: Mapping[str, Report[Any]], width: int = 0
) -> Iterable[str]:
    if format == "json":
        return json_text(report, {**report.summaries, **beside}, verdict=report.verdict)
    if format == "csv":
        return csv_text(report)
    if format != "table":
        raise InvalidInput(unknown("format", format, ("table", "json", "csv", "xlsx")))
    return table_text(report, beside.values(), width)


def message(text: str) -> str:
    """One line that is safe for a terminal or a log: no control characters, and no URL's password."""
    return printable(redact(text))


def render(report: Report[Any], format: Literal["table", "json", "csv"] = "table") -> str:
    """The report as the command prints it."""
    return "".join(_text(report, format, {}))


def write(
    report: Report[Any],
    output: Output,
    format: Format = "table",
    beside: Mapping[str, Report[Any]] | None = None,
    *,
    width: int = 100,
) -> None:
    """Write the report to a path or a binary stream. All but CSV have its summaries, and those `beside` it.

    A table may be up to `width` columns wide.
    """
    with writing(output) as stream:
        if format == "xlsx":
            from fundledger.infrastructure.writing.workbook import write_workbook

            write_workbook({report.layout.name: report, **report.summaries, **(beside or {})}, stream)
        else:
            stream.writelines(text.encode() for text in _text(report, format, beside or {}, width))


def json_rows(report: Report[Any]) -> list[dict[str, Any]]:
    return [{name: plain(getattr(row, name)) for name in report.layout.columns} for row in report.rows]


def post_json(result: PostResult, dry_run: bool = False) -> dict[str, Any]:  # noqa: FBT001, FBT002
    """What `post --format json` prints."""
    names = ("posted", "skipped", "restated", "position", "head")
    tables = ("effects", "standing", "outdated", "totals", "skipped_rows")
    return {
        **{name: getattr(result, name) for name in names},
        "dry_run": dry_run,
        **{
            name: list(getattr(result, name))
            for name in ("warnings", "rule_changes", "notes", "report_changes")
        },
        "changed_from": plain(result.changed_from),
        **{name: json_rows(getattr(result, name)) for name in tables},
    }


def review_json(review: Review) -> dict[str, Any]:
    """The proposal's own fields, and then what a checker is shown."""
    return {
        **{name: plain(value) for name, value in asdict(review.proposal).items()},
        "rows": json_rows(review.rows),
        "outcome": json_rows(review.outcome),
        "result": post_json(review.result, dry_run=True) if review.result else None,
        **{name: getattr(review, name) for name in ("refusal", "shown", "changed")},
    }


def write_text(text: str, output: Output) -> None:
    with writing(output) as stream:
        stream.write(text.encode())


def write_pages(pages: Mapping[str, str], folder: str | Path, kind: str) -> None:
    """One file for each participant. Its id is text, so it never names another folder or another's file."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    used = set()
    for participant, page in pages.items():
        name = re.sub(r"[^\w-]", "_", f"{kind}-{participant}")[:60].rstrip("-")
        if name != f"{kind}-{participant}".rstrip("-") or name.casefold() in used:
            name += f"-{sha256(participant.encode()).hexdigest()[:8]}"
        used.add(name.casefold())
        write_text(page, Path(folder, f"{name}.html"))
