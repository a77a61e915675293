"""One line on a terminal that says how far long work has got."""

import io
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

PATIENCE, _PAUSE = 0.7, 0.1  # seconds before the first line, and between lines
_ERASE = "\r\x1b[K"


class _Line:
    def __init__(self) -> None:
        self.due, self._is_shown = float("inf"), False

    def show(self, stage: str, done: int, total: int) -> None:
        if time.monotonic() >= self.due:
            text = f"{stage.capitalize()}: {done:,} of {total:,}"
            print(_ERASE + text, end="", file=sys.stderr, flush=True)
            self.due, self._is_shown = time.monotonic() + _PAUSE, True

    def erase(self) -> None:
        if self._is_shown:
            print(_ERASE, end="", file=sys.stderr, flush=True)
            self._is_shown = False

    def end(self) -> None:
        self.erase()
        self.due = float("inf")


line = _Line()


class _Screen(io.FileIO):
    """Standard output, while a line of progress may be showing.

    Results that are written to the same terminal take the line's place.
    """

    def write(self, data: Any) -> int:
        line.end()
        return super().write(data)


@contextmanager
def on_a_terminal() -> Iterator[None]:
    results = sys.stdout
    if sys.stderr.isatty():
        line.due = time.monotonic() + PATIENCE
        if results.isatty() and sys.platform != "win32":
            screen = io.BufferedWriter(_Screen(results.fileno(), "w", closefd=False))
            results = io.TextIOWrapper(screen, results.encoding, results.errors, line_buffering=True)
    try:
        with redirect_stdout(results):
            yield
    finally:
        line.end()
        if results is not sys.stdout:
            results.flush()
