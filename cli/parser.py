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
_STATUS = """Exit status: 0 done; 1 refused, or a check failed; 2 wrong usage;
3 intact, but this release's rules would decide some of it differently."""


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(fundledger.output.message(message))


def build() -> Parser:
    parser = Parser(
        prog="fundledger",
        description="An event-sourced ledger for a clearing house's default fund. Independent of HKEX.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"fundledger {fundledger.__version__}")
    parsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    examples = []
    for command in (command for module in _MODULES for command in module.commands):
        examples.append(f"  fundledger {command.name} {command.example}".rstrip())
        own = parsers.add_parser(
            command.name,
            help=command.summary,
            description=f"{command.summary[0].upper()}{command.summary[1:]}.",
            epilog=f"example:\n{examples[-1]}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        own.set_defaults(declared=command)
        for add in (DB, *command.options) if command.opens_ledger else command.options:
            add(own)
    parser.epilog = "\n".join(["examples:", *examples, "", _STATUS])
    return parser
