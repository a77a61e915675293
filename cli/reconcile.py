"""The command `reconcile`, which compares outside balances with the ledger's."""

from __future__ import annotations

from argparse import Namespace

import fundledger
from fundledger.cli.command import Commands, option
from fundledger.cli.options import KNOWN_AT, OUTPUT, READING
from fundledger.cli.terminal import counted, read_options, say, show, source

commands = Commands()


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
