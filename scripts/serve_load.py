"""32 clients read and post through two workers on PostgreSQL, and one worker is killed midway.

Each client sends a deposit again, under its ref, until it is acknowledged. Afterwards every deposit must be
there exactly once, a follower must have seen every event, and the ledger must verify. It runs on Linux.
"""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path
from typing import Any

import requests

from fundledger import Ledger
from fundledger.service import User, Users

CLIENTS, DAY = 32, "2024-06-03"


class Clients:
    def __init__(self, url: str, token: str, posts: int) -> None:
        self.url, self.token, self.posts = url, token, posts
        self.counts, self.lock, self.halfway = Counter[str](), threading.Lock(), threading.Event()

    def _session(self) -> requests.Session:
        session = requests.Session()
        session.trust_env = False
        session.headers["Authorization"] = f"Bearer {self.token}"
        return session

    def _count(self, what: str) -> None:
        with self.lock:
            self.counts[what] += 1
            if self.counts["posts"] >= CLIENTS * self.posts // 2:
                self.halfway.set()

    def _ask(self, session: requests.Session, method: str, path: str, **given: Any) -> Any:
        for _ in range(100):
            try:
                answer = session.request(method, f"{self.url}api/v1/{path}", timeout=90, **given)
            except requests.RequestException:
                self._count("requests cut off")
                continue
            if answer.status_code not in (429, 503):
                answer.raise_for_status()
                return answer.json()
            self._count("requests told to retry")
            time.sleep(0.2)
        raise SystemExit(f"{path} never got an answer")

    def work(self, client: int) -> None:
        """Its own balance must at once show each deposit, and nothing more."""
        firm, session = f"P{client:02}", self._session()
        for number in range(1, self.posts + 1):
            entry = {
                "date": DAY,
                "type": "deposit",
                "participant": firm,
                "amount": "1.01",
                "ref": f"{firm}-{number}",
            }
            result = self._ask(session, "POST", "entries", json={"entries": [entry]})
            self._count("posts")
            if result["skipped"]:
                self._count("posts that had committed before their answer was lost")
            (row,) = self._ask(session, "GET", "reports/balances", params={"participant": firm})["rows"]
            self._count("reads")
            if Decimal(row["base"]) != number * Decimal("1.01"):
                raise SystemExit(f"{firm} holds {row['base']} after {number} deposits")

    def follow(self) -> list[int]:
        positions, deposits, session = [0], 0, self._session()
        while deposits < CLIENTS * self.posts:
            events = self._ask(session, "GET", "events", params={"after": positions[-1], "wait": 20})[
                "events"
            ]
            if not events:
                raise SystemExit("the feed has stopped")
            positions += [event["position"] for event in events]
            deposits += sum(event["topic"] == "CashDeposited.v1" for event in events)
        return positions[1:]


def workers_of(server: int) -> list[int]:
    children = Path(f"/proc/{server}/task/{server}/children").read_text().split()
    return [int(child) for child in children if b"spawn_main" in Path(f"/proc/{child}/cmdline").read_bytes()]


def run(db: str, posts: int, folder: Path) -> None:
    with Ledger.open(db) as ledger:
        admissions = [{"type": "admit", "participant": f"P{n:02}", "category": "DCP"} for n in range(CLIENTS)]
        opening = [{"type": "rulebook", "name": "seoch"}, *admissions]
        ledger.post([entry | {"date": DAY} for entry in opening], expected_position=0)
        token = Users(folder / "users.json").issue(User("load", "poster"))
        command = [
            sys.executable,
            "-m",
            "fundledger",
            "serve",
            "--db",
            db,
            "--users",
            str(folder / "users.json"),
        ]
        with (
            (folder / "log").open("w") as log,
            subprocess.Popen(
                [*command, "--workers", "2", "--port", "0"], stdout=subprocess.PIPE, stderr=log, text=True
            ) as server,
            ThreadPoolExecutor(CLIENTS + 1) as pool,
        ):
            try:
                assert server.stdout
                clients, start = Clients(server.stdout.readline().strip(), token, posts), time.monotonic()
                follower, work = (
                    pool.submit(clients.follow),
                    [pool.submit(clients.work, n) for n in range(CLIENTS)],
                )
                if not clients.halfway.wait(600):
                    raise SystemExit("the clients never got halfway")
                busiest = max(workers_of(server.pid), key=lambda pid: len(os.listdir(f"/proc/{pid}/fd")))
                os.kill(busiest, signal.SIGKILL)
                for client in work:
                    client.result()
                seen, seconds = follower.result(), time.monotonic() - start
            finally:
                server.terminate()
        refs = Counter(event.event.ref for event in ledger.follow() if event.topic == "CashDeposited.v1")
        lost, doubled = CLIENTS * posts - len(refs), refs.total() - len(refs)
        has_gaps = seen != list(range(1, ledger.position + 1))
        ledger.verify(decide=True)
    print(*(f"{number:,} {what}" for what, number in clients.counts.items()), sep="\n")
    print(f"A worker was killed. In {seconds:.0f} s: {lost} lost, {doubled} doubled. The ledger verifies.")
    if lost or doubled or has_gaps or not clients.counts["requests cut off"]:
        raise SystemExit("FAILED: a deposit is wrong, the feed has a gap, or the kill cut no request off")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "url", help="of a new ledger, such as postgresql://owner@localhost/scratch?schema=load"
    )
    parser.add_argument("--posts", type=int, default=20, help="for each client")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        run(arguments.url, arguments.posts, Path(scratch))
