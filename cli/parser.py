"""All the commands, as one parser."""

import argparse
from typing import NoReturn

import fundledger
from fundledger.cli import (
    approving,
    bank,
    demo,
    documents,
    inquiry,
    margin,
    posting,
    proof,
    reports,
    serving,
    stress,
)
from fundledger.cli.options import DB

_MODULES = (demo, posting, approving, reports, inquiry, stress, bank, documents, proof, serving, margin)
_COMMANDS = {command.name: command for module in _MODULES for command in module.commands}

# Who uses which command. `--help` lists them in this order.
_GROUPS = {
    "To get started": "demo serve",
    "For the accountant, to keep the book": "post due bank reconcile notices close reopen margin",
    "For the maker and the checker, where posts need approval": "propose proposals approve reject",
    "For anyone, to read the fund on any date": (
        "balances fund statement demands assessments collateral limits defaults waterfall closeout shortfall "
        "caps accounts rules report"
    ),
    "For the auditor, to test the figures": "adequacy explain trace log changes diff stress workbook export",
    "For the regulator, or anyone who gives or checks proof": "verify keygen seal inquiry replay",
    "For the engineer, to operate it": "token backup restore rebuild upgrade",
}
_ABOUT = """An event-sourced ledger for a clearing house's default fund.
Independent of HKEX."""
_ENDING = """`fundledger COMMAND --help` gives a command's options and an example.

Exit status: 0 done; 1 refused, or a check failed; 2 wrong usage;
3 intact, but this release's rules would decide some of it differently."""


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(fundledger.output.message(message))


class _Overview(Parser):
    def format_help(self) -> str:
        """argparse groups arguments but not commands, so they are shown as the arguments of a stand-in."""
        page = argparse.ArgumentParser(
            usage=self.format_usage().partition(" ")[2].rstrip(),
            description=_ABOUT,
            epilog=_ENDING,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            add_help=False,
        )
        for title, names in _GROUPS.items():
            group = page.add_argument_group(title)
            for name in names.split():
                group.add_argument(name, help=_COMMANDS[name].summary)
        return page.format_help()


def build() -> Parser:
    parser = _Overview(prog="fundledger")
    parser.add_argument("--version", action="version", version=f"fundledger {fundledger.__version__}")
    parsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True, parser_class=Parser)
    for command in _COMMANDS.values():
        own = parsers.add_parser(
            command.name,
            description=f"{command.summary[0].upper()}{command.summary[1:]}.",
            epilog=f"example:\n  fundledger {command.name} {command.example}".rstrip(),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        own.set_defaults(declared=command)
        for add in (DB, *command.options) if command.opens_ledger else command.options:
            add(own)
    return parser
