"""The commands and their options. This imports nothing heavy, so that `--help` is quick."""

import argparse
from typing import NoReturn

from fundledger import __version__

REPORTS = {
    "balances": "what each participant holds, must hold, owes and may take out",
    "fund": "the fund's total and its make-up",
    "demands": "every demand: paid, owed and held back",
    "defaults": "each default's loss, uncovered and recovered",
    "waterfall": "who bore each loss, and what recoveries gave back",
    "caps": "liability caps",
    "assessments": "each assessment with its workings",
    "collateral": "the contributions that are not cash",
    "limits": "position limits, with headroom or excess",
    "due": "what needs doing on a date",
    "rules": "the rules in force, and which are our readings",
    "accounts": "the trial balance",
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        from fundledger import output

        super().error(output.message(message))


def _output(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--format", choices=("table", "json", "csv", "xlsx"), help="default: by --output, or table"
    )
    command.add_argument("--output", "-o", metavar="FILE", help="default: standard output")


def _known_at(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--known-at",
        metavar="POSITION|TIMESTAMP",
        help="what the ledger knew then; a time without an offset is Hong Kong's",
    )


def _times(command: argparse.ArgumentParser, span: bool = False) -> None:
    if span:
        command.add_argument("--from", dest="since", metavar="DATE", help="the first day")
    flags = ("--as-of", "--to") if span else ("--as-of",)
    command.add_argument(
        *flags, metavar="DATE", help="the end of this day; default: today, or the last entry's"
    )
    _known_at(command)


def _reading(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("for a file that could be read in two ways")
    group.add_argument("--encoding", help="such as big5hkscs, gb18030 or cp1252")
    group.add_argument("--dates", choices=("dmy", "mdy"), help="whether 3/4/2024 is in April or in March")
    group.add_argument("--decimal", choices=(".", ","), metavar=".|,", help="the decimal mark")
    group.add_argument("--sheet", help="the sheet of a workbook")


def _what_if(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--what-if",
        metavar="FILE",
        action="append",
        help="lay these entries over the history, writing nothing",
    )
    _reading(command)


def _trust(command: argparse.ArgumentParser) -> None:
    command.add_argument("--head", metavar="HASH", help="a head noted earlier, which the log must contain")
    command.add_argument("--public-key", metavar="FILE", help="the Ed25519 key to check the seal with")


def build() -> Parser:
    parser = Parser(
        prog="fundledger",
        description="An event-sourced ledger for a clearing house's default fund. Independent of HKEX.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"fundledger {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    examples = []

    def add(name: str, summary: str, example: str, db: bool = True) -> argparse.ArgumentParser:
        examples.append(f"  fundledger {name} {example}".rstrip())
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=f"example:\n{examples[-1]}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        if db:
            command.add_argument("--db", metavar="PATH_OR_URL", help="default: $FUNDLEDGER_DB, or fund.db")
        return command

    command = add("demo", "a worked history in a new ledger, told step by step", "", db=False)
    command.add_argument("--db", metavar="PATH_OR_URL", help="a new ledger; default: in a new folder")

    command = add("post", "post journals: all of their entries, or none", "june.csv --db fund.db")
    command.add_argument(
        "files", metavar="FILE", nargs="+", help="CSV, TSV, XLSX or JSON Lines; - is standard input"
    )
    command.add_argument("--dry-run", action="store_true", help="say what would happen, and write nothing")
    command.add_argument("--by", metavar="NAME", help="who is posting; default: the system user")
    command.add_argument("--expect-position", type=int, metavar="N", help="only if the ledger is still there")
    command.add_argument("--format", choices=("table", "json"), default="table")
    _reading(command)

    for name, summary in REPORTS.items():
        command = add(name, summary, "--as-of 2025-06-30")
        _times(command, span=name == "assessments")
        _output(command)
        _what_if(command)

    command = add(
        "statement",
        "one participant's opening, movements and closing",
        "ALDER --from 2024-08-01 --to 2024-08-31",
    )
    command.add_argument("participant")
    _times(command, span=True)
    _output(command)
    _what_if(command)

    command = add(
        "log", "the events as they were written, superseded ones too", "--participant ALDER --type deposit"
    )
    command.add_argument("--participant")
    command.add_argument("--type", help="an entry's type, or an event's name")
    command.add_argument("--default", metavar="DEFAULTER")
    _times(command, span=True)
    _output(command)

    command = add(
        "explain", "the clause, inputs and arithmetic of an entry", "loss-kapok --participant ALDER"
    )
    command.add_argument("ref")
    command.add_argument("--participant", help="only this participant's part")
    _known_at(command)
    _output(command)

    command = add(
        "diff",
        "what changed between two dates, or two states of knowledge",
        "--from 2024-08-01 --to 2024-08-31",
    )
    _times(command, span=True)
    command.add_argument(
        "--from-known-at", metavar="POSITION|TIMESTAMP", help="the earlier state of knowledge"
    )
    command.add_argument(
        "--report", action="append", choices=REPORTS, metavar="REPORT", help="only this report"
    )
    _output(command)

    command = add("reconcile", "list the breaks against an outside statement", "bank-statement.csv")
    command.add_argument("file", help="with the columns date, participant, account and balance")
    _known_at(command)
    _output(command)
    _reading(command)

    command = add("report", "the fund report, one self-contained page", "--output fund.html")
    _times(command)
    command.add_argument("--output", "-o", metavar="FILE.html", required=True)

    command = add(
        "notices",
        "the notices that the rules require, a page for each participant",
        "application --output notices",
    )
    command.add_argument("kind", choices=("clearing", "application", "resources"))
    command.add_argument("--participant", help="only this participant's")
    command.add_argument("--default", metavar="DEFAULTER", help="default: the latest applied")
    _times(command)
    command.add_argument("--output", "-o", metavar="FOLDER", required=True)

    command = add("workbook", "the audit workbook, with every report", "--output audit.xlsx")
    _times(command)
    command.add_argument("--output", "-o", metavar="FILE.xlsx", required=True)

    command = add(
        "export",
        "the books for another ledger, or as a journal",
        "--format beancount --output fund.beancount",
    )
    command.add_argument("--format", choices=("beancount", "ledger", "journal"), required=True)
    command.add_argument("--output", "-o", metavar="FILE", help="default: standard output")
    _times(command)

    command = add(
        "verify",
        "check the hash chain, the accounts and the caches",
        "--seal seal.json --public-key fund.key.pub",
    )
    _trust(command)
    command.add_argument("--seal", metavar="FILE", help="a seal whose head the log must contain")
    command.add_argument("--decide", action="store_true", help="also decide every entry again")

    command = add("keygen", "make an Ed25519 key for seals, and its public key", "fund.key", db=False)
    command.add_argument("key", metavar="FILE")

    command = add("seal", "verify the ledger, and sign its head", "--key fund.key --output seal.json")
    command.add_argument("--key", metavar="FILE", required=True, help="an Ed25519 private key in PEM form")
    command.add_argument("--output", "-o", metavar="FILE", help="default: standard output")

    command = add(
        "inquiry", "write an inquiry pack", "--as-of 2025-06-30 --key fund.key --output inquiry.zip"
    )
    _times(command)
    command.add_argument("--key", metavar="FILE", help="seal the pack with this private key")
    command.add_argument("--output", "-o", metavar="PACK", required=True)

    command = add(
        "replay", "check an inquiry pack, with no database", "inquiry.zip --public-key fund.key.pub", db=False
    )
    command.add_argument("pack", metavar="PACK")
    _trust(command)

    add("rebuild", "drop the caches, and build them again from the events", "--db fund.db")

    command = add("backup", "copy the ledger to a new one, on SQLite or PostgreSQL", "fund-copy.db")
    command.add_argument("target", metavar="PATH_OR_URL")

    command = add(
        "margin",
        "SEOCH's margin by PRiME",
        "--series series.csv --positions positions.csv --rate RMB=1.2",
        db=False,
    )
    command.add_argument("--series", metavar="FILE", required=True)
    command.add_argument("--positions", metavar="FILE", required=True)
    command.add_argument("--collateral", metavar="FILE")
    command.add_argument(
        "--rate", metavar="CURRENCY=HKD", action="append", default=[], help="an exchange rate"
    )
    shown = command.add_mutually_exclusive_group()
    shown.add_argument("--table", metavar="NAME", help="an intermediate table instead of the calls, or all")
    shown.add_argument("--entries", metavar="DATE", help="the liability and risk entries, as a journal")
    command.add_argument("--participant", help="whose the entries are, if the positions do not say")
    _output(command)
    _reading(command)

    parser.epilog = "\n".join(
        ["examples:", *examples, "", "Exit status: 0 done; 1 refused, or a check failed; 2 wrong usage."]
    )
    return parser
