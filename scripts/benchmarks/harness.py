"""Running and timing commands, and the ledgers that they run on."""

import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property, partial
from itertools import count
from pathlib import Path
from statistics import median
from typing import NamedTuple

SCRIPTS, BIN = Path(__file__).resolve().parent.parent, Path(sys.executable).parent
DAYS = ("1997-03-05", "2000-10-31", "2004-06-04")
SHORT_RUNS = 5  # of a command that takes a few seconds at most
LAST_DAY, FIRM = "2004-12-31", "P0007"


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: Path


class Compared(NamedTuple):
    """The median times of runs that took turns, and our peak memory."""

    ours: float
    theirs: float
    megabytes: float

    @property
    def times_as_long(self) -> float:
        return self.ours / self.theirs

    @property
    def times_as_fast(self) -> float:
        return self.theirs / self.ours


def in_process(action: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return median(times)


def in_turns(pairs: Iterable[tuple[Callable[[], Run], Callable[[], Run]]]) -> Compared:
    """A shared machine's speed drifts, so the peer runs before and after each run of ours."""
    ours, theirs = [], []
    for own, peer in pairs:
        theirs.append(peer())
        ours.append(own())
    theirs.append(peer())
    seconds = (median(run.seconds for run in runs) for runs in (ours, theirs))
    return Compared(*seconds, max(run.megabytes for run in ours))


def line(work: str, ours: str, peer: str = "", ratio: float | None = None, target: str = "") -> None:
    print(f"| {work} | {ours} | {peer} | {'' if ratio is None else f'{ratio:.2f}'} | {target} |", flush=True)


def _resident(pid: int) -> int:
    """The kilobytes of a process that has forked, with its children. A shared page is counted once."""
    with suppress(OSError):
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        rollups = (Path(f"/proc/{one}/smaps_rollup").read_text() for one in (pid, *children) if children)
        return sum(int(size) for text in rollups for size in re.findall(r"^Pss: +(\d+)", text, re.M))
    return 0


class Benchmark:
    def __init__(self, folder: Path, runs: int, postgres: str | None) -> None:
        self.folder, self.runs, self.postgres = folder, runs, postgres
        self.scratch = Path(tempfile.mkdtemp(dir=folder))
        self._names = (f"bench_{os.getpid()}_{number}" for number in count())
        self._posted: dict[Path, Path] = {}
        self.last_post: dict[Path, Run] = {}

    def run(self, *command: object) -> Run:
        output, errors, sizes, ended = self.scratch / "output", self.scratch / "errors", [], threading.Event()

        def watch() -> None:
            while not ended.wait(0.5):
                sizes.append(_resident(process.pid))

        with output.open("wb") as out, errors.open("wb") as err:
            started = time.perf_counter()
            process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err)
            threading.Thread(target=watch, daemon=True).start()
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
        ended.set()
        if status:
            sys.exit(f"{command[:2]} failed: {errors.read_text()[-2000:]}")
        return Run(seconds, max([usage.ru_maxrss, *sizes]) * 1024 / 1e6, output)

    def ours(self, *words: object) -> Run:
        return self.run(BIN / "fundledger", *words)

    def command(self, *words: object, db: object = None) -> Callable[[], Run]:
        """By default on the decade."""
        return partial(self.ours, *words, "--db", db or self.decade)

    def on_one_core(self, *words: object) -> Callable[[], Run]:
        return partial(
            self.run, "taskset", "--cpu-list", "0", BIN / "fundledger", *words, "--db", self.decade
        )

    def rows(self, *words: object, db: object = None) -> list[dict[str, str]]:
        return json.loads(self.command(*words, "--format", "json", db=db)().output.read_text())["rows"]

    def beside(self, ours: Callable[[], Run], peer: Callable[[], Run], runs: int = 0) -> Compared:
        return in_turns([(ours, peer)] * (runs or self.runs))

    def hashing(self) -> Run:
        """The loop that docs/format.md prints, on the decade."""
        (loop,) = re.findall(r"```python\n(.*?)```", (SCRIPTS.parent / "docs/format.md").read_text(), re.S)
        return self.run(sys.executable, "-c", loop.replace('"fund.db"', repr(str(self.decade))))

    def new_file(self) -> Path:
        return self.scratch / f"{next(self._names)}.db"

    def new_schema(self) -> str:
        return f"{self.postgres}{'&' if '?' in str(self.postgres) else '?'}schema={next(self._names)}"

    def journal(self, participants: int = 600, years: int = 10, refs: bool = False) -> Path:
        path = self.folder / f"{participants}x{years}{'-refs' * refs}.csv"
        if not path.exists():
            size = ("--participants", participants, "--years", years)
            self.run(sys.executable, SCRIPTS / "workload.py", path, *size, *["--refs"] * refs)
        return path

    def post(self, journal: Path) -> Run:
        """To a new ledger, which takes the place of any that it was posted to before."""
        if old := self._posted.get(journal):
            old.unlink()
        self._posted[journal] = self.new_file()
        self.last_post[journal] = self.ours("post", journal, "--db", self._posted[journal])
        return self.last_post[journal]

    def ledger_of(self, journal: Path) -> Path:
        if journal not in self._posted:
            self.post(journal)
        return self._posted[journal]

    @property
    def decade(self) -> Path:
        return self.ledger_of(self.journal())

    @cached_property
    def defaulter(self) -> str:
        return self.rows("defaults", "--as-of", DAYS[0])[0]["default"]
