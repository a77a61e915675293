"""Ten times the history, and ten times the participants."""

from benchmarks.harness import Benchmark, line


def century(bench: Benchmark) -> None:
    db, post = bench.posted(600, 100)
    decade = bench.decade.post.seconds
    line(
        "posting ten times the rows (one run)",
        f"{post.seconds:.0f} s, {post.megabytes:,.0f} MB",
        f"the decade {decade:.1f} s",
        post.seconds / decade,
        "at most 12",
    )
    ours, short = (
        bench.balances(db, ("2017-03-06", "2050-10-31", "2094-06-04")),
        bench.balances(bench.decade.db),
    )
    line(
        "`balances`, ten times the history",
        f"{ours:.2f} s",
        f"the decade {short:.2f} s",
        ours / short,
        "at most 1.3",
    )


def crowd(bench: Benchmark) -> None:
    (db, post), (few, small) = bench.posted(6000, 1), bench.posted(600, 1)
    for work, many, less in (
        ("posting", post.seconds, small.seconds),
        ("`verify`", *(bench.ours("verify", "--db", d).seconds for d in (db, few))),
        ("`balances`", *(bench.balances(d, ("1995-12-06",)) for d in (db, few))),
    ):
        line(
            f"{work}, a year of 6,000 participants",
            f"{many:.2f} s",
            f"600: {less:.2f} s",
            many / less,
            "about 10 or less",
        )
