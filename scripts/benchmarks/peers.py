"""ledger, hledger and Beancount, on our export of the decade."""

import json
import re
import sys
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from pathlib import Path
from statistics import median

from benchmarks.harness import DAYS, SCRIPTS, Benchmark, Run


def exported(bench: Benchmark, format: str) -> Path:
    path = bench.folder / f"decade.{format}"
    if not path.exists():
        bench.ours(
            "export",
            "--format",
            format,
            "--as-of",
            "2004-12-31",
            "--output",
            path,
            "--db",
            bench.decade.db,
        )
    return path


def peer_balances(bench: Benchmark, peer: str, day: str) -> Run:
    if peer == "Beancount":
        return bench.run(
            sys.executable, SCRIPTS / "peers" / "beancount_balances.py", exported(bench, "beancount"), day
        )
    end = date.fromisoformat(day) + timedelta(1)
    return bench.run(peer, "-f", exported(bench, "ledger"), "balance", "--flat", "--no-total", "-e", end)


def checked_peer(bench: Benchmark, peer: str, day: str) -> float:
    """Its time, once its balances are found to be those of our trial balance."""
    theirs = peer_balances(bench, peer, day)
    found = re.findall(r"(\d[\d,]*\.\d\d)", theirs.output.read_text())
    ours = bench.ours("accounts", "--as-of", day, "--format", "json", "--db", bench.decade.db)
    expected = [abs(Decimal(row["balance"])) for row in json.loads(ours.output.read_text())["rows"]]
    if sorted(filter(None, (Decimal(text.replace(",", "")) for text in found))) != sorted(
        filter(None, expected)
    ):
        sys.exit(f"{peer} disagrees with fundledger on {day}")
    return theirs.seconds


@cache
def ledger_seconds(bench: Benchmark) -> float:
    return median(checked_peer(bench, "ledger", day) for day in DAYS)


@cache
def lean_ledger_seconds(bench: Benchmark) -> float:
    """On the same transactions, without the assertions and the comments that our export adds."""
    path, blocks = bench.folder / "lean.ledger", exported(bench, "ledger").read_text().split("\n\n")
    transactions = (block for block in blocks if block[:1].isdigit() and " = " not in block)
    path.write_text("".join(re.sub(r"\n\s+;.*", "", block) + "\n\n" for block in transactions))
    command = ("ledger", "-f", path, "balance", "--flat", "--no-total", "-e")
    lean = bench.run(*command, date.fromisoformat(DAYS[-1]) + timedelta(1)).output.read_text()
    if lean != peer_balances(bench, "ledger", DAYS[-1]).output.read_text():
        sys.exit("the lean export has other balances")
    return median(bench.run(*command, date.fromisoformat(day) + timedelta(1)).seconds for day in DAYS)
