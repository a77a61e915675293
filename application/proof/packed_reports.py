"""A pack's reports: writing them, and checking those that any release wrote."""

import csv
import json
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date
from hashlib import sha256
from itertools import tee, zip_longest
from typing import Any, NamedTuple

from fundledger.domain import versions
from fundledger.domain.errors import VerificationFailed
from fundledger.infrastructure.csv_cells import guarded
from fundledger.infrastructure.proof.pack import PackReader, PackWriter
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.writing.data import csv_text, json_text
from fundledger.projections.report import Report
from fundledger.projections.report_declaration import InPack
from fundledger.queries.answer import streamed
from fundledger.report_list import declaration_of, declarations


class CheckedReports(NamedTuple):
    """What checking a pack's reports found."""

    names: list[str]  # of the reports that it has
    added: list[str]  # the fields that today's reports have and the pack's lack; `name.*` is a whole report
    differing: dict[str, list[versions.RuleChange]]  # by report


def _age(packed: InPack) -> tuple[bool, int, int]:
    return packed.since_format is None, packed.since_rules, packed.since_format or 0


def reports_in(format: int, rules: int) -> dict[str, InPack]:
    """The reports that a pack of this format and version of the rules may have, the oldest first."""
    packed = [(report.name, report.in_pack) for report in declarations() if report.in_pack]
    return {
        name: place
        for name, place in sorted(packed, key=lambda pair: _age(pair[1]))
        if (place.since_format or 1) <= format and place.since_rules <= rules
    }


def files_of(name: str) -> tuple[str, str]:
    return f"reports/{name}.json", f"reports/{name}.csv"


def _texts(report: Report[Any], columns: Sequence[str] = ()) -> Iterator[tuple[bytes, bytes]]:
    """Pieces of the JSON and of the CSV side by side, so that each row is worked out once and not kept."""
    first, second = (replace(report, rows=rows) for rows in tee(report.rows))  # type: ignore[arg-type]
    for as_json, as_csv in zip_longest(
        json_text(first, columns=columns), csv_text(second, columns), fillvalue=""
    ):
        yield as_json.encode(), as_csv.encode()


def _json_keeping_csv(report: Report[Any], kept: list[bytes]) -> Iterator[bytes]:
    for as_json, as_csv in _texts(report):
        kept.append(as_csv)
        yield as_json


def write_reports(writer: PackWriter, history: StoredHistory, day: date, format: int) -> None:
    for name in reports_in(format, versions.current()):
        json_file, csv_file = files_of(name)
        waiting: list[bytes] = []  # a ZIP takes one file at a time
        writer.add(json_file, _json_keeping_csv(streamed(declaration_of(name), history, day), waiting))
        writer.add(csv_file, waiting)


def _hashes(report: Report[Any], columns: Sequence[str]) -> tuple[str, str]:
    of_json, of_csv = sha256(), sha256()
    for as_json, as_csv in _texts(report, columns):
        of_json.update(as_json)
        of_csv.update(as_csv)
    return of_json.hexdigest(), of_csv.hexdigest()


def _columns(reader: PackReader, report: Report[Any], least: int) -> list[str]:
    """The fields that the report had when the pack was made."""
    for file in (files := files_of(report.layout.name)):
        if file not in reader.names:
            raise VerificationFailed(f"{file} is missing from the pack")
    with reader.text(files[1]) as text:
        columns = text.readline(10_000).rstrip("\n").split(",")
    if unknown := [column for column in columns if column not in report.layout.columns]:
        raise VerificationFailed(f"{files[1]} has the field {unknown[0][:40]!r}, which this release lacks")
    if len(set(columns)) < max(least, len(columns)):
        raise VerificationFailed(f"{files[1]} lacks fields that every release has written")
    return columns


def _spellings(value: object) -> tuple[str, ...]:
    """How a CSV cell may give a value of the JSON, where amounts and text are both strings."""
    return (value, guarded(value)) if isinstance(value, str) else ("" if value is None else str(value),)


def _packed(reader: PackReader, name: str, columns: list[str]) -> dict[str, Any] | None:
    """The pack's JSON, if its CSV says the same."""
    json_file, csv_file = files_of(name)
    try:
        with reader.text(json_file) as first, reader.text(csv_file) as second:
            packed: dict[str, Any] = json.load(first)
            lines = list(csv.reader(second))[1:]
        agree = all(
            list(row) == columns
            and all(cell in _spellings(row[c]) for c, cell in zip(columns, line, strict=True))
            for row, line in zip(packed["rows"], lines, strict=True)
        )
    except (ValueError, TypeError, KeyError, RecursionError, csv.Error):
        return None
    return packed if agree else None


def _are_explained(
    name: str,
    by: Collection[versions.RuleChange],
    old_rows: list[dict[str, Any]],
    new_rows: list[dict[str, Any]],
) -> bool:
    """A change of rules excuses all of a report, or its rows of some kinds, or some fields of every row."""
    whole = [c for c in by if c.reports[name] is None]
    if not all(c.kinds for c in whole):
        return True
    kinds, fields = {k for c in whole for k in c.kinds}, {f for c in by for f in c.reports[name] or ()}

    def rest(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        kept = (row for row in rows if row.get("kind") not in kinds)
        return [{field: value for field, value in row.items() if field not in fields} for row in kept]

    return rest(old_rows) == rest(new_rows)


def _explaining(
    reader: PackReader, history: StoredHistory, report: Report[Any], columns: list[str]
) -> list[versions.RuleChange]:
    """The changes of the rules since the pack was made that account for all that differs in its report."""
    name, day = report.layout.name, report.as_of or date.max
    book = history.replay(day)
    bearing = [c for c in versions.since(reader.manifest.rules) if name in c.reports and c.shows(book, day)]
    if not bearing or (was := _packed(reader, name, columns)) is None:
        return []
    now = json.loads("".join(json_text(report, columns=columns)))
    old_rows, new_rows = was.pop("rows"), now.pop("rows")
    if was != now or not _are_explained(name, bearing, old_rows, new_rows):
        return []
    for change in reversed(list(bearing)):  # only those that are needed are named
        if (others := [c for c in bearing if c is not change]) and _are_explained(
            name, others, old_rows, new_rows
        ):
            bearing = others
    return bearing


def check_reports(reader: PackReader, history: StoredHistory, day: date) -> CheckedReports:
    checked = CheckedReports([], [], {})
    for name, packed in reports_in(reader.manifest.format, reader.manifest.rules).items():
        if packed.since_format is None and reader.manifest.files.keys().isdisjoint(files_of(name)):
            checked.added.append(f"{name}.*")
            continue
        checked.names.append(name)
        report = streamed(declaration_of(name), history, day)
        columns = _columns(reader, report, packed.fields)
        checked.added.extend(f"{name}.{column}" for column in report.layout.columns if column not in columns)
        for file, digest in zip(files_of(name), _hashes(report, columns), strict=True):
            if reader.manifest.files[file] != digest:
                checked.differing[name] = _explaining(reader, history, report, columns)
                if not checked.differing[name]:
                    raise VerificationFailed(f"{file} is not what the events give")
                break
    return checked
