"""Run the tests' random corrections and take-ons at length. It needs the `test` extra."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from support.corrections import check_corrections, check_take_on
from support.journal import RULEBOOKS


def check(case: tuple[int, str]) -> Counter[str]:
    try:
        return check_corrections(*case) + check_take_on(*case)
    except Exception as error:
        error.add_note(f"seed and rulebook: {case}")
        raise


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100, help="for each rulebook")
    with ProcessPoolExecutor() as pool:
        counts = sum(pool.map(check, product(range(parser.parse_args().seeds), RULEBOOKS)), Counter())
    for what, count in sorted(counts.items()):
        print(f"{count:>7,}  {what}")
