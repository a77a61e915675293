"""The command's input and output. Results go to standard output; messages and progress to standard error."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections.abc import Mapping, Sequence
from typing import Any, BinaryIO

import fundledger
from fundledger.cli import progress

_MOST_LINES = 10


def say(text: object) -> None:
    progress.line.erase()
    print(fundledger.output.message(str(text)), file=sys.stderr)


def say_some(label: str, lines: Sequence[str], rest: str) -> None:
    for line in lines[:_MOST_LINES]:
        say(f"{label}: {line}")
    if len(lines) > _MOST_LINES:
        say(f"and {len(lines) - _MOST_LINES:,} more {rest}")


def counted(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"


def print_outdated(result: fundledger.PostResult | fundledger.Verification) -> None:
    if result.outdated.rows:
        print(f"\n{fundledger.render(result.outdated)}")
    if result.rule_changes:
        print("The changes to the rules:", *(f"  {change}" for change in result.rule_changes), "", sep="\n")


def place_of_ledger(args: Namespace) -> str:
    place: str = os.environ.get("FUNDLEDGER_DB") or "fund.db" if args.db is None else args.db
    if "://" in place or "://" in getattr(args, "target", ""):
        import logging

        logging.getLogger("psycopg").disabled = True  # it would log a failure that we report ourselves
    return place


def source(name: str) -> str | BinaryIO:
    return sys.stdin.buffer if name == "-" else name


def target(args: Namespace) -> str | BinaryIO:
    sys.stdout.flush()
    return sys.stdout.buffer if args.output in (None, "-") else args.output


def read_options(args: Namespace) -> fundledger.ReadOptions:
    pairs = {given.rpartition("=")[::2] for given in args.rename_column or ()}
    renamed = dict(pairs)
    if len(renamed) < len(pairs):
        raise fundledger.InvalidInput("give each --rename-column once, as in 'Bank ref=ref'")
    ignored = args.ignore_column or ()
    return fundledger.ReadOptions(
        args.encoding, args.dates, args.decimal, args.sheet, args.scale, ignored, renamed, args.currency
    )


def moment(args: Namespace) -> dict[str, Any]:
    """The two times, as the ledger's methods take them."""
    return {name: getattr(args, name) for name in ("as_of", "known_at", "as_closed") if name in args}


def format_of(args: Namespace) -> fundledger.output.Format:
    by_ending: dict[str, fundledger.output.Format] = {".json": "json", ".csv": "csv", ".xlsx": "xlsx"}
    chosen: fundledger.output.Format = args.format or by_ending.get(
        os.path.splitext(args.output or "")[1].lower(), "table"
    )
    if chosen == "xlsx" and not args.output and sys.stdout.isatty():
        raise fundledger.InvalidInput("a workbook cannot be shown on a terminal; give --output FILE.xlsx")
    return chosen


def show(
    args: Namespace,
    report: fundledger.Report[Any],
    beside: Mapping[str, fundledger.Report[Any]] | None = None,
) -> None:
    asked = getattr(args, "known_at", None) or ""
    if asked.isdecimal() and not args.as_closed and int(asked) != report.position:
        say(f"note: position {asked} lies inside a post, so this is what was known at {report.position}")
    width = os.get_terminal_size().columns if not args.output and sys.stdout.isatty() else 0
    fundledger.output.write(report, target(args), format_of(args), beside, width=width)
