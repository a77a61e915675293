"""The command `demo`."""

from argparse import Namespace

from fundledger.cli.command import Commands, option

commands = Commands()


@commands.add(
    "demo",
    "make a ledger of a fictional fund, and tell its history",
    "",
    option("--db", metavar="PATH_OR_URL", help="a new ledger; default: in a new folder"),
    opens_ledger=False,
)
def demo(args: Namespace) -> None:
    from fundledger.cli.demo_story import tell

    tell(args.db)
