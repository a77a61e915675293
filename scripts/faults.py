"""Run the tests' faults at length, on SQLite and on its own PostgreSQL server. It needs the `test` extra."""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from support import faults, postgres


def main(kills: int, rounds: int) -> None:
    with tempfile.TemporaryDirectory() as folder, postgres.Server() as server:
        files = (f"{folder}/{number}.db" for number in range(10**6))
        for name, new_ledger in (("SQLite", lambda: next(files)), ("PostgreSQL", server.new_ledger)):
            # Twenty rounds to a ledger, since each round verifies the whole of it.
            outcomes = [
                faults.sigkill(new_ledger(), min(20, kills - done), done) for done in range(0, kills, 20)
            ]
            for (where, post), count in sorted(sum(outcomes, Counter()).items()):
                print(f"{name}: {count} of {kills} kills landed {where} the write, and the post was {post}")
            for _ in range(rounds // 4):
                faults.eight_writers(new_ledger(), 10)
            print(f"{name}: {rounds // 4} rounds of eight writers")
        faults.full_disk(next(files), rounds)
        faults.full_database(server, server.new_ledger(), rounds)
        faults.lost_connection(server, server.new_ledger(), rounds)
        faults.server_restart(server, server.new_ledger(), rounds)
        faults.server_restart(server, f"{server.new_ledger()}&{faults.NO_WAITING}", rounds)
        print(f"{rounds} rounds each of a full disk on both, a connection lost at COMMIT, and a server crash")
        print(f"{rounds} more crashes, with synchronous_commit off")
    print("Every post was whole or absent, none acknowledged was lost, and verify passed.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=12)
    main(**vars(parser.parse_args()))
