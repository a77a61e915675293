"""Faults, each raising AssertionError if the ledger does not come through. scripts/faults.py repeats them."""

import multiprocessing
import os
import random
import resource
import socket
import threading
import time
from collections import Counter
from contextlib import contextmanager, suppress
from itertools import count

from fundledger import Ledger, LedgerError, LedgerNotFound, NotRefundable, StorageFailure
from fundledger.infrastructure.store.log import chain
from fundledger.infrastructure.store.store import Store
from support.journal import rows

OPENING = rows("2024-05-02 rulebook seoch; admit A DCP; deposit A 1.5m")
NO_WAITING = "options=-csynchronous_commit%3Doff"
_processes = multiprocessing.get_context("forkserver")
_processes.set_forkserver_preload(
    ["fundledger.ledger", "fundledger.posting.pipeline", "fundledger.infrastructure.store.backends.database"]
)


def batch(name, size=50):
    """Deposits of one dollar."""
    return [OPENING[-1] | {"amount": 1, "ref": f"{name}.{number}"} for number in range(size)]


def dollars(target):
    with Ledger.open(target) as ledger:
        return int(ledger.balances().rows[0].unapplied)


def post(target, entries):
    with Ledger.open(target) as ledger:
        return ledger.post(entries)


def sound(target):
    with Ledger.open(target) as ledger:
        return ledger.verify(decide=True)


def _post_until_killed(target, name, pipe, inside):
    """`inside` is set from a post's first INSERT until its COMMIT has returned."""
    append, writing = chain.append, Store.writing

    def appending(*arguments):
        inside.value = 1
        append(*arguments)

    @contextmanager
    def committing(store):
        with writing(store) as session:
            yield session
        inside.value = 0

    chain.append, Store.writing = appending, committing
    with Ledger.open(target) as ledger:
        for number in count():
            ledger.post(batch(f"{name}.{number}"))
            pipe.send(number + 1)


def sigkill(target, rounds, seed=0):
    """Counts the kills by whether they landed inside the write, and whether the post had been committed."""
    rng, outcomes = random.Random(seed), Counter()
    post(target, OPENING)
    for name in range(rounds):
        before, (reading, writing) = dollars(target), _processes.Pipe(duplex=False)
        inside = _processes.RawValue("b", 0)
        process = _processes.Process(target=_post_until_killed, args=(target, name, writing, inside))
        process.start()
        writing.close()
        acknowledged = reading.recv()
        time.sleep(rng.uniform(0, 0.04))
        process.kill()
        process.join()
        with suppress(EOFError):
            while True:
                acknowledged = reading.recv()
        again = post(target, batch(f"{name}.{acknowledged}"))
        assert again.posted in (0, 50), "half a post"
        assert dollars(target) - before == 50 * (acknowledged + 1), (
            "an acknowledged post was lost, or doubled"
        )
        outcomes["inside" if inside.value else "outside", "absent" if again.posted else "committed"] += 1
        with Ledger.open(target) as ledger:
            ledger.verify()
    return outcomes


def _post_with_little_room(target, name, room, outcome):
    with Ledger.open(target) as ledger:
        ledger.post(OPENING)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
        try:
            ledger.post(batch(name, 500))
        except StorageFailure:
            outcome.value = 1


def full_disk(path, rounds, seed=0):
    """No file may grow past a limit, which fails a write as a full disk does."""
    rng = random.Random(seed)
    post(path, OPENING)
    for name in range(rounds):
        before, failed = dollars(path), _processes.Value("b", 0)
        process = _processes.Process(
            target=_post_with_little_room, args=(path, name, rng.randrange(1, 200_000), failed)
        )
        process.start()
        process.join()
        assert (process.exitcode, failed.value, dollars(path)) == (0, 1, before)
        assert post(path, batch(name, 500)).posted == 500
        sound(path)


def refusal_of(ledger, entries):
    try:
        ledger.post(entries)
    except LedgerError as refusal:
        return refusal
    return None


