"""Time fundledger beside ledger, hledger and Beancount, on the same money movements. See docs/speed.md."""

import argparse
import csv
import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property, partial
from itertools import count
from pathlib import Path
from statistics import median
from typing import NamedTuple

HERE, BIN = Path(__file__).resolve().parent, Path(sys.executable).parent
DAYS = ("1997-03-05", "2000-10-31", "2004-06-04")
SECTIONS = ("posting", "queries", "memory", "century", "crowd", "margin", "page", "open", "replay", "writes")


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: Path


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

    def posted(self, participants: int, years: int) -> tuple[str, Run]:
        journal, db = self.folder / f"{participants}x{years}.csv", self.new_ledger()
        if not journal.exists():
            self.run(
                sys.executable,
                HERE / "workload.py",
                journal,
                "--participants",
                participants,
                "--years",
                years,
            )
        return db, self.ours("post", journal, "--db", db)

    @cached_property
    def decade(self) -> tuple[str, Run]:
        return self.posted(600, 10)

    def exported(self, format: str) -> Path:
        path = self.folder / f"decade.{format}"
        if not path.exists():
            self.ours(
                "export",
                "--format",
                format,
                "--as-of",
                "2004-12-31",
                "--output",
                path,
                "--db",
                self.decade[0],
            )
        return path

    def peer_balances(self, peer: str, day: str) -> Run:
        if peer == "Beancount":
            return self.run(
                sys.executable, HERE / "peers" / "beancount_balances.py", self.exported("beancount"), day
            )
        end = date.fromisoformat(day) + timedelta(1)
        return self.run(peer, "-f", self.exported("ledger"), "balance", "--flat", "--no-total", "-e", end)

    def checked_peer(self, peer: str, day: str) -> float:
        """Its time, once its balances are found to be those of our trial balance."""
        theirs = self.peer_balances(peer, day)
        found = re.findall(r"(\d[\d,]*\.\d\d)", theirs.output.read_text())
        ours = self.ours("accounts", "--as-of", day, "--format", "json", "--db", self.decade[0])
        expected = [abs(Decimal(row["balance"])) for row in json.loads(ours.output.read_text())["rows"]]
        if sorted(filter(None, (Decimal(text.replace(",", "")) for text in found))) != sorted(
            filter(None, expected)
        ):
            sys.exit(f"{peer} disagrees with fundledger on {day}")
        return theirs.seconds

    @cached_property
    def ledger_seconds(self) -> float:
        return median(self.checked_peer("ledger", day) for day in DAYS)

    def balances(self, db: str, days: tuple[str, ...] = DAYS, *more: object) -> float:
        return median(
            self.seconds(partial(self.ours, "balances", "--as-of", day, "--db", db, *more)) for day in days
        )

    def posting(self) -> None:
        db, post = self.decade
        check = self.seconds(partial(self.run, BIN / "bean-check", "--no-cache", self.exported("beancount")))
        verify, peer = self.seconds(partial(self.ours, "verify", "--db", db)), f"`bean-check` {check:.1f} s"
        line("posting the decade (one run)", f"{post.seconds:.1f} s", peer, post.seconds / check, "at most 2")
        line("its memory", f"{post.megabytes:.0f} MB", target="under 1,000 MB")
        line("`verify`", f"{verify:.1f} s", peer, check / verify, "at least 3")

    def queries(self) -> None:
        db = self.decade[0]
        known = json.loads(self.ours("fund", "--format", "json", "--db", db).output.read_text())["position"]
        late = self.folder / "late.csv"
        late.write_text("date,type,participant,amount\n2004-01-15,deposit,P0600,1\n")
        self.exported("ledger"), self.peer_balances("Beancount", DAYS[0])  # fills its cache
        peers = {"ledger": self.ledger_seconds}
        peers |= {
            peer: median(self.checked_peer(peer, day) for day in DAYS) for peer in ("hledger", "Beancount")
        }
        now = self.balances(db)
        self.ours("post", late, "--db", db)
        for work, ours in (
            ("`balances --as-of`", now),
            ("the same, `--known-at` before a correction", self.balances(db, DAYS, "--known-at", known)),
        ):
            for peer, theirs in peers.items():
                line(
                    work,
                    f"{ours:.2f} s",
                    f"{peer} {theirs:.1f} s",
                    theirs / ours,
                    f"at least {2 if peer == 'ledger' else 10}",
                )
        helping, bare = (
            median(self.run(*c).seconds for _ in range(21))
            for c in ([BIN / "fundledger", "--help"], [sys.executable, "-c", ""])
        )
        line(
            "`--help`",
            f"{helping * 1000:.0f} ms",
            f"bare Python {bare * 1000:.0f} ms",
            helping / bare,
            "at most 10",
        )

    def memory(self) -> None:
        from fundledger.cli.parser import REPORTS

        commands = [
            *([name, "--format", "json"] for name in (*REPORTS, "log")),
            ["demands"],
            ["assessments"],
            ["statement", "P0001"],
            ["verify"],
        ]
        peak, name = max(
            (self.ours(*words, "--db", self.decade[0]).megabytes, words[0]) for words in commands
        )
        line(
            f"memory of the reports and `verify` (highest: `{name}`)", f"{peak:.0f} MB", target="under 300 MB"
        )

    def century(self) -> None:
        db, post = self.posted(600, 100)
        decade = self.decade[1].seconds
        line(
            "posting ten times the rows (one run)",
            f"{post.seconds:.0f} s, {post.megabytes:,.0f} MB",
            f"the decade {decade:.1f} s",
            post.seconds / decade,
            "at most 12",
        )
        ours, short = (
            self.balances(db, ("2017-03-06", "2050-10-31", "2094-06-04")),
            self.balances(self.decade[0]),
        )
        line(
            "`balances`, ten times the history",
            f"{ours:.2f} s",
            f"the decade {short:.2f} s",
            ours / short,
            "at most 1.3",
        )

    def crowd(self) -> None:
        (db, post), (few, small) = self.posted(6000, 1), self.posted(600, 1)
        for work, many, less in (
            ("posting", post.seconds, small.seconds),
            ("`verify`", *(self.ours("verify", "--db", d).seconds for d in (db, few))),
            ("`balances`", *(self.balances(d, ("1995-12-06",)) for d in (db, few))),
        ):
            line(
                f"{work}, a year of 6,000 participants",
                f"{many:.2f} s",
                f"600: {less:.2f} s",
                many / less,
                "about 10 or less",
            )

    def margin(self) -> None:
        rng, series, positions = random.Random(1), self.folder / "series.csv", self.folder / "positions.csv"
        with series.open("w", newline="") as file:
            out = csv.writer(file)
            out.writerow(
                [
                    "series",
                    "class",
                    "month",
                    "right",
                    "currency",
                    "size",
                    "price",
                    "delta",
                    "spread_rate",
                    "short_minimum",
                    *(f"s{n}" for n in range(1, 17)),
                ]
            )
            for n in range(5000):
                array = [rng.randint(-2000, 2000) for _ in range(16)]
                out.writerow(
                    [
                        f"S{n}",
                        f"C{n // 50}",
                        f"M{n % 5}",
                        "CP"[n % 2],
                        "HKD",
                        400,
                        "4.25",
                        ("0.45", "-0.52")[n % 2],
                        900,
                        200,
                        *array,
                    ]
                )
        times = []
        for size in (50_000, 100_000):
            with positions.open("w", newline="") as file:
                out = csv.writer(file)
                out.writerow(["account", "kind", "series", "long", "short"])
                for account in range(size // 500):
                    out.writerows(
                        [
                            f"A{account}",
                            ("individual", "omnibus")[account % 2],
                            f"S{n}",
                            rng.randrange(50),
                            rng.randrange(50),
                        ]
                        for n in rng.sample(range(5000), 500)
                    )
            times.append(
                self.seconds(partial(self.ours, "margin", "--series", series, "--positions", positions))
            )
        line(
            "`margin`, 100,000 positions",
            f"{times[1]:.1f} s",
            f"50,000: {times[0]:.1f} s",
            times[1] / times[0],
            "about 2 or less",
        )

    def page(self) -> None:
        from playwright.sync_api import sync_playwright

        path = self.folder / "fund.html"
        written = self.ours("report", "--as-of", "2004-12-31", "--output", path, "--db", self.decade[0])
        with sync_playwright() as playwright:
            quiet = ["--disable-background-networking", "--disable-component-update"]
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)

            def visit() -> None:
                tab = browser.new_page()
                tab.goto(path.resolve().as_uri())
                tab.wait_for_selector("#control:not([hidden])")

            opening = in_process(visit, self.runs)
        size = f"{path.stat().st_size / 1e6:.1f} MB, written in {written.seconds:.0f} s"
        line("the fund report", size, target="under 15 MB")
        line("opening it in Chromium", f"{opening:.1f} s", target="about 2 s")

    def open(self) -> None:
        from fundledger import Ledger

        rng = random.Random(1)
        with Ledger.open(self.decade[0]) as ledger:
            ours = in_process(lambda: ledger.balances(date(1995, 2, 1) + timedelta(rng.randrange(3600))), 101)
        line(
            "`balances` on an open `Ledger`, any date",
            f"{ours * 1000:.0f} ms",
            f"ledger {self.ledger_seconds:.1f} s",
            self.ledger_seconds / ours,
            "at least 50",
        )

    def replay(self) -> None:
        from fundledger.infrastructure.store.store import Store

        peer, source, scratch = self.folder / "stock", self.decade[0], self.folder / "stock.db"
        if not peer.exists():
            venv.create(peer, with_pip=True)
            self.run(
                peer / "bin" / "pip", "install", "eventsourcing~=9.5.0", "eventsourcing-sqlalchemy==1.0.1"
            )
        scratch.unlink(missing_ok=True)
        stock = float(
            self.run(
                peer / "bin" / "python", HERE / "peers" / "stock_replay.py", source, scratch, self.runs
            ).output.read_text()
        )
        with Store(source).history() as history:
            events = sum(1 + len(entry.decided) for entry in history.entries())
            ours = events / in_process(
                lambda: sum(len(entry.events()) for entry in history.entries()), self.runs
            )
        line(
            "reading and decoding the whole log",
            f"{ours:,.0f} events/s",
            f"stock recorder {stock:,.0f}",
            ours / stock,
            "at least 4",
        )

    def writes(self) -> None:
        from eventsourcing.persistence import StoredEvent

        from fundledger import Ledger
        from fundledger.infrastructure.store.recorder import Recorder
        from fundledger.infrastructure.store.store import Store

        numbers, scratch = count(1), Store(self.new_ledger(), timeout=30)
        with scratch.writing():
            recorder = Recorder(partial(scratch.database.transaction, writing=True))

        def deposit(ledger: Ledger, day: str) -> None:
            ledger.post({"date": day, "type": "deposit", "participant": "P0600", "amount": next(numbers)})

        with Ledger.open(self.decade[0]) as ten, Ledger.open(self.posted(600, 1)[0]) as one:
            rounds = [
                [
                    in_process(
                        lambda: recorder.insert_events([StoredEvent("bare", next(numbers), "Saved", b"{}")]),
                        100,
                    ),
                    in_process(partial(deposit, ten, "2004-12-31"), 100),
                    in_process(partial(deposit, one, "1995-12-31"), 100),
                ]
                for _ in range(5)
            ]
            bare, late, early = map(median, zip(*rounds, strict=True))
            line(
                "one durable deposit, year ten",
                f"{1 / late:,.0f}/s",
                f"bare save {1 / bare:,.0f}/s",
                bare / late,
                "at least 0.33",
            )
            line(
                "the same, its time",
                f"{late * 1000:.2f} ms",
                f"year one {early * 1000:.2f} ms",
                late / early,
                "at most 1.3",
            )
            late, early = (
                in_process(partial(deposit, *where), self.runs)
                for where in ((ten, "2004-11-15"), (one, "1995-11-15"))
            )
            line(
                "a late entry dated last month, year ten",
                f"{late:.2f} s",
                f"year one {early:.2f} s",
                late / early,
                "about 1",
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; default: all"
    )
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--folder", type=Path, help="keep the journals here; default: a temporary folder")
    parser.add_argument("--postgres", metavar="URL", help="a scratch database, in which to make schemas")
    args = parser.parse_args()
    if unknown := set(args.sections) - set(SECTIONS):
        parser.error(f"unknown section {', '.join(unknown)}")
    folder = args.folder or Path(tempfile.mkdtemp())
    folder.mkdir(exist_ok=True)
    benchmark = Benchmark(folder, args.runs, args.postgres)
    print("| work | fundledger | beside | ratio | target |\n|---|---|---|---|---|")
    # A child's memory figure counts its parent's, so the sections that run in this process come last.
    for section in SECTIONS:
        if section in (args.sections or SECTIONS) and not (
            args.postgres and section in ("replay", "margin", "page")
        ):
            getattr(benchmark, section)()
    if not args.folder:
        shutil.rmtree(folder)
