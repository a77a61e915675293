"""Posting the decade, and a late entry in its first year."""

import json
import shutil
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from pathlib import Path

from benchmarks.harness import FIRM, Benchmark, Run, line


def decade(bench: Benchmark) -> None:
    found = bench.beside(partial(bench.post, bench.journal()), bench.hashing)
    ours, peer = f"{found.ours:.1f} s, {found.megabytes:.0f} MB", f"hashing, {found.theirs:.2f} s"
    line("posting the decade", ours, peer, found.times_as_long, "at most 12, and under 400 MB")


def with_refs(bench: Benchmark) -> None:
    journals = bench.journal(refs=True), bench.journal()
    found = bench.beside(*(partial(bench.post, journal) for journal in journals))
    ours, peer = f"{found.ours:.1f} s, {found.megabytes:.0f} MB", f"without, {found.theirs:.1f} s"
    line("the same, with a ref on each risk row", ours, peer, found.times_as_long, "at most 1.3")
    more, less = (bench.ledger_of(journal).stat().st_size / 1e6 for journal in journals)
    line("its file", f"{more:.0f} MB", f"without, {less:.0f} MB", more / less, "at most 1.3")


def _early_deposits(bench: Benchmark) -> list[dict[str, str]]:
    return bench.rows("log", "--type", "CashDeposited", "--from", "1995-03-01", "--to", "1995-03-31")


def _a_day_earlier(deposit: dict[str, str]) -> str:
    eve = date.fromisoformat(deposit["date"]) - timedelta(1)
    return f"{eve},deposit,{deposit['participant']},{deposit['amount']},{deposit['ref']},"


def _journal(bench: Benchmark, row: str) -> Path:
    path = bench.scratch / "late.csv"
    path.write_text(f"date,type,participant,amount,corrects,name\n{row}\n")
    return path


def corrected(bench: Benchmark) -> None:
    """A real fund's history has late entries, which the decade lacks."""
    copy = shutil.copyfile(bench.decade, bench.new_file())
    recent = (f"2004-12-{day},deposit,P0600,{day},," for day in range(10, 25))
    for row in (*recent, *map(_a_day_earlier, _early_deposits(bench)[:5])):
        bench.ours("post", _journal(bench, row), "--db", copy)

    def beside_the_decade(work: str, name: str) -> None:
        found = bench.beside(bench.command(name, db=copy), bench.command(name))
        times = f"{found.ours:.1f} s", f"without them, {found.theirs:.1f} s"
        line(f"after 20 late entries, 5 of them in year one: {work}", *times, found.times_as_long)

    more, less = (path.stat().st_size / 1e6 for path in (copy, bench.decade))
    line("after them, the file", f"{more:.0f} MB", f"without them, {less:.0f} MB", more / less)
    beside_the_decade("`verify`", "verify")
    beside_the_decade("`changes`", "changes")
    bench.ours("rebuild", "--db", copy)
    beside_the_decade("`changes`, on rebuilt caches", "changes")


def late(bench: Benchmark) -> None:
    deposit, copy = _early_deposits(bench)[0], bench.new_file()
    day, firm, amount, ref = (deposit[name] for name in ("date", "participant", "amount", "ref"))
    before = json.loads(bench.command("fund", "--format", "json")().output.read_text())["position"]
    results = []

    def post(journal: Path) -> Run:
        shutil.copyfile(bench.decade, copy)
        run = bench.ours("post", journal, "--format", "json", "--db", copy)
        results.append(json.loads(run.output.read_text()))
        return run

    for what, row in (
        ("a deposit that came a day earlier", _a_day_earlier(deposit)),
        ("a firm's new name, which lasts", f"{day},amend,{FIRM},,,Renamed Fictional Firm"),
        (
            "a dollar more, which changes every later assessment",
            f"{day},deposit,{firm},{Decimal(amount) + 1},{ref},",
        ),
    ):
        found = bench.beside(partial(post, _journal(bench, row)), bench.command("verify", "--decide"))
        grown = f"{results[-1]['restated']:,} restated, {results[-1]['position'] - before:,} events added"
        ours, peer = (
            f"{found.ours:.1f} s, {found.megabytes:.0f} MB; {grown}",
            f"`verify --decide`, {found.theirs:.1f} s",
        )
        line(
            f"a late entry in year one: {what}",
            ours,
            peer,
            found.times_as_long,
            "at most 1, and under 400 MB",
        )