def full_database(server, target, rounds):
    """The server reports a full disk as a post's last rows are written."""
    schema = target.rpartition("=")[2]
    post(target, OPENING)
    server.execute(
        f"CREATE FUNCTION {schema}.no_room() RETURNS trigger LANGUAGE plpgsql"
        " AS $$ BEGIN RAISE disk_full; END $$"
    )
    with Ledger.open(target) as ledger:
        for name in range(rounds):
            before, table = dollars(target), f"{schema}.cache_entries"
            server.execute(
                f"CREATE TRIGGER no_room AFTER INSERT ON {table} EXECUTE FUNCTION {schema}.no_room()"
            )
            assert isinstance(refusal_of(ledger, batch(name)), StorageFailure)
            server.execute(f"DROP TRIGGER no_room ON {table}")
            assert (dollars(target), ledger.post(batch(name)).posted) == (before, 50)
    sound(target)


class Proxy:
    """Stands before our own server, and cuts the line at the next COMMIT that follows an INSERT."""

    def __init__(self, port):
        self._wrote = False
        self.cut = None  # "before" the server hears of it, or "after"
        self._listener, self._upstream = socket.create_server(("127.0.0.1", 0)), port
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                server = socket.create_connection(("127.0.0.1", self._upstream))
                for ends in ((client, server), (server, client)):
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, sink):
        with suppress(OSError), source:
            while data := source.recv(65536):
                if self.cut and b"COMMIT\0" in data and self._wrote:
                    source.shutdown(socket.SHUT_RDWR)
                    sink.sendall(data if self.cut == "after" else b"")
                    self.cut = None
                    time.sleep(0.1)
                    break
                self._wrote = b"cache_snapshots" in data or (self._wrote and b"COMMIT\0" not in data)
                sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)


def lost_connection(server, target, rounds):
    proxy = Proxy(server.port)
    with Ledger.open(target.replace(f":{server.port}/", f":{proxy.port}/")) as ledger:
        ledger.post(OPENING)
        for name in range(rounds):
            ledger.post(batch(f"first-{name}", 1))
            before, cut = dollars(target), ("before", "after")[name % 2]
            proxy.cut = cut
            assert isinstance(refusal_of(ledger, batch(name)), StorageFailure)
            assert ledger.post(batch(name)).posted == (50 if cut == "before" else 0)
            assert dollars(target) == before + 50
    proxy.close()
    sound(target)


def server_restart(server, target, rounds, seed=0):
    """The server is stopped as in a crash while one Ledger posts, and the same Ledger then goes on."""
    rng, posts = random.Random(seed), 0
    with Ledger.open(target) as ledger:
        ledger.post(OPENING)
        for _ in range(rounds):
            crash = threading.Timer(rng.uniform(0, 0.1), server.stop)
            crash.start()
            while not (refusal := refusal_of(ledger, batch(posts))):
                posts += 1
            crash.join()
            server.start()
            assert isinstance(refusal, StorageFailure)
            assert ledger.post(batch(posts)).posted in (0, 50)
            posts += 1
            assert dollars(target) == 50 * posts
    sound(target)


def _compete(target, name, posts, start, refunds):
    with Ledger.open(target) as ledger:
        start.wait()
        ledger.post(OPENING)
        start.wait()
        for number in range(posts):
            ledger.post(batch(f"{name}.{number}", 10))
        start.wait()
        refusal = refusal_of(
            ledger, OPENING[-1] | {"type": "refund", "amount": 8 * posts * 10, "ref": f"refund-{name}"}
        )
        refunds.put("refunded" if refusal is None else type(refusal).__name__)


def eight_writers(target, posts):
    """They create the ledger, post at once and all refund one surplus, while it is read and followed."""
    start, refunds = _processes.Barrier(8, timeout=120), _processes.SimpleQueue()
    writers = [
        _processes.Process(target=_compete, args=(target, name, posts, start, refunds)) for name in range(8)
    ]
    for writer in writers:
        writer.start()
    followed = []
    with Ledger.open(target) as ledger:
        running = True
        while running:
            running = any(writer.is_alive() for writer in writers)
            followed += [found.position for found in ledger.follow(len(followed))]
            with suppress(LedgerNotFound):
                assert dollars(target) % 10 == 0, "a reader saw half a post"
            time.sleep(0.02)
        assert [writer.exitcode for writer in writers] == [os.EX_OK] * 8
        assert Counter(refunds.get() for _ in writers) == {"refunded": 1, NotRefundable.__name__: 7}
        assert len(ledger.log(type="CashDeposited").rows) == 1 + 8 * posts * 10
    assert followed == list(range(1, sound(target).position + 1))
    assert dollars(target) == 0
