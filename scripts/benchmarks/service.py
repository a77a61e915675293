"""The service's pages and reports for one date, and a stress run, on the decade."""

import subprocess
from functools import partial
from statistics import median

import requests

from benchmarks.harness import BIN, DAYS, FIRM, Benchmark, in_process, line
from benchmarks.peers import ledger_seconds

_PAGES = (
    "/",
    f"/participant?id={FIRM}",
    "/default?id={default}",
    "/adequacy",
    "/due",
    "/changes",
    "/log",
    f"/trace?report=balances&field=variable&participant={FIRM}",
    "/trace?report=fund&field=total",
    "/explain?ref=loss-{default}",
)
_REPORTS = (
    "balances",
    "fund",
    "defaults",
    "waterfall",
    "caps",
    "collateral",
    "limits",
    "closeout",
    "shortfall",
    "due",
    "rules",
    "accounts",
)


def service(bench: Benchmark) -> None:
    peer, default = ledger_seconds(bench), bench.defaulter
    command = [BIN / "fundledger", "serve", "--db", bench.decade, "--port", "0"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server,
        requests.Session() as session,
    ):
        assert server.stdout
        root, token = server.stdout.readline().strip().split("/sign-in?token=")
        session.trust_env, session.headers["Authorization"] = False, f"Bearer {token}"

        def ask(path: str, day: str) -> None:
            session.get(root + path.format(default=default), params={"as_of": day}).raise_for_status()

        try:
            for path in (*_PAGES, *(f"/api/v1/reports/{name}" for name in _REPORTS)):
                ours = median(in_process(partial(ask, path, day), 3) for day in DAYS)
                line(f"`{path}`", f"{ours * 1000:.0f} ms", f"ledger, {peer:.2f} s", ours / peer, "under 0.2")
        finally:
            server.terminate()


def stress(bench: Benchmark) -> None:
    firms = [
        row["participant"] for row in bench.rows("balances", "--as-of", DAYS[-1]) if row["status"] == "active"
    ]
    for what, loss in (
        ("its own money meets", 10**4),
        ("reaches every survivor", 10**8),
        ("empties the fund", 6 * 10**9),
    ):
        file = bench.scratch / "losses.csv"
        file.write_text("participant,loss\n" + "".join(f"{firm},{loss}\n" for firm in firms))
        run = bench.ours("stress", file, "--alone", "--as-of", DAYS[-1], "--db", bench.decade)
        line(
            f"`stress --alone`, {len(firms)} losses, each of which {what}",
            f"{run.seconds:.1f} s",
            target="seconds",
        )
