"""All the commands, as one parser."""

import argparse
from collections.abc import Collection, Sequence
from typing import NoReturn

import fundledger
from fundledger import report_list
from fundledger.cli import (
    approvals,
    bank,
    demo,
    documents,
    margin,
    posting,
    proof,
    reconcile,
    reports,
    rulebook,
    serve,
    stress,
)
from fundledger.cli.command import Command
from fundledger.cli.options import DB

_MODULES = (demo, rulebook, posting, approvals, reconcile, stress, bank, documents, proof, serve, margin)
_COMMANDS = {command.name: command for module in _MODULES for command in module.commands}

# Who uses which command. `--help` lists them in this order, and any that is not named here for anyone.
_ANYONE = "For anyone, to read the fund on any date"
_GROUPS = {
    "To get started": "demo rulebook serve",
    "For the accountant, to keep the book": "post due bank reconcile notices close reopen margin",
    "For the maker and the checker, where posts need approval": "propose proposals approve reject",
    _ANYONE: (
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


def _summaries() -> dict[str, str]:
    """Every command's summary, by its name."""
    of_reports = report_list.summaries()
    for name in of_reports.keys() & _COMMANDS.keys():
        raise TypeError(f"the report {name} has the name of another command")
    return {name: command.summary for name, command in _COMMANDS.items()} | of_reports


def _command(name: str) -> Command:
    return _COMMANDS.get(name) or reports.command(name)


class Parser(argparse.ArgumentParser):
    """A parser whose errors are safe to print."""

    def error(self, message: str) -> NoReturn:
        super().error(fundledger.output.message(message))


class _Overview(Parser):
    """The parser of `fundledger` itself, whose help lists the commands by who uses them."""

    def format_help(self) -> str:
        """argparse groups arguments but not commands, so they are shown as the arguments of a stand-in."""
        page = argparse.ArgumentParser(
            usage=self.format_usage().partition(" ")[2].rstrip(),
            description=_ABOUT,
            epilog=_ENDING,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            add_help=False,
        )
        summaries, groups = _summaries(), {title: names.split() for title, names in _GROUPS.items()}
        groups[_ANYONE] += [name for name in summaries if not any(name in names for names in groups.values())]
        for title, names in groups.items():
            group = page.add_argument_group(title)
            for name in names:
                group.add_argument(name, help=summaries[name])
        return page.format_help()


def _with_options(parser: Parser, command: Command) -> Parser:
    parser.description = f"{command.summary[0].upper()}{command.summary[1:]}."
    parser.epilog = f"example:\n  fundledger {command.name} {command.example}".rstrip()
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.set_defaults(command=command.name, declared=command)
    for add in (DB, *command.options) if command.opens_ledger else command.options:
        add(parser)
    return parser


def build(only: Collection[str] | None = None) -> Parser:
    """The parser of all the commands.

    With `only`, the other commands have no options, which spares importing their reports.
    """
    parser = _Overview(prog="fundledger")
    parser.add_argument("--version", action="version", version=f"fundledger {fundledger.__version__}")
    parsers = parser.add_subparsers(metavar="COMMAND", required=True, parser_class=Parser)
    for name in _summaries():
        own_parser = parsers.add_parser(name)
        if only is None or name in only:
            _with_options(own_parser, _command(name))
    return parser


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Parses with the command's own parser, which is quicker to make than all, and shows its own usage."""
    name = words[0] if words else "-"
    if name in _summaries():
        return _with_options(Parser(prog=f"fundledger {name}"), _command(name)).parse_args(words[1:])
    if not name.startswith("-"):
        from difflib import get_close_matches

        nearest = "".join(
            f"did you mean {found!r}? " for found in get_close_matches(name[:100], _summaries(), n=1)
        )
        build(only=()).error(f"unknown command {name[:100]!r}; {nearest}`fundledger --help` lists them")
    return build(only=words).parse_args(words)
