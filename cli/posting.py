"""Putting entries into the ledger."""

from __future__ import annotations

import json
from argparse import Namespace

import fundledger
from fundledger.cli.command import Commands, option
from fundledger.cli.options import READING
from fundledger.cli.terminal import counted, end_progress, progress, read_options, say, source

commands = Commands()

_MOST_WARNINGS = 10


@commands.add(
    "post",
    "post journals: all of their entries, or none",
    "june.csv --db fund.db",
    option("files", metavar="FILE", nargs="+", help="CSV, TSV, XLSX or JSON Lines; - is standard input"),
    option("--dry-run", action="store_true", help="say what would happen, and write nothing"),
    option("--by", metavar="NAME", help="who is posting; default: the system user"),
    option("--expect-position", type=int, metavar="N", help="only if the ledger is still there"),
    option("--format", choices=("table", "json"), default="table"),
    READING,
)
def post(ledger: fundledger.Ledger, args: Namespace) -> None:
    result = ledger.post_files(
        *map(source, args.files),
        options=read_options(args),
        by=args.by,
        expected_position=args.expect_position,
        dry_run=args.dry_run,
        progress=progress,
    )
    end_progress()
    for warning in result.warnings[:_MOST_WARNINGS]:
        say(f"warning: {warning}")
    if len(result.warnings) > _MOST_WARNINGS:
        say(f"and {len(result.warnings) - _MOST_WARNINGS:,} more warnings; --format json lists them all")
    if args.format == "json":
        counts = {
            name: getattr(result, name) for name in ("posted", "skipped", "restated", "position", "head")
        }
        effects = json.loads(fundledger.output.render(result.effects, "json"))["rows"]
        print(
            json.dumps({**counts, "dry_run": args.dry_run, "warnings": result.warnings, "effects": effects})
        )
        return
    restated = f", restated {counted(result.restated, 'later one', 'later ones')}" if result.restated else ""
    summary = (
        f"{counted(result.posted, 'entry', 'entries')}, skipped {result.skipped:,} already there{restated}."
    )
    print(f"Dry run, nothing written. Would have posted {summary}" if args.dry_run else f"Posted {summary}")
    if result.effects.rows:
        print(f"\n{fundledger.output.render(result.effects)}")
    if not args.dry_run:
        print(f"Position {result.position}, head {result.head}")
