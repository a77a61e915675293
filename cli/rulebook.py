"""The command `rulebook`, which needs no ledger."""

from __future__ import annotations

import sys
from argparse import Namespace

import fundledger
from fundledger.cli.command import Commands, option
from fundledger.cli.options import FORMATS
from fundledger.cli.terminal import format_of, say, show, target

commands = Commands()


def _wants_toml(args: Namespace) -> bool:
    named_so = (args.output or "").lower().endswith(".toml")
    if named_so and args.format not in (None, "toml"):  # it might take the place of the file being checked
        raise fundledger.InvalidInput(f"{args.output} is named as a rulebook, so cannot hold a {args.format}")
    if args.format or named_so:
        return args.format in (None, "toml")
    return bool(args.output) and args.name is not None and format_of(args) == "table"


@commands.add(
    "rulebook",
    "list the rulebooks, check one and print it in words, or write one out to edit",
    "european --output mine.toml",
    option("name", nargs="?", metavar="NAME|FILE", help="a shipped rulebook, an example or your own file"),
    option("--format", choices=(*FORMATS, "toml"), help="default: by --output, or table"),
    option("--output", "-o", metavar="FILE", help="a new TOML file, unless it ends in .json, .csv or .xlsx"),
    opens_ledger=False,
)
def rulebook(args: Namespace) -> None:
    wants_toml = _wants_toml(args)
    if args.name is None:
        if wants_toml:
            raise fundledger.InvalidInput("name the rulebook to write out; `fundledger rulebook` lists them")
        show(args, fundledger.list_rulebooks())
        return
    checked = fundledger.check_rulebook(args.name)
    if wants_toml:
        fundledger.write_rulebook(args.name, target(args))
        if args.output not in (None, "-"):
            say(f"Wrote {args.output}")
    else:
        show(args, checked.report)
    sys.stdout.flush()  # so that the warnings come last on a terminal
    for warning in checked.warnings:
        say(f"warning: {warning}")
