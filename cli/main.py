"""The command's entry point."""

import atexit
import gc
import io
import os
import signal
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import NoReturn

import fundledger
from fundledger.cli import progress
from fundledger.cli.command import Command
from fundledger.cli.parser import parse
from fundledger.cli.terminal import place_of_ledger, say, say_some

_OUT_OF_MEMORY = -1


def _opened_pack(checked: "fundledger.Verification", args: Namespace) -> None:
    output = getattr(args, "output", None)
    if output and os.path.exists(output) and os.path.samefile(output, place_of_ledger(args)):
        raise fundledger.InvalidInput(f"{output} is the pack that is being read, and will not be overwritten")
    say(f"note: the pack is intact. {checked.checks[-1]}")
    say_some("warning", checked.warnings, "warnings")
    if checked.rule_changes:
        say("warning: it was decided under earlier rules; `replay` lists the changes")


def _run(command: Command, args: Namespace) -> int | None:
    if not command.opens_ledger:
        return command.run(args)
    with fundledger.Ledger.open(place_of_ledger(args)) as ledger, warnings.catch_warnings():
        warnings.simplefilter("default", fundledger.LedgerWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        if ledger.pack:
            _opened_pack(ledger.pack, args)
        return command.run(ledger, args)


class _Ended(SystemExit):
    """The process was ended by a signal. Raising it removes temporary files, and ends a second process."""


def _end(number: int, _: object) -> NoReturn:
    raise _Ended(number)


@contextmanager
def _tidy_on_signals() -> Iterator[None]:
    ending = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    for number in ending:
        if signal.getsignal(number) == signal.SIG_DFL:  # not under nohup
            signal.signal(number, _end)
    try:
        yield
    except _Ended as ended:
        signal.signal(number := int(ended.code or 0), signal.SIG_DFL)
        signal.raise_signal(number)


def main(argv: Sequence[str] | None = None) -> int:
    # Events and rows form no cycles, and searching them for some would take a fifth of the time.
    gc.set_threshold(200_000, 50, 1000)
    args = parse(sys.argv[1:] if argv is None else argv)
    if argv is None:  # the process is ours, and the same search at its exit takes a tenth of a report's time
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")

    try:
        in_memory = getattr(args, "in_memory", False)
        # A caller's process is not ours to fork.
        means = fundledger.working(
            progress=progress.line.show, second_process=argv is None, unpack_to_disk=not in_memory
        )
        with _tidy_on_signals() if argv is None else nullcontext(), progress.on_a_terminal(), means:
            status = _run(args.declared, args)
        sys.stdout.flush()
    except fundledger.LedgerError as error:
        for reason in error.lines() if isinstance(error, fundledger.InvalidInput) else [error]:
            say(f"error: {reason}")
        return 1
    except MemoryError:
        status = _OUT_OF_MEMORY  # said below, once the traceback has let go of what filled it
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the exit's own flush fails too
        if not isinstance(error, BrokenPipeError):
            say(f"error: {error}")
        return 1
    except KeyboardInterrupt:
        say("Interrupted. A post is wholly there or wholly absent.")
        return 130
    if status == _OUT_OF_MEMORY:
        say("error: there is not enough memory; split a large file. A post is wholly there or wholly absent.")
        return 1
    return int(status or 0)
