"""`verify`, `inquiry` and `replay`, beside a bare hashing of the log."""

from collections.abc import Callable
from functools import partial

from benchmarks import peers
from benchmarks.harness import DAYS, LAST_DAY, SHORT_RUNS, Benchmark, Run, in_turns, line


def _beside_hashing(
    bench: Benchmark, work: str, command: Callable[[], Run], target: str = "", runs: int = 0
) -> None:
    found = bench.beside(command, bench.hashing, runs)
    ours, peer = f"{found.ours:.1f} s, {found.megabytes:.0f} MB", f"hashing, {found.theirs:.2f} s"
    line(work, ours, peer, found.times_as_long, target)


def proof(bench: Benchmark) -> None:
    pack, verify = bench.scratch / "inquiry.zip", bench.command("verify")
    _beside_hashing(bench, "`verify`", verify, "at most 2", SHORT_RUNS)
    _beside_hashing(bench, "the same, on one core", bench.on_one_core("verify"))
    _beside_hashing(bench, "`verify --decide`, on one core", bench.on_one_core("verify", "--decide"))
    _beside_hashing(
        bench, "`inquiry`", bench.command("inquiry", "--as-of", LAST_DAY, "-o", pack), "at most 10"
    )
    _beside_hashing(bench, "`replay`", partial(bench.ours, "replay", pack), "at most 14, and under 300 MB")
    found = bench.beside(verify, peers.bean_check(bench), 1)
    line(
        "`verify`",
        f"{found.ours:.1f} s",
        f"`bean-check`, {found.theirs:.1f} s",
        found.times_as_fast,
        "at least 3",
    )


def on_postgres(bench: Benchmark) -> None:
    db = bench.new_schema()
    _beside_hashing(
        bench,
        "PostgreSQL: posting the decade (one run)",
        bench.command("post", bench.journal(), db=db),
        runs=1,
    )
    _beside_hashing(bench, "PostgreSQL: `verify`", bench.command("verify", db=db), "at most 3", SHORT_RUNS)
    found = in_turns(
        (bench.command("balances", "--as-of", day, db=db), peers.balance(bench, "ledger", day))
        for day in DAYS * 2
    )
    line(
        "PostgreSQL: `balances`",
        f"{found.ours:.2f} s",
        f"ledger, {found.theirs:.2f} s",
        found.times_as_fast,
        "at least 2",
    )
