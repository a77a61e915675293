"""The command `bank`, which matches the bank's statements to the ledger."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections import Counter

import fundledger
from fundledger.cli.command import Commands, option
from fundledger.cli.terminal import counted, say, say_some, source, target

commands = Commands()


def _check_output(args: Namespace) -> None:
    if args.format == "xlsx" and sys.stdout.isatty():
        raise fundledger.InvalidInput("a workbook cannot be shown on a terminal; send it to a file with >")
    if args.output in (None, "-"):
        return
    if os.path.splitext(args.output)[1].lower() in (".xlsx", ".json", ".jsonl"):
        raise fundledger.InvalidInput("--output takes the journal, which is CSV; name it as in new.csv")
    if os.path.realpath(args.output) in map(os.path.realpath, args.files):
        raise fundledger.InvalidInput(f"{args.output} is a statement, and will not be overwritten")


def _show(result: fundledger.BankResult, format: fundledger.output.Format) -> None:
    beside: dict[str, fundledger.Report[object]] = {"statements": result.statements}
    if format == "table":  # a reader ends on the reconciliation, and a program gets the lines as the rows
        beside["lines"] = result.lines
        last = result.reconciliation if result.reconciliation.rows else beside.pop("lines")
    else:
        beside |= {"journal": result.journal, "reconciliation": result.reconciliation}
        last = result.lines
    sys.stdout.flush()
    fundledger.output.write(last, sys.stdout.buffer, format, beside)
    sys.stdout.flush()


def _sum_up(result: fundledger.BankResult, output: str | None) -> None:
    say_some("warning", result.warnings, "warnings")
    statuses = Counter(row.status for row in result.lines.rows)
    each = ", ".join(
        f"{count:,} {status.replace('review', 'to review')}" for status, count in statuses.items()
    )
    say(f"{counted(len(result.lines.rows), 'line', 'lines')}{f': {each}' if each else ''}.")
    new = counted(len(result.journal.rows), "entry", "entries")
    if result.journal.rows and output != "-":
        say(
            f"{output} has {new} to review and post."
            if output
            else f"--output FILE writes {new} to review and post."
        )
    once = " once the journal is posted" if result.journal.rows else ""
    if result.difference is None:
        say("No statement is of the fund's account and currency, so nothing is reconciled.")
    elif result.difference:
        side = "more" if result.difference > 0 else "less"
        say(f"The bank has {result.difference.copy_abs():,f} {side} than the ledger's cash{once}.")
    elif result.reconciled:
        say(f"The bank agrees with the ledger{once}.")
    else:
        say(f"The balances are equal{once}, but only because the reconciliation's items cancel out.")


@commands.add(
    "bank",
    "match bank statements to the ledger, and draft what is new",
    "july.sta --output new.csv",
    option("files", nargs="+", metavar="FILE", help="camt.053 or MT940; - is standard input"),
    option("--output", "-o", metavar="JOURNAL", help="write the new lines here, as a CSV journal to review"),
    option("--format", choices=("table", "json", "csv", "xlsx"), help="of the report; default: table"),
    option("--known-at", metavar="POSITION|TIMESTAMP", help="compare with what the ledger knew then"),
    option("--encoding", help="such as big5hkscs, gb18030 or cp1252"),
)
def bank(ledger: fundledger.Ledger, args: Namespace) -> bool:
    _check_output(args)
    result = ledger.bank(*map(source, args.files), known_at=args.known_at, encoding=args.encoding)
    if args.output:
        result.write_journal(target(args))
    if args.output != "-":
        _show(result, args.format or "table")
    _sum_up(result, args.output)
    return not result.reconciled
