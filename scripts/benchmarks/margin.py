"""Margin on random positions, at two sizes."""

import csv
import random
from pathlib import Path
from statistics import median

from benchmarks.harness import Benchmark, line

_SERIES = "series class month right currency size price delta spread_rate short_minimum"


def _write_series(path: Path, rng: random.Random) -> None:
    with path.open("w", newline="") as file:
        out = csv.writer(file)
        out.writerow([*_SERIES.split(), *(f"s{n}" for n in range(1, 17))])
        for n in range(5000):
            right, delta = ("P", "-0.52") if n % 2 else ("C", "0.45")
            array = [rng.randint(-2000, 2000) for _ in range(16)]
            out.writerow(
                [f"S{n}", f"C{n // 50}", f"M{n % 5}", right, "HKD", 400, "4.25", delta, 900, 200, *array]
            )


def _write_positions(path: Path, rng: random.Random, size: int) -> None:
    with path.open("w", newline="") as file:
        out = csv.writer(file)
        out.writerow(["account", "kind", "series", "long", "short"])
        for account in range(size // 500):
            kind = "omnibus" if account % 2 else "individual"
            for n in rng.sample(range(5000), 500):
                out.writerow([f"A{account}", kind, f"S{n}", rng.randrange(50), rng.randrange(50)])


def margin(bench: Benchmark) -> None:
    rng, series, positions = random.Random(1), bench.scratch / "series.csv", bench.scratch / "positions.csv"
    _write_series(series, rng)

    def seconds(size: int) -> float:
        _write_positions(positions, rng, size)
        return median(
            bench.ours("margin", "--series", series, "--positions", positions).seconds
            for _ in range(bench.runs)
        )

    half, whole = seconds(50_000), seconds(100_000)
    line(
        "`margin`, 100,000 positions",
        f"{whole:.1f} s",
        f"50,000: {half:.1f} s",
        whole / half,
        "about 2 or less",
    )
