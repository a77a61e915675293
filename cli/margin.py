"""Margin from files, with no ledger."""

from __future__ import annotations

from argparse import Namespace

import fundledger
from fundledger.cli.command import Commands, either, option
from fundledger.cli.options import OUTPUT, READING
from fundledger.cli.terminal import read_options, show, source

commands = Commands()


@commands.add(
    "margin",
    "SEOCH's margin by PRiME",
    "--series series.csv --positions positions.csv --rate RMB=1.2",
    option("--series", metavar="FILE", required=True),
    option("--positions", metavar="FILE", required=True),
    option("--collateral", metavar="FILE"),
    option("--rate", metavar="CURRENCY=HKD", action="append", default=[], help="an exchange rate"),
    either(
        option("--table", metavar="NAME", help="an intermediate table instead of the calls, or all"),
        option("--entries", metavar="DATE", help="the liability and risk entries, as a journal"),
    ),
    option("--participant", help="whose the entries are, if the positions do not say"),
    OUTPUT,
    READING,
    opens_ledger=False,
)
def margin(args: Namespace) -> None:
    rates = {currency: rate for currency, _, rate in (given.partition("=") for given in args.rate)}
    if len(rates) < len(args.rate) or "" in rates.values():
        raise fundledger.InvalidInput("give each --rate once, as in RMB=1.2")
    files = (source(args.series), source(args.positions), args.collateral and source(args.collateral))
    result = fundledger.margin(*files, rates=rates, options=read_options(args))
    if args.entries:
        args.format = args.format or (None if args.output and args.output.endswith(".xlsx") else "csv")
        show(args, result.journal(args.entries, args.participant))
    else:
        beside = {name: result.report(name) for name in result.tables} if args.table == "all" else None
        show(args, result.report("calls" if beside else args.table or "calls"), beside)
