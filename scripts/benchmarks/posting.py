"""Posting the decade, and a late entry in its first year."""

import json
import shutil
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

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


def late(bench: Benchmark) -> None:
    deposit = bench.rows("log", "--type", "CashDeposited", "--from", "1995-03-01", "--to", "1995-03-31")[0]
    day, firm, amount, ref = (deposit[name] for name in ("date", "participant", "amount", "ref"))
    eve, journal, copy = date.fromisoformat(day) - timedelta(1), bench.scratch / "late.csv", bench.new_file()
    before = json.loads(bench.command("fund", "--format", "json")().output.read_text())["position"]
    results = []

    def post() -> Run:
        shutil.copyfile(bench.decade, copy)
        run = bench.ours("post", journal, "--format", "json", "--db", copy)
        results.append(json.loads(run.output.read_text()))
        return run

    for what, row in (
        ("a deposit that came a day earlier", f"{eve},deposit,{firm},{amount},{ref},"),
        ("a firm's new name, which lasts", f"{day},amend,{FIRM},,,Renamed Fictional Firm"),
        (
            "a dollar more, which changes every later assessment",
            f"{day},deposit,{firm},{Decimal(amount) + 1},{ref},",
        ),
    ):
        journal.write_text(f"date,type,participant,amount,corrects,name\n{row}\n")
        found = bench.beside(post, bench.command("verify", "--decide"))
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
