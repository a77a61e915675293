"""The commands that write papers to hand on: the fund report, notices, the workbook and exports."""

from __future__ import annotations

from argparse import Namespace

import fundledger
from fundledger.cli.command import Commands, option
from fundledger.cli.options import FIRM, SPAN, TIMES, TO_FILE
from fundledger.cli.terminal import counted, moment, say, target

commands = Commands()


def write_statement(ledger: fundledger.Ledger, args: Namespace, since: str | None = None) -> None:
    (page,) = ledger.notices("statement", participant=args.participant, since=since, **moment(args)).values()
    fundledger.output.write_text(page, target(args))
    if args.output:
        say(f"Wrote {args.output}")


@commands.add(
    "report",
    "write the fund report, as one self-contained page",
    "--output fund.html",
    TIMES,
    option("--participant", metavar="ID", help="instead, this firm's own page: its statement"),
    option("--output", "-o", metavar="FILE.html", required=True),
)
def report(ledger: fundledger.Ledger, args: Namespace) -> None:
    if args.participant is not None:
        write_statement(ledger, args)
        return
    ledger.report(target(args), **moment(args))
    say(f"Wrote {args.output}")


@commands.add(
    "notices",
    "write each participant's notice or statement, as a page",
    "application --output notices",
    option("kind", choices=("clearing", "application", "certificate", "resources", "statement")),
    option("--participant", help="only this participant's"),
    option("--default", metavar="DEFAULTER", help="default: the latest applied, or every one certified"),
    SPAN,
    option("--output", "-o", metavar="FOLDER", required=True),
)
def notices(ledger: fundledger.Ledger, args: Namespace) -> None:
    pages = ledger.notices(
        args.kind, participant=args.participant, default=args.default, since=args.since, **moment(args)
    )
    fundledger.output.write_pages(pages, args.output, args.kind)
    say(f"Wrote {counted(len(pages), 'notice', 'notices')} in {args.output}")


@commands.add(
    "workbook",
    "write the audit workbook, with every report",
    "--output audit.xlsx",
    TIMES,
    FIRM,
    option("--output", "-o", metavar="FILE.xlsx", required=True),
)
def workbook(ledger: fundledger.Ledger, args: Namespace) -> None:
    ledger.workbook(target(args), participant=args.participant, **moment(args))
    say(f"Wrote {args.output}")


@commands.add(
    "export",
    "write the books for Beancount or ledger, or as a journal",
    "--format beancount --output fund.beancount",
    option("--format", choices=("beancount", "ledger", "journal"), required=True),
    option(
        "--after", type=int, metavar="POSITION", help="a journal of what was posted since, as it was posted"
    ),
    TO_FILE,
    TIMES,
)
def export(ledger: fundledger.Ledger, args: Namespace) -> None:
    ledger.export(target(args), args.format, after=args.after, **moment(args))
