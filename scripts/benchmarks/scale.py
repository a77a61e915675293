"""Ten times the history, and ten times the participants."""

from functools import partial

from benchmarks.harness import DAYS, LAST_DAY, Benchmark, Compared, in_turns, line
from benchmarks.questions import of_a_date


def _longer(work: str, peer: str, found: Compared, target: str) -> None:
    ours = f"{found.ours:.2f} s, {found.megabytes:.0f} MB"
    line(work, ours, f"{peer}, {found.theirs:.2f} s", found.times_as_long, target)


def century(bench: Benchmark) -> None:
    long, short = bench.journal(years=100), bench.journal()
    bench.ledger_of(short)
    found = bench.beside(partial(bench.post, long), lambda: bench.last_post[short], 1)
    _longer(
        "ten times the history: posting it (one run)", "the decade", found, "at most 12, and under 1,000 MB"
    )
    days = list(zip(("2017-03-06", "2050-10-31", "2094-12-31"), (*DAYS[:-1], LAST_DAY), strict=True))

    def words(work: str, day: str) -> tuple[str, ...]:
        return of_a_date(day).get(work, ("balances", "--as-of", day))

    for work in ("`balances`", *of_a_date(LAST_DAY)):
        pairs = [
            (bench.command(*words(work, far), db=bench.ledger_of(long)), bench.command(*words(work, near)))
            for far, near in days
        ]
        _longer(f"ten times the history: {work}", "the decade", in_turns(pairs * 2), "at most 1.3")


def crowd(bench: Benchmark) -> None:
    journals, work = (bench.journal(6000, 1), bench.journal(600, 1)), "a year of 6,000 participants"
    found = bench.beside(*(partial(bench.post, journal) for journal in journals), 1)
    _longer(f"{work}: posting it (one run)", "of 600", found, "about 10")
    for words in (["verify"], ["balances", "--as-of", "1995-12-06"]):
        found = bench.beside(*(bench.command(*words, db=bench.ledger_of(journal)) for journal in journals))
        _longer(f"{work}: `{words[0]}`", "of 600", found, "about 10")
