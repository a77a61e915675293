"""Whole commands on the decade."""

import json
import sys
from functools import partial
from statistics import median

from benchmarks.harness import BIN, DAYS, Benchmark, line
from benchmarks.peers import checked_peer, exported, ledger_seconds, peer_balances
from fundledger.cli.reports import REPORTS


def posting(bench: Benchmark) -> None:
    db, post = bench.decade
    check = bench.seconds(partial(bench.run, BIN / "bean-check", "--no-cache", exported(bench, "beancount")))
    verify, peer = bench.seconds(partial(bench.ours, "verify", "--db", db)), f"`bean-check` {check:.1f} s"
    line("posting the decade (one run)", f"{post.seconds:.1f} s", peer, post.seconds / check, "at most 2")
    line("its memory", f"{post.megabytes:.0f} MB", target="under 1,000 MB")
    line("`verify`", f"{verify:.1f} s", peer, check / verify, "at least 3")


def queries(bench: Benchmark) -> None:
    db = bench.decade.db
    known = json.loads(bench.ours("fund", "--format", "json", "--db", db).output.read_text())["position"]
    late = bench.folder / "late.csv"
    late.write_text("date,type,participant,amount\n2004-01-15,deposit,P0600,1\n")
    exported(bench, "ledger"), peer_balances(bench, "Beancount", DAYS[0])  # fills its cache
    peers = {"ledger": ledger_seconds(bench)}
    peers |= {
        peer: median(checked_peer(bench, peer, day) for day in DAYS) for peer in ("hledger", "Beancount")
    }
    now = bench.balances(db)
    bench.ours("post", late, "--db", db)
    for work, ours in (
        ("`balances --as-of`", now),
        ("the same, `--known-at` before a correction", bench.balances(db, DAYS, "--known-at", known)),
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
        median(bench.run(*c).seconds for _ in range(21))
        for c in ([BIN / "fundledger", "--help"], [sys.executable, "-c", ""])
    )
    line(
        "`--help`",
        f"{helping * 1000:.0f} ms",
        f"bare Python {bare * 1000:.0f} ms",
        helping / bare,
        "at most 10",
    )


def memory(bench: Benchmark) -> None:

    commands = [
        *([name, "--format", "json"] for name in (*REPORTS, "log")),
        ["demands"],
        ["assessments"],
        ["statement", "P0001"],
        ["verify"],
    ]
    peak, name = max((bench.ours(*words, "--db", bench.decade.db).megabytes, words[0]) for words in commands)
    line(f"memory of the reports and `verify` (highest: `{name}`)", f"{peak:.0f} MB", target="under 300 MB")
