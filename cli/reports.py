"""The reports that a what-if can be laid over."""

from __future__ import annotations

from argparse import SUPPRESS, Namespace

import fundledger
from fundledger.cli.command import Commands, either, option, together
from fundledger.cli.documents import write_statement
from fundledger.cli.options import FIRM, OUTPUT, READING, SPAN, TIMES, output
from fundledger.cli.skipped import skipped_lines
from fundledger.cli.terminal import moment, read_options, say, say_some, show, source

commands = Commands()

REPORTS = {
    "balances": "what each participant holds, must hold, owes and may take out",
    "fund": "the fund's total and its make-up",
    "adequacy": "was the fund ever short? Each day's exposure against its cover",
    "demands": "every demand: what is paid, owed, or held back by a cap",
    "defaults": "each default's loss, and how much is uncovered or recovered",
    "waterfall": "who bore each loss, and what recoveries gave back",
    "closeout": "each defaulter's accounts, netted and set off",
    "shortfall": "how much of each claim can be paid while a loss is uncovered",
    "caps": "each cap on a firm's liability, and how much of it is used",
    "assessments": "each assessment with its workings",
    "collateral": "the contributions that are not cash",
    "limits": "position limits, with headroom or excess",
    "due": "what needs doing on a date",
    "rules": "the rules in force, and which are our readings",
    "accounts": "the trial balance",
}
WHAT_IF = together(
    option(
        "--what-if",
        metavar="FILE",
        action="append",
        help="lay these entries over the history, writing nothing",
    ),
    READING,
)


_LISTING_HISTORY = ("adequacy", "demands", "defaults", "waterfall", "closeout", "shortfall", "assessments")


def supposed(ledger: fundledger.Ledger, args: Namespace, position: int | None) -> fundledger.WhatIf:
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


def standard_report(ledger: fundledger.Ledger, args: Namespace) -> None:
    scope = {name: getattr(args, name) for name in ("participant", "since") if name in args}
    actual = getattr(ledger, args.command)(**moment(args), **scope)
    if not args.what_if:
        show(args, actual)
        return
    what_if = supposed(ledger, args, actual.position)
    day = actual.as_of if args.as_closed else args.as_of
    other = getattr(what_if, args.command)(as_of=day, **scope)
    if other.as_of != actual.as_of:
        actual = getattr(ledger, args.command)(as_of=other.as_of, known_at=actual.position, **scope)
    show(args, what_if.beside(actual, other), {"actual": actual, "what_if": other})


for name, summary in REPORTS.items():
    times = SPAN if name in _LISTING_HISTORY else TIMES
    commands.add(name, summary, "--as-of 2025-06-30", times, FIRM, OUTPUT, WHAT_IF)(standard_report)


@commands.add(
    "statement",
    "what one participant paid, got back and lost, line by line",
    "ALDER --from 2024-08-01 --to 2024-08-31",
    either(
        option("participant", nargs="?", default=SUPPRESS),
        option("--participant", metavar="ID", help="the same, as on every report"),
        required=True,
    ),
    SPAN,
    output("html"),
    WHAT_IF,
)
def statement(ledger: fundledger.Ledger, args: Namespace) -> None:
    if args.format != "html" and (args.format or not (args.output or "").lower().endswith((".html", ".htm"))):
        standard_report(ledger, args)
    elif args.what_if:
        raise fundledger.InvalidInput("a page is for sending, so it shows no what-if; choose another format")
    else:
        write_statement(ledger, args, args.since)
