"""Test the tests: make a seeded sample of small changes to the money rules, and count those that are caught.

It needs the `mutants` extra, and a system that can fork. It works on a temporary copy of the tree.

The changes are cosmic-ray's, with two more: `min` for `max`, and `+=` for `-=`. An arithmetic operator gets
one replacement, and a comparison its boundary and its opposite. The others, such as `<<` for `+`, are left
out, since nearly any test would catch them.

Also left out: type annotations, type aliases and decorators; a mutant that cannot be imported; and, of
domain/, rule_changes/, decide.py, calendar.py, errors.py, figures.py, versions.py, bank/, base/, catalogue/,
journal/, margin/, rulebook/ and settings/.

A mutant meets the example tests that reach it, and then the simulated world. The whole suite may catch more.
Those in scripts/mutation/equivalent.toml change nothing, and are run only if --only names them.
"""

import argparse
import difflib
import json
import os
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Container, Iterator
from pathlib import Path

sys.dont_write_bytecode = True

from mutation.changes import Key, Mutant, candidates, equivalents, ranked  # noqa: E402
from mutation.trials import Bench, Outcome  # noqa: E402

ROOT = Path(__file__).resolve().parent.parent
VERDICTS = ("caught", "timed out", "equivalent", "survived")
TARGET = 95


def outcomes(
    bench: Bench, queue: list[Mutant], count: int, jobs: int, excused: Container[Key]
) -> Iterator[tuple[Mutant, Outcome]]:
    """The next in the queue takes the place of one that cannot be imported."""
    waiting, running = queue[::-1], dict[int, Mutant]()
    while running or (waiting and count):
        if waiting and count and len(running) < jobs:
            mutant, count = waiting.pop(), count - 1
            if mutant.key in excused:
                yield mutant, Outcome("equivalent")
            else:
                running[bench.start(mutant)] = mutant
        else:
            child, outcome = bench.wait()
            count += outcome.verdict == "unimportable"
            yield running.pop(child), outcome


def show(mutant: Mutant, outcome: Outcome) -> None:
    print(f"{mutant.key.id} {outcome.verdict}: {mutant.key.file}:{mutant.number} {outcome.detail}".rstrip())
    if outcome.verdict in ("survived", "timed out"):
        diff = difflib.unified_diff(mutant.original.split("\n"), mutant.source().split("\n"), n=0)
        print(*(f"    {line[0]} {line[1:].strip()}" for line in list(diff)[3:]), sep="\n")
    if outcome.verdict == "survived":
        print(
            *(f"      {name} = {json.dumps(value)}" for name, value in mutant.key._asdict().items()), sep="\n"
        )


def main(options: argparse.Namespace) -> bool:
    began, tally, survivors = time.monotonic(), Counter[str](), []
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(ROOT, Path(folder).resolve())
        everyone, listed = candidates(bench.root), equivalents()
        for key in listed.keys() - {mutant.key for mutant in everyone}:
            print(f"Listed as equivalent, but no longer in the code: {key}")
        seen = {m.key for seed in options.not_in for m in ranked(everyone, seed)[: options.count]}
        queue, count = [m for m in ranked(everyone, options.seed) if m.key not in seen], options.count
        if options.only:
            if unknown := set(options.only) - {mutant.key.id for mutant in everyone}:
                sys.exit(f"no such mutant: {' '.join(sorted(unknown))}")
            queue, count = [m for m in everyone if m.key.id in options.only], len(options.only)
        print(f"{len(everyone)} possible changes. {bench.prepare()} tests pass with none made.")
        for mutant, outcome in outcomes(bench, queue, count, options.jobs, () if options.only else listed):
            if mutant.key in listed and outcome.verdict == "survived":
                outcome = Outcome("equivalent", listed[mutant.key])
            elif mutant.key in listed and outcome.verdict != "equivalent":
                print(f"{mutant.key.id} is listed as equivalent, but is not")
            tally[outcome.verdict] += 1
            survivors += [mutant.key.id] if outcome.verdict == "survived" else []
            if options.verbose or outcome.verdict in ("survived", "timed out"):
                show(mutant, outcome)
    total = sum(tally[verdict] for verdict in VERDICTS)
    share = 100 * (total - len(survivors)) / max(total, 1)
    print(f"{total} mutants:", ", ".join(f"{tally[verdict]} {verdict}" for verdict in VERDICTS), end=". ")
    print(f"{tally['unimportable']} more could not be imported.")
    used = os.times()
    seconds = f"{time.monotonic() - began:.0f} s, with {sum(used[:4]):.0f} s of processor time"
    print(f"{share:.1f}% are caught or change nothing; the target is {TARGET}%. It took {seconds}.")
    if survivors:
        print("To run the survivors again: --only", *survivors)
    return share >= TARGET


def positive(text: str) -> int:
    if (number := int(text)) < 1:
        raise ValueError(text)
    return number


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=positive, default=200)
    parser.add_argument("--jobs", type=positive, default=os.cpu_count() or 1)
    parser.add_argument("--only", nargs="+", metavar="ID", help="run these mutants, and no sample")
    parser.add_argument(
        "--not-in", nargs="+", type=int, default=[], metavar="SEED", help="leave out these seeds' samples"
    )
    parser.add_argument("--verbose", action="store_true", help="also name the test that catches each")
    sys.exit(0 if main(parser.parse_args()) else 1)
