"""The reports that a what-if can be laid over."""

from __future__ import annotations

from argparse import Namespace

import fundledger
from fundledger.cli.command import Commands, option, together
from fundledger.cli.options import OUTPUT, READING, SPAN, TIMES
from fundledger.cli.skipped import skipped_lines
from fundledger.cli.terminal import moment, read_options, say, say_some, show, source

commands = Commands()

REPORTS = {
    "balances": "what each participant holds, must hold, owes and may take out",
    "fund": "the fund's total and its make-up",
    "demands": "every demand: paid, owed and held back",
    "defaults": "each default's loss, uncovered and recovered",
    "waterfall": "who bore each loss, and what recoveries gave back",
    "closeout": "each defaulter's accounts, netted and set off",
    "shortfall": "what of each claim can be paid while a loss is uncovered",
    "caps": "liability caps",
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


def standard_report(ledger: fundledger.Ledger, args: Namespace) -> None:
    subject = [args.participant] if args.command == "statement" else []
    span = {"since": args.since} if "since" in args else {}
    actual = getattr(ledger, args.command)(*subject, **moment(args), **span)
    if not args.what_if:
        show(args, actual)
        return
    what_if = ledger.what_if(
        files=[*map(source, args.what_if)], options=read_options(args), known_at=actual.position
    )
    say_some("warning", what_if.warnings, "warnings; `post --dry-run --format json` lists them all")
    for line in skipped_lines(what_if.skipped_rows.rows):
        say(f"note: skipped {line.strip()}")
    notes = [f"the {row.type} {row.ref} {row.outcome}: {row.reason}" for row in what_if.standing.rows]
    say_some("note", notes, "entries that the rules would refuse; `post --dry-run` lists them all")
    supposed = getattr(what_if, args.command)(
        *subject, actual.as_of if args.as_closed else args.as_of, **span
    )
    if supposed.as_of != actual.as_of:
        actual = getattr(ledger, args.command)(*subject, supposed.as_of, actual.position, **span)
    show(args, what_if.beside(actual, supposed), {"actual": actual, "what_if": supposed})


for name, summary in REPORTS.items():
    times = SPAN if name == "assessments" else TIMES
    commands.add(name, summary, "--as-of 2025-06-30", times, OUTPUT, WHAT_IF)(standard_report)
commands.add(
    "statement",
    "one participant's opening, movements and closing",
    "ALDER --from 2024-08-01 --to 2024-08-31",
    option("participant"),
    SPAN,
    OUTPUT,
    WHAT_IF,
)(standard_report)
