"""The command's entry point."""

import gc
import io
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from fundledger.cli.parser import REPORTS, build


def _run(args: Namespace) -> bool | None:
    from fundledger.cli import commands
    from fundledger.cli.terminal import open_ledger

    if args.command == "demo":
        from fundledger.cli.demo import demo

        demo(args.db)
        return None
    name = "standard_report" if args.command in (*REPORTS, "statement") else args.command
    failed: bool | None
    if "db" in args:
        with open_ledger(args) as ledger:
            failed = getattr(commands, name)(ledger, args)
    else:
        failed = getattr(commands, name)(args)
    return failed


def main(argv: Sequence[str] | None = None) -> int:
    args = build().parse_args(argv)
    # Events and rows form no cycles, and searching them for some would take a fifth of the time.
    gc.set_threshold(200_000, 50, 1000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")

    from fundledger import InvalidInput, LedgerError
    from fundledger.cli.terminal import say

    try:
        failed = _run(args)
        sys.stdout.flush()
    except LedgerError as error:
        for reason in error.problems if isinstance(error, InvalidInput) else [error]:
            say(f"error: {reason}")
        return 1
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the exit's own flush fails too
        if not isinstance(error, BrokenPipeError):
            say(f"error: {error}")
        return 1
    except KeyboardInterrupt:
        say("Interrupted. A post is wholly there or wholly absent.")
        return 130
    return int(bool(failed))
