"""The reports, as whole commands on the decade."""

import json
import shutil
import sys
from functools import cache, partial

from benchmarks import peers
from benchmarks.harness import BIN, DAYS, FIRM, LAST_DAY, SHORT_RUNS, Benchmark, Compared, in_turns, line
from fundledger.report_list import declarations


def of_a_date(day: str) -> dict[str, tuple[str, ...]]:
    """Those that should take no longer in a longer history."""
    month = ("--from", f"{day[:7]}-01", "--to", f"{day[:7]}-28")
    return {
        "`accounts`": ("accounts", "--as-of", day),
        **{f"`{name}` for a month": (name, *month) for name in ("demands", "assessments")},
        **{
            f"`{name}` for a firm": (name, "--participant", FIRM, "--as-of", day)
            for name in ("demands", "assessments")
        },
    }


def _faster(work: str, peer: str, found: Compared, target: str) -> None:
    line(work, f"{found.ours:.2f} s", f"{peer}, {found.theirs:.2f} s", found.times_as_fast, target)


@cache
def _corrected(bench: Benchmark) -> tuple[str, int]:
    """A copy of the decade with a late deposit, and its position before that."""
    copy, late = shutil.copyfile(bench.decade, bench.new_file()), bench.scratch / "late.csv"
    late.write_text("date,type,participant,amount\n2004-01-15,deposit,P0600,1\n")
    known = json.loads(bench.command("fund", "--format", "json")().output.read_text())["position"]
    bench.ours("post", late, "--db", copy)
    return str(copy), known


def balances(bench: Benchmark) -> None:
    def beside(peer: str, *more: object, db: object = None) -> Compared:
        return in_turns(
            (bench.command("balances", "--as-of", day, *more, db=db), peers.balance(bench, peer, day))
            for day in (DAYS * 2 if peer == "ledger" else DAYS[1:2])
        )

    for peer in ("ledger", "hledger", "Beancount"):
        _faster("`balances`", peer, beside(peer), f"at least {2 if peer == 'ledger' else 10}")
    copy, known = _corrected(bench)
    _faster(
        "the same, as known before a late entry",
        "ledger",
        beside("ledger", "--known-at", known, db=copy),
        "at least 2",
    )
    found = bench.beside(
        partial(bench.run, BIN / "fundledger", "--help"), partial(bench.run, sys.executable, "-c", ""), 21
    )
    ours, peer = f"{found.ours * 1000:.0f} ms", f"bare Python, {found.theirs * 1000:.0f} ms"
    line("`--help`", ours, peer, found.times_as_long, "at most 10")


def questions(bench: Benchmark) -> None:
    days = (*DAYS[:-1], LAST_DAY)
    for work in of_a_date(LAST_DAY):
        pairs = [(bench.command(*of_a_date(day)[work]), peers.balance(bench, "ledger", day)) for day in days]
        _faster(work, "ledger", in_turns(pairs * 2), "at least 2")
    own, default = ("--participant", FIRM), ("--default", bench.defaulter)
    for work, command in {
        "`log` of a firm": bench.command("log", *own),
        "`trace` of a firm's balance": bench.command("trace", "balances", "variable", *own),
        "`trace` of its part in a default": bench.command("trace", "waterfall", "borne", *default, *own),
        "`trace` of a default's loss": bench.command("trace", "defaults", "loss", *default),
        "`trace` of all who bore it": bench.command("trace", "waterfall", "borne", *default),
        "`changes`, with none": bench.command("changes"),
        "`changes`, with a late entry": bench.command("changes", db=_corrected(bench)[0]),
    }.items():
        _faster(
            work,
            "ledger's `register`",
            bench.beside(command, peers.register(bench), SHORT_RUNS),
            "at least 2",
        )


def whole_fund(bench: Benchmark) -> None:
    trace = bench.command("trace", "fund", "total")
    for whose, peer in (("one firm", peers.register(bench)), ("the fund", peers.register(bench, "^Assets"))):
        found = bench.beside(trace, peer)
        _faster("`trace` of the fund's total", f"`register` of {whose}", found, "at least 2")


def memory(bench: Benchmark) -> None:
    standard = [report.name for report in declarations() if report.in_diff != "never"]
    commands = [
        *([name, "--format", "json"] for name in (*standard, "log")),
        ["demands"],
        ["assessments"],
        ["statement", FIRM],
    ]
    runs = [(bench.command(*words)(), words[0]) for words in commands]
    run, name = max(runs, key=lambda pair: pair[0].megabytes)
    line(f"the most memory of any whole report, `{name}`", f"{run.megabytes:.0f} MB", target="under 300 MB")
    run, name = max(runs, key=lambda pair: pair[0].seconds)
    line(f"the longest of them, `{name}` (one run)", f"{run.seconds:.1f} s")
