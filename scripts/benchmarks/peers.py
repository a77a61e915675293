"""ledger, hledger and Beancount, each on the least that gives it the decade's transactions."""

import re
import sys
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import cache, partial
from pathlib import Path
from statistics import median

from benchmarks.harness import BIN, DAYS, FIRM, LAST_DAY, SCRIPTS, Benchmark, Run

_KEPT = re.compile(r"\d\S+ (\* (?!Closing)|open )|  (Assets|Equity):[^=]*$")


def _lean(lines: Iterator[str]) -> Iterator[str]:
    """Without our export's assertions, declarations, comments, metadata and padding."""
    return (re.sub(" {3,}", "  ", text) for text in lines if _KEPT.match(text))


@cache
def _books(bench: Benchmark, format: str) -> Path:
    whole, lean = bench.scratch / "export", bench.scratch / f"decade.{format}"
    bench.command("export", "--format", format, "--as-of", LAST_DAY, "--output", whole)()
    with whole.open() as exported, lean.open("w") as out:
        out.writelines(_lean(exported))
    return lean


@cache
def balance(bench: Benchmark, peer: str, day: str) -> Callable[[], Run]:
    """Its balance report, once that is found to be our trial balance. This also fills Beancount's cache."""
    if peer == "Beancount":
        command = (
            sys.executable,
            SCRIPTS / "peers" / "beancount_balances.py",
            _books(bench, "beancount"),
            day,
        )
    else:
        end = date.fromisoformat(day) + timedelta(1)
        command = (peer, "-f", _books(bench, "ledger"), "balance", "--flat", "--no-total", "-e", end)
    found = re.findall(r"\d[\d,]*\.\d\d", bench.run(*command).output.read_text())
    theirs = (Decimal(text.replace(",", "")) for text in found)
    ours = (abs(Decimal(row["balance"])) for row in bench.rows("accounts", "--as-of", day))
    if sorted(filter(None, theirs)) != sorted(filter(None, ours)):
        sys.exit(f"{peer} disagrees with fundledger on {day}")
    return partial(bench.run, *command)


def register(bench: Benchmark, accounts: str = f":{FIRM}:") -> Callable[[], Run]:
    return partial(bench.run, "ledger", "-f", _books(bench, "ledger"), "register", accounts)


def bean_check(bench: Benchmark) -> Callable[[], Run]:
    return partial(bench.run, BIN / "bean-check", "--no-cache", _books(bench, "beancount"))


def ledger_seconds(bench: Benchmark) -> float:
    return median(balance(bench, "ledger", day)().seconds for day in DAYS)
