"""The library inside this process."""

import random
import venv
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from itertools import count
from statistics import median

from eventsourcing.persistence import StoredEvent

from benchmarks.harness import SCRIPTS, Benchmark, in_process, line
from benchmarks.peers import ledger_seconds
from fundledger import Ledger
from fundledger.domain.book import Book
from fundledger.infrastructure.store.log.recorder import Recorder
from fundledger.infrastructure.store.store import Store
from fundledger.projections.history import replay_onto


def open_ledger(bench: Benchmark) -> None:
    rng = random.Random(1)
    with Ledger.open(bench.decade) as ledger:
        ours = in_process(lambda: ledger.balances(date(1995, 2, 1) + timedelta(rng.randrange(3600))), 101)
    peer = ledger_seconds(bench)
    line(
        "`balances` on an open `Ledger`, any date",
        f"{ours * 1000:.0f} ms",
        f"ledger, {peer:.2f} s",
        peer / ours,
        "at least 50",
    )


def fold(bench: Benchmark) -> None:
    peer, source, scratch = bench.folder / "stock", bench.decade, bench.new_file()
    if not peer.exists():
        venv.create(peer, with_pip=True)
        bench.run(peer / "bin" / "pip", "install", "eventsourcing~=9.5.0", "eventsourcing-sqlalchemy==1.0.1")
    stock = float(
        bench.run(
            peer / "bin" / "python", SCRIPTS / "peers" / "stock_replay.py", source, scratch, bench.runs
        ).output.read_text()
    )
    with Store(source).history() as history:
        events = sum(1 + len(entry.decided) for entry in history.entries())

        def replay() -> None:
            book = Book()
            for entry in history.entries():
                replay_onto(book, entry.events())

        ours = events / in_process(replay, bench.runs)
    work, peer = (
        "reading, decoding and folding the whole log",
        f"eventsourcing's stock recorder and mapper, {stock:,.0f}",
    )
    line(work, f"{ours:,.0f} events/s", peer, ours / stock, "at least 4")


def writes(bench: Benchmark) -> None:
    numbers, scratch = count(1), Store(bench.new_file(), timeout=30)
    with scratch.writing():
        recorder = Recorder(partial(scratch.database.transaction, writing=True))

    def deposit(ledger: Ledger, day: str, named: bool = False) -> None:
        row = {"date": day, "type": "deposit", "participant": "P0600", "amount": (number := next(numbers))}
        ledger.post(row | {"ref": f"bank-{number}"} if named else row)

    def save() -> None:
        recorder.insert_events([StoredEvent("bare", next(numbers), "Saved", b"{}")])

    def in_rounds(*actions: Callable[[], None]) -> list[float]:
        rounds = [[in_process(action, 100) for action in actions] for _ in range(5)]
        return list(map(median, zip(*rounds, strict=True)))

    def beside_a_save(how: str, ours: float, bare: float) -> None:
        times = f"{ours * 1000:.2f} ms", f"a bare save, {bare * 1000:.2f} ms"
        line(f"one durable deposit {how} a ref, year ten", *times, ours / bare, "at most 3")

    with Ledger.open(bench.decade) as ten, Ledger.open(bench.ledger_of(bench.journal(years=1))) as one:
        late, early, bare = in_rounds(
            partial(deposit, ten, "2004-12-31"), partial(deposit, one, "1995-12-31"), save
        )
        beside_a_save("without", late, bare)
        line(
            "the same",
            f"{late * 1000:.2f} ms",
            f"year one {early * 1000:.2f} ms",
            late / early,
            "at most 1.3",
        )
        late, early = (
            in_process(partial(deposit, *where), bench.runs)
            for where in ((ten, "2004-11-15"), (one, "1995-11-15"))
        )
        line(
            "a late entry dated last month, year ten",
            f"{late:.2f} s",
            f"year one {early:.2f} s",
            late / early,
            "about 1",
        )
        beside_a_save("with", *in_rounds(partial(deposit, ten, "2004-12-31", named=True), save))
