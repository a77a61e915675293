"""Putting entries into the ledger."""

from __future__ import annotations

import json
from argparse import BooleanOptionalAction, Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import fundledger
from fundledger.cli.command import Commands, option, together
from fundledger.cli.options import READING, TABLE_OR_JSON
from fundledger.cli.results import print_json, print_review, print_table, print_upgrade, say_remarks
from fundledger.cli.terminal import (
    read_options,
    source,
)

commands = Commands()

POSTING = together(
    option("--dry-run", action="store_true", help="say what would happen, and write nothing"),
    option("--by", metavar="NAME", help="who is posting; default: the system user"),
    option("--expect-position", type=int, metavar="N", help="only if the ledger is still there"),
    option("--strict", action=BooleanOptionalAction, help="refuse if anything is warned of; default: as set"),
    TABLE_OR_JSON,
)


def _post(args: Namespace, post: Callable[..., fundledger.PostResult]) -> None:
    try:
        result = post(
            by=args.by, expected_position=args.expect_position, dry_run=args.dry_run, strict=args.strict
        )
    except fundledger.WarningsRefused as refusal:
        say_remarks("warning", refusal.warnings, "warnings; --no-strict --dry-run --format json lists them")
        raise fundledger.EntryRefused(f"nothing was posted: {refusal.problem}") from None
    except fundledger.EntryRefused as refusal:
        if args.dry_run and refusal.standing and args.format == "json":
            print(
                json.dumps({"dry_run": True, "standing": fundledger.output.json_rows(refusal.standing)}),
                flush=True,
            )
        elif args.dry_run and refusal.standing:
            print(fundledger.render(refusal.standing), flush=True)
        raise
    say_remarks("warning", result.warnings, "warnings; --format json lists them all")
    say_remarks("note", result.notes, "notes; --format json lists them all")
    as_text = print_upgrade if args.command == "upgrade" else print_table
    (print_json if args.format == "json" else as_text)(result, dry_run=args.dry_run)


@commands.add(
    "post",
    "post journals: all of their entries, or none",
    "june.csv --db fund.db",
    option("files", metavar="FILE", nargs="+", help="CSV, TSV, XLSX or JSON Lines; - is standard input"),
    option(
        "--let-stand",
        action="store_true",
        help="keep what has happened though the rules would refuse it, and book what is owed as a result",
    ),
    option(
        "--clock-is-right",
        action="store_true",
        help="stamp this post now, although earlier posts were stamped later by a clock that was ahead",
    ),
    POSTING,
    READING,
)
def post(ledger: fundledger.Ledger, args: Namespace) -> None:
    given = {
        "options": read_options(args),
        "let_stand": args.let_stand,
        "clock_is_right": args.clock_is_right,
    }
    _post(args, partial(ledger.post_files, *map(source, args.files), **given))


def _reopening(ledger: fundledger.Ledger, day: str, note: str, ref: str | None = None) -> dict[str, Any]:
    ref = ref or f"reopen-{day}-{ledger.position + 1}"  # typed again, it is meant again
    return {"date": day, "type": "reopen", "ref": ref, "note": note}


@commands.add(
    "upgrade",
    "restate the open days under this release's rules",
    "--dry-run",
    option("files", metavar="FILE", nargs="*", help="corrections of entries that the rules now refuse"),
    option("--note", help="the reason, or who agreed"),
    option("--reopen", metavar="DATE", help="open the closed days from this date, and restate them too"),
    option(
        "--accept-unexplained",
        action="store_true",
        help="also restate what no listed change to the rules explains; the log names those entries",
    ),
    POSTING,
    READING,
)
def upgrade(ledger: fundledger.Ledger, args: Namespace) -> None:
    given = {"files": list(map(source, args.files)), "options": read_options(args), "note": args.note}
    reopening = [_reopening(ledger, args.reopen, args.note or "To upgrade the rules")] if args.reopen else []
    _post(args, partial(ledger.upgrade, reopening, accept_unexplained=args.accept_unexplained, **given))


def close_or_reopen(ledger: fundledger.Ledger, args: Namespace) -> None:
    entry = {"date": args.date, "type": "close", "ref": args.ref, "note": args.note}
    if args.command == "reopen":
        entry = _reopening(ledger, args.date, args.note, args.ref)
    if args.propose:
        review = ledger.propose(
            entry, by=args.by, note=args.note, expected_position=args.expect_position, dry_run=args.dry_run
        )
        print_review(review, args)
    else:
        _post(args, partial(ledger.post, entry))


_PROPOSE = option("--propose", action="store_true", help="for a second person to approve")
_DAY, _REF = option("date", metavar="DATE"), option("--ref", help="default: one is made up")
commands.add(
    "close",
    "sign off every day up to a date, so that no post changes them",
    "2025-06-30 --by accounts",
    _DAY,
    option("--note"),
    _REF,
    _PROPOSE,
    POSTING,
)(close_or_reopen)
commands.add(
    "reopen",
    "open the closed days from a date again",
    "2025-06-16 --note 'A recovery was misstated'",
    _DAY,
    option("--note", required=True, help="the reason"),
    _REF,
    _PROPOSE,
    POSTING,
)(close_or_reopen)
