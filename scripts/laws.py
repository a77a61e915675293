"""Run the stateful property test at length. It needs the `test` extra."""

import argparse
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from support.machine.machine import report, run
from support.machine.rehearsal import AT_LENGTH

BATCH = 100


def batch(seed: int, shrink: bool) -> tuple[str, Counter[str]]:
    """A failure is printed, and the other batches go on."""
    rulebook = AT_LENGTH[seed % len(AT_LENGTH)]
    try:
        return rulebook, run(rulebook, BATCH, seed, shrink)
    except Exception as error:
        error.add_note(f"To shrink this failure: --first-seed {seed} --histories {BATCH} --shrink")
        traceback.print_exception(error)
        return rulebook, Counter(failures=1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--histories", type=int, default=10_000)
    parser.add_argument("--first-seed", type=int, default=1000, help=f"each seed gives {BATCH} histories")
    parser.add_argument("--shrink", action="store_true", help="cut a failure down, which takes minutes")
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed - (-args.histories // BATCH))
    counts: dict[str, Counter[str]] = {}
    with ProcessPoolExecutor() as pool:
        for rulebook, found in pool.map(batch, seeds, [args.shrink] * len(seeds)):
            counts.setdefault(rulebook, Counter()).update(found)
            print(f"{sum(c['histories'] for c in counts.values()):,} histories", file=sys.stderr)
    sys.exit(report(counts))
