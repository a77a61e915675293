"""A command for each report, made from its declaration."""

from __future__ import annotations

from argparse import SUPPRESS, Namespace
from typing import Any

import fundledger
from fundledger import report_list
from fundledger.cli.command import Command, Option, either, option, together
from fundledger.cli.documents import write_statement
from fundledger.cli.options import FIRM, KNOWN_AT, OUTPUT, READING, SPAN, TIMES, output
from fundledger.cli.skipped import skipped_lines
from fundledger.cli.terminal import moment, read_options, say, say_some, show, source

WHAT_IF = together(
    option(
        "--what-if",
        metavar="FILE",
        action="append",
        help="lay these entries over the history, writing nothing",
    ),
    READING,
)
_REFUSED_FIRM = option("--participant", help=SUPPRESS)  # taken only so that the ledger can say why not
_REQUIRED_FIRM = either(
    option("participant", nargs="?", default=SUPPRESS),
    option("--participant", metavar="ID", help="the same, as on every report"),
    required=True,
)


def supposed(ledger: fundledger.Ledger, args: Namespace, position: int | None) -> fundledger.WhatIf:
    """The what-if that `--what-if` gives. Its warnings and notes are said."""
    what_if = ledger.what_if(
        files=[*map(source, args.what_if)], options=read_options(args), known_at=position
    )
    if args.participant is not None:  # the remarks are on every firm's entries
        if what_if.warnings or what_if.standing.rows or what_if.skipped_rows.rows:
            say("note: the what-if has warnings or notes, which are shown without --participant")
        return what_if
    say_some("warning", what_if.warnings, "warnings; `post --dry-run --format json` lists them all")
    for line in skipped_lines(what_if.skipped_rows.rows):
        say(f"note: skipped {line.strip()}")
    notes = [f"the {row.type} {row.ref} {row.outcome}: {row.reason}" for row in what_if.standing.rows]
    say_some("note", notes, "entries that the rules would refuse; `post --dry-run` lists them all")
    return what_if


def _report(ledger: fundledger.Ledger, args: Namespace) -> None:
    name = args.command
    keys = ["participant", *(declared.name for declared in report_list.declaration_of(name).options)]
    options = {key: getattr(args, key) for key in keys}
    actual = ledger.ask(name, **moment(args), **options)
    if not getattr(args, "what_if", None):
        show(args, actual)
        return
    what_if = supposed(ledger, args, actual.position)
    other = what_if.ask(name, actual.as_of if args.as_closed else args.as_of, **options)
    if other.as_of != actual.as_of:
        actual = ledger.ask(name, other.as_of, actual.position, **options)
    show(args, what_if.beside(actual, other), {"actual": actual, "what_if": other})


def _statement(ledger: fundledger.Ledger, args: Namespace) -> None:
    if args.format != "html" and (args.format or not (args.output or "").lower().endswith((".html", ".htm"))):
        _report(ledger, args)
    elif args.what_if:
        raise fundledger.InvalidInput("a page is for sending, so it shows no what-if; choose another format")
    else:
        write_statement(ledger, args, args.since)


def _diff(ledger: fundledger.Ledger, args: Namespace) -> None:
    only: dict[str, Any] = {"reports": args.report} if args.report else {}
    earlier = {"from_date": args.since, "from_known_at": args.from_known_at}
    show(args, ledger.diff(**earlier, **moment(args), participant=args.participant, **only))


def _diff_options() -> tuple[Option, ...]:
    names = [report.name for report in report_list.declarations() if report.in_diff != "never"]
    return (
        SPAN,
        option("--from-known-at", metavar="POSITION|TIMESTAMP", help="the earlier state of knowledge"),
        option("--report", action="append", choices=names, metavar="REPORT", help="only this report"),
        FIRM,
        OUTPUT,
    )


def _option(declared: report_list.ReportOption) -> Option:
    flag = f"--{declared.outside_name.replace('_', '-')}"
    if declared.kind == "flag":
        return option(flag, dest=declared.name, action="store_true", help=declared.help)
    metavar = declared.metavar or ("DATE" if declared.kind == "day" else None)
    settings = {"metavar": metavar, "choices": declared.choices or None, "help": declared.help}
    if declared.is_positional:
        return option(declared.name, **settings)
    return option(flag, dest=declared.name, required=declared.is_required, **settings)


def _choosing(report: report_list.Declaration) -> list[Option]:
    """The options that choose the rows and the times. The participant stands with whichever there are."""
    times = SPAN if report.lists_history else TIMES if report.takes_as_of else KNOWN_AT
    own = [declared for declared in report.options if declared.name != "since"]  # SPAN has that
    if report.is_per_firm:
        return [_REQUIRED_FIRM, *map(_option, own), times]
    if any(declared.name == "participant" for declared in own):
        return [*map(_option, own), times]
    firm = FIRM if report.own_view else _REFUSED_FIRM
    return [firm, *map(_option, own), times] if own else [times, firm]


def command(name: str) -> Command:
    """A report's command. This imports the report, so call it only for a command that is wanted."""
    report, run = report_list.declaration_of(name), _report
    options = (*_choosing(report), OUTPUT)
    if name == "statement":
        options, run = (*_choosing(report), output("html"), WHAT_IF), _statement
    elif name == "diff":
        options, run = _diff_options(), _diff
    elif name != "trace" and not report.reads_log:
        options += (WHAT_IF,)
    return Command(name, report_list.summaries()[name], report.example, options, opens_ledger=True, run=run)
