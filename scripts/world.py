"""Hold the ledger to the simulated world at length. It needs the `test` extra."""

import argparse
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from support.machine.machine import report
from support.machine.rehearsal import AT_LENGTH
from support.world.laws import history


def one(seed: int) -> tuple[str, Counter[str]]:
    """A failure is printed with its journal, and the other histories go on."""
    rulebook = AT_LENGTH[seed % len(AT_LENGTH)]
    try:
        return rulebook, history(rulebook, seed)
    except Exception as error:
        error.add_note(f"To see this again: --first-seed {seed} --histories 1")
        print("".join(traceback.format_exception(error)), file=sys.stderr, flush=True)
        return rulebook, Counter(failures=1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--histories", type=int, default=10_000)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--jobs", type=int, help="default: one for each core")
    args = parser.parse_args()
    counts: dict[str, Counter[str]] = {}
    with ProcessPoolExecutor(args.jobs) as pool:
        seeds = range(args.first_seed, args.first_seed + args.histories)
        for done, (rulebook, found) in enumerate(pool.map(one, seeds, chunksize=10), 1):
            counts.setdefault(rulebook, Counter()).update(found)
            if not done % 500:
                print(f"{done:,} histories", file=sys.stderr)
    sys.exit(report(counts))
