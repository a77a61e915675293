"""Questions about the log itself, and comparisons."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import fundledger
from fundledger.cli.command import Commands, option
from fundledger.cli.options import FIRM, KNOWN_AT, OUTPUT, READING, SPAN
from fundledger.cli.reports import REPORTS
from fundledger.cli.terminal import counted, moment, read_options, say, show, source

commands = Commands()


@commands.add(
    "log",
    "the events as they were written, superseded ones too",
    "--participant ALDER --type deposit",
    option("--participant"),
    option("--type", help="an entry's type, or an event's name"),
    option("--default", metavar="DEFAULTER"),
    SPAN,
    OUTPUT,
)
def log(ledger: fundledger.Ledger, args: Namespace) -> None:
    filters = {name: getattr(args, name) for name in ("since", "participant", "type", "default")}
    show(args, ledger.log(**moment(args), **filters))


@commands.add(
    "changes",
    "every late entry, correction, void and reopening",
    "--from 2025-07-01 --to 2025-09-30",
    SPAN,
    FIRM,
    OUTPUT,
)
def changes(ledger: fundledger.Ledger, args: Namespace) -> None:
    show(args, ledger.changes(since=args.since, participant=args.participant, **moment(args)))


@commands.add(
    "explain",
    "the clause, inputs and arithmetic of an entry",
    "loss-kapok --participant ALDER",
    option("ref", help="the entry's ref, as `log` and `trace` list it"),
    FIRM,
    KNOWN_AT,
    OUTPUT,
)
def explain(ledger: fundledger.Ledger, args: Namespace) -> None:
    show(args, ledger.explain(args.ref, args.participant, args.known_at, as_closed=args.as_closed))


@commands.add(
    "trace",
    "how is this number made up? The movements that sum to it",
    "balances variable --participant ALDER --as-of 2024-08-09",
    option("report", choices=("balances", "fund", "defaults", "waterfall", "caps")),
    option("field", help="one of its amounts, as JSON and CSV name them"),
    FIRM,
    option("--default", metavar="DEFAULTER", help="in `defaults` and `waterfall`"),
    option("--layer", help="in `waterfall`"),
    option("--account", help="in `waterfall`"),
    option("--house", action="store_true", help="in `waterfall`: the house's side"),
    option("--kind", help="in `caps`"),
    SPAN,
    OUTPUT,
)
def trace(ledger: fundledger.Ledger, args: Namespace) -> None:
    names = ("since", "participant", "default", "layer", "account", "house", "kind")
    show(args, ledger.trace(args.report, args.field, **moment(args), **{n: getattr(args, n) for n in names}))


@commands.add(
    "diff",
    "what changed between two dates, or two states of knowledge",
    "--from 2024-08-01 --to 2024-08-31",
    SPAN,
    option("--from-known-at", metavar="POSITION|TIMESTAMP", help="the earlier state of knowledge"),
    option("--report", action="append", choices=REPORTS, metavar="REPORT", help="only this report"),
    FIRM,
    OUTPUT,
)
def diff(ledger: fundledger.Ledger, args: Namespace) -> None:
    only: dict[str, Any] = {"reports": args.report} if args.report else {}
    show(
        args,
        ledger.diff(
            args.since,
            args.as_of,
            args.from_known_at,
            args.known_at,
            as_closed=args.as_closed,
            participant=args.participant,
            **only,
        ),
    )


@commands.add(
    "reconcile",
    "compare a list of outside balances with the ledger's",
    "outside-balances.csv",
    option("file", help="with the columns date, participant, account and balance"),
    KNOWN_AT,
    OUTPUT,
    READING,
)
def reconcile(ledger: fundledger.Ledger, args: Namespace) -> bool:
    breaks = ledger.reconcile(
        source(args.file), args.known_at, options=read_options(args), as_closed=args.as_closed
    )
    show(args, breaks)
    say(
        counted(len(breaks.rows), "break", "breaks")
        if breaks.rows
        else "The statement agrees with the ledger."
    )
    return bool(breaks.rows)
