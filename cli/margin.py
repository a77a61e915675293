"""The command `margin`, which works from files and needs no ledger."""

from __future__ import annotations

from argparse import Action, ArgumentParser, Namespace

import fundledger
from fundledger.cli.command import Commands, either, option, together
from fundledger.cli.options import OUTPUT, READING
from fundledger.cli.terminal import format_of, read_options, say, show, source

commands = Commands()


def _what_is_margined(parser: ArgumentParser) -> None:
    unless = "not needed if --requirements gives the margin"
    for_prime = [
        parser.add_argument(flag, metavar="FILE", required=True, help=f"{what}; {unless}")
        for flag, what in (("--series", "prices and risk arrays"), ("--positions", "contracts held"))
    ]

    class Requirements(Action):
        """The action of `--requirements`.

        argparse has no "required unless", so this flag lifts the demand for the other two.
        """

        def __call__(self, _: ArgumentParser, args: Namespace, value: object, flag: object = None) -> None:
            args.requirements = value
            for action in for_prime:
                action.required = False

    parser.add_argument(
        "--requirements",
        metavar="FILE",
        action=Requirements,
        help="margin given as an amount, additional margin, the day's payments and the limits on cover",
    )


@commands.add(
    "margin",
    "work out SEOCH's margin, and any house's daily cover and call",
    "--series series.csv --positions positions.csv --rate RMB=1.2",
    _what_is_margined,
    option("--collateral", metavar="FILE", help="cash, other currencies, paper and guarantees"),
    option("--stock", metavar="FILE", help="shares lodged against short calls"),
    option("--rate", metavar="CURRENCY=HKD", action="append", default=[], help="an exchange rate"),
    either(
        option(
            "--table",
            metavar="NAME",
            help="a table of the working, such as cover, cover-in-use or covered-calls, or all",
        ),
        option("--entries", metavar="DATE", help="the liability and risk entries, as a journal"),
    ),
    option("--participant", help="whose the entries are, if the positions do not say"),
    OUTPUT,
    together(
        option("--cash-minimum", metavar="SHARE", help="the share of margin that must be cash, such as 50%%"),
        option(
            "--accommodation-rate", metavar="RATE", help="a year, on non-cash cover in use, such as 0.25%%"
        ),
        option("--days", metavar="N", help="the days of accommodation to charge; default: 1"),
        option("--settle-premium", action="store_true", help="take the positions' premium out of the cash"),
        title="the terms of the cover",
    ),
    READING,
    opens_ledger=False,
)
def margin(args: Namespace) -> None:
    rates = {currency: rate for currency, _, rate in (given.partition("=") for given in args.rate)}
    if len(rates) < len(args.rate) or "" in rates.values():
        raise fundledger.InvalidInput("give each --rate once, as in RMB=1.2")
    names = (args.series, args.positions, args.collateral, args.requirements, args.stock)
    series, positions, collateral, requirements, stock = (name and source(name) for name in names)
    result = fundledger.margin(
        series,
        positions,
        collateral,
        rates=rates,
        options=read_options(args),
        requirements=requirements,
        stock=stock,
        cash_minimum=args.cash_minimum,
        accommodation_rate=args.accommodation_rate,
        days=args.days,
        settle_premium=args.settle_premium,
    )
    for warning in result.warnings:
        say(f"warning: {warning}")
    if args.entries:
        args.format = args.format or (None if args.output and args.output.endswith(".xlsx") else "csv")
        show(args, result.journal(args.entries, args.participant))
    else:
        beside = {name: result.report(name) for name in result.tables} if args.table == "all" else None
        if beside and format_of(args) == "table":  # a reader is spared the empty ones
            beside = {name: report for name, report in beside.items() if report.rows}
        show(args, result.report("calls" if args.table == "all" else args.table or "calls"), beside)
