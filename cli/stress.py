"""The command `stress`: who would bear what if these firms failed."""

from __future__ import annotations

import os
from argparse import Namespace
from typing import Any

import fundledger
from fundledger.cli.command import Commands, either, option
from fundledger.cli.options import FIRM, OUTPUT, TIMES
from fundledger.cli.reports import WHAT_IF, supposed
from fundledger.cli.terminal import (
    format_of,
    moment,
    read_options,
    say,
    say_some,
    show,
    source,
)

commands = Commands()

_TABLES = ("survivors", "worst", "cases", "layers")


def _run(ledger: fundledger.Ledger, args: Namespace) -> fundledger.Stress:
    reports: fundledger.Ledger | fundledger.WhatIf = ledger
    times = moment(args)
    if args.what_if:
        actual = ledger.rules(**times)
        reports = supposed(ledger, args, actual.position)
        times = {"as_of": actual.as_of if args.as_closed else args.as_of}
    return reports.stress(
        source(args.file),
        **times,
        failing=args.failing or "together",
        firms=args.fail or (),
        scenario=args.scenario,
        participant=args.participant,
        options=read_options(args),
        workers=os.cpu_count() or 1,
    )


@commands.add(
    "stress",
    "who would bear what if these firms failed? Nothing is written",
    "losses.csv --worst-pair --as-of 2025-06-30",
    option("file", help="with the columns participant and loss (beyond its margin), and perhaps scenario"),
    option("--fail", metavar="ID", action="append", help="only this firm; default: all that have a loss"),
    either(
        option("--alone", dest="failing", action="store_const", const="alone", help="each firm by itself"),
        option(
            "--worst-pair",
            "--cover2",
            dest="failing",
            action="store_const",
            const="worst_pair",
            help="the two whose failure is worst",
        ),
    ),
    option("--scenario", metavar="NAME", help="only this one"),
    option("--table", choices=_TABLES, help="only this one; CSV has survivors unless told"),
    TIMES,
    FIRM,
    OUTPUT,
    WHAT_IF,
)
def stress(ledger: fundledger.Ledger, args: Namespace) -> None:
    result = _run(ledger, args)
    say_some("warning", result.warnings, "warnings")
    tables: dict[str, fundledger.Report[Any]] = {n: getattr(result, n) for n in _TABLES if getattr(result, n)}
    if args.table:
        if args.table not in tables:
            raise fundledger.InvalidInput(f"a firm's own view has no table of {args.table}")
        show(args, tables[args.table])
    elif format_of(args) != "table":
        show(args, tables.pop("survivors"), tables)
    elif not result.cases:
        show(args, result.worst if args.failing == "alone" else result.survivors)
    elif args.failing == "alone":
        show(args, result.cases, {"worst": result.worst})
        say("note: --table survivors gives every case, and --table layers where the layers are reached")
    else:
        show(args, result.cases, {name: tables[name] for name in ("survivors", "layers")})
