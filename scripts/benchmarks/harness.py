"""Running and timing commands, and the ledgers that they run on."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cached_property, partial
from itertools import count
from pathlib import Path
from statistics import median
from typing import NamedTuple

SCRIPTS, BIN = Path(__file__).resolve().parent.parent, Path(sys.executable).parent
DAYS = ("1997-03-05", "2000-10-31", "2004-06-04")


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: Path


class Posted(NamedTuple):
    db: str
    post: Run


def in_process(action: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return median(times)


def line(work: str, ours: str, peer: str = "", ratio: float | None = None, target: str = "") -> None:
    print(f"| {work} | {ours} | {peer} | {'' if ratio is None else f'{ratio:.2f}'} | {target} |", flush=True)


class Benchmark:
    def __init__(self, folder: Path, runs: int, postgres: str | None) -> None:
        self.folder, self.runs, self.postgres = folder, runs, postgres
        self._schemas = (f"bench_{os.getpid()}_{number}" for number in count())

    def run(self, *command: object) -> Run:
        output = self.folder / "output.txt"
        with output.open("wb") as out, (self.folder / "errors.txt").open("wb") as errors:
            started = time.perf_counter()
            process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=errors)
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{command[:2]} failed: {(self.folder / 'errors.txt').read_text()[-2000:]}")
        return Run(time.perf_counter() - started, usage.ru_maxrss / 1024, output)

    def ours(self, *words: object) -> Run:
        return self.run(BIN / "fundledger", *words)

    def seconds(self, run: Callable[[], Run]) -> float:
        return median(run().seconds for _ in range(self.runs))

    def new_ledger(self) -> str:
        name = next(self._schemas)
        if self.postgres:
            return f"{self.postgres}{'&' if '?' in self.postgres else '?'}schema={name}"
        return str(self.folder / f"{name}.db")

    def posted(self, participants: int, years: int) -> Posted:
        journal, db = self.folder / f"{participants}x{years}.csv", self.new_ledger()
        if not journal.exists():
            self.run(
                sys.executable,
                SCRIPTS / "workload.py",
                journal,
                "--participants",
                participants,
                "--years",
                years,
            )
        return Posted(db, self.ours("post", journal, "--db", db))

    @cached_property
    def decade(self) -> Posted:
        return self.posted(600, 10)

    def balances(self, db: str, days: tuple[str, ...] = DAYS, *more: object) -> float:
        return median(
            self.seconds(partial(self.ours, "balances", "--as-of", day, "--db", db, *more)) for day in days
        )
