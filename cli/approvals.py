"""Four eyes: proposing, reviewing, approving and rejecting."""

from __future__ import annotations

from argparse import Namespace

import fundledger
from fundledger.cli.command import Commands, option, together
from fundledger.cli.options import READING, TABLE_OR_JSON
from fundledger.cli.results import print_json, print_review, print_table, say_remarks
from fundledger.cli.terminal import read_options, source

commands = Commands()

_SIGNED = together(
    option("--by", metavar="NAME", help="who is doing this; default: the system user"),
    option("--note", help="the reason"),
    TABLE_OR_JSON,
)
_ID = option("id", metavar="PROPOSAL", help="such as proposal-57")


@commands.add(
    "propose",
    "submit journals for a second person to approve",
    "june.csv --by maker --note 'June receipts'",
    option("files", metavar="FILE", nargs="+"),
    option("--let-stand", action="store_true", help="as for `post`"),
    option("--dry-run", action="store_true", help="say what a checker would be shown, and write nothing"),
    _SIGNED,
    READING,
)
def propose(ledger: fundledger.Ledger, args: Namespace) -> None:
    given = {name: getattr(args, name) for name in ("by", "note", "let_stand", "dry_run")}
    print_review(ledger.propose(files=[*map(source, args.files)], options=read_options(args), **given), args)


@commands.add(
    "proposals",
    "list the proposals, or show what approving one would do",
    "proposal-57",
    option("id", metavar="PROPOSAL", nargs="?"),
    TABLE_OR_JSON,
)
def proposals(ledger: fundledger.Ledger, args: Namespace) -> None:
    if args.id:
        print_review(ledger.review(args.id), args)
    else:
        print(fundledger.render(ledger.proposals(), args.format), end="")


@commands.add(
    "approve",
    "post another's proposal, if it still does what was shown",
    "proposal-57 --by checker",
    _ID,
    option("--shown", metavar="DIGEST", help="from `proposals PROPOSAL`; default: what its maker was shown"),
    _SIGNED,
)
def approve(ledger: fundledger.Ledger, args: Namespace) -> None:
    result = ledger.approve(args.id, by=args.by, shown=args.shown, note=args.note)
    say_remarks("warning", result.warnings, "warnings; --format json lists them all")
    (print_json if args.format == "json" else print_table)(result, dry_run=False)


@commands.add(
    "reject",
    "record that another's proposal will not be posted",
    "proposal-57 --note 'Wrong firm'",
    _ID,
    _SIGNED,
)
def reject(ledger: fundledger.Ledger, args: Namespace) -> None:
    result = ledger.reject(args.id, by=args.by, note=args.note)
    if args.format == "json":
        print_json(result, dry_run=False)
    else:
        print(f"Rejected {args.id}. Position {result.position}, head {result.head}")
