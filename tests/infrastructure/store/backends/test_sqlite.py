"""Each way that SQLAlchemy documents of running SQLite either works or is refused by name."""

import os
import sqlite3
import subprocess
import sys
import tempfile
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from sqlalchemy import NullPool, SingletonThreadPool, StaticPool, create_engine, event, text
from sqlalchemy.orm import Session

from fundledger import InvalidInput, Ledger, LedgerBusy, UnknownParticipant
from support.faults import OPENING, batch, dollars, post
from support.journal import ledger_of, rows


def begins(statement):
    def recipe(engine):
        event.listen(engine, "connect", lambda driver, _: setattr(driver, "isolation_level", None))
        event.listen(engine, "begin", lambda connection: connection.exec_driver_sql(statement))

    return {"recipe": recipe}


TRANSACTIONAL = {
    "default": {},
    "no pool": {"poolclass": NullPool},
    "one connection": {"poolclass": StaticPool},
    "read uncommitted": {"isolation_level": "READ UNCOMMITTED"},
    "translated schemas": {"execution_options": {"schema_translate_map": {None: "other", "main": "other"}}},
    "BEGIN recipe": begins("BEGIN"),
    "BEGIN IMMEDIATE recipe": begins("BEGIN IMMEDIATE"),
    "autocommit=False": {"connect_args": {"autocommit": False}},
}
AUTOCOMMITTING = {
    "AUTOCOMMIT": {"isolation_level": "AUTOCOMMIT"},
    "AUTOCOMMIT as an option": {"execution_options": {"isolation_level": "AUTOCOMMIT"}},
    "AUTOCOMMIT, no rollback": {"isolation_level": "AUTOCOMMIT", "skip_autocommit_rollback": True},
    "isolation_level=None": {"connect_args": {"isolation_level": None}},
    "autocommit=True": {"connect_args": {"autocommit": True}},
    "autocommit=True, BEGIN recipe": {"connect_args": {"autocommit": True}} | begins("BEGIN"),
}
MODES = TRANSACTIONAL | AUTOCOMMITTING


@pytest.fixture
def path(tmp_path):
    return tmp_path / "host.db"


@pytest.fixture
def engine(mode, path):
    if mode.startswith("autocommit=") and sys.version_info < (3, 12):
        pytest.skip("sqlite3 has this setting from Python 3.12")
    settings = dict(MODES[mode])
    recipe = settings.pop("recipe", lambda engine: None)
    recipe(made := create_engine(f"sqlite:///{path}", **settings))
    yield made
    made.dispose()


@pytest.mark.parametrize("mode", MODES)
def test_a_plain_post_is_on_disk_and_a_failed_one_is_not(engine, path):
    ledger = Ledger.open(engine)
    ledger.post([*OPENING, *batch("first", 1)])
    with pytest.raises(UnknownParticipant):
        ledger.post(rows("2024-05-03 deposit A 2; deposit Z 1"))
    assert post(path, batch("elsewhere", 4)).posted == 4  # no lock was left behind
    ledger.post(batch("last", 8))
    assert (dollars(path), ledger.verify().position) == (13, Ledger.open(path).position)


@pytest.mark.parametrize("mode", AUTOCOMMITTING)
@pytest.mark.parametrize("begin", [lambda engine: engine.connect(), Session], ids=["connection", "session"])
def test_a_post_within_is_refused_where_no_commit_would_follow(engine, path, begin):
    post(path, OPENING)
    with begin(engine) as transaction:
        within = Ledger.open(path).within(transaction)
        with pytest.raises(InvalidInput, match=r"autocommit mode \((isolation_level|sqlite3's autocommit)"):
            within.post(batch("lost", 1))
        assert within.balances().rows[0].unapplied == 0
        with transaction.begin_nested(), pytest.raises(InvalidInput, match="autocommit mode"):
            within.post(batch("lost", 1))


@pytest.mark.parametrize("mode", TRANSACTIONAL)
@pytest.mark.parametrize("depth", [0, 1, 2])
@pytest.mark.parametrize("host_first", [True, False])
def test_a_post_in_savepoints_waits_for_the_host_s_commit(engine, path, depth, host_first):
    ledger = Ledger.open(engine)
    ledger.post(OPENING)
    with engine.begin() as connection:
        connection.execute(text("CREATE TABLE payments (size)"))
    ends = [
        (1, "commit", "rollback"),
        (2, "commit", "commit"),
        (4, "rollback", "commit"),
        (8, "commit", "rollback"),
    ]
    with engine.connect() as connection, Session(connection) as session:
        for size, inner, outer in ends:
            if host_first:
                session.execute(text("INSERT INTO payments VALUES (0)"))
            savepoints = [(session.begin_nested(), session.connection())[0] for _ in range(depth)]
            session.execute(text("INSERT INTO payments VALUES (:size)"), {"size": size})
            for half in ("a", "b"):
                ledger.within(session).post(batch(f"{half}{size}", size))
            for savepoint in reversed(savepoints):
                getattr(savepoint, inner)()
            getattr(session, outer)()
        kept = session.scalar(text("SELECT sum(size) FROM payments"))
    assert (kept, dollars(path)) == ((2, 4) if depth else (6, 12))


@contextmanager
def held(path, seconds):
    """Another writer, which commits a change after this long."""
    other = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    other.executescript("BEGIN IMMEDIATE; CREATE TABLE IF NOT EXISTS other (n); INSERT INTO other VALUES (1)")
    (release := threading.Timer(seconds, other.execute, ["COMMIT"])).start()
    with closing(other):
        try:
            yield
        finally:
            release.join()


@pytest.mark.parametrize("mode", ["default", "BEGIN recipe", "autocommit=False", "AUTOCOMMIT"])
def test_a_contended_post_waits_its_turn(engine, path, mode, tmp_path):
    post(path, OPENING)
    ledger, journal = Ledger.open(engine), tmp_path / "journal.csv"
    with held(path, 0.2):
        ledger.post(batch("plain", 1))
    if mode in TRANSACTIONAL:
        journal.write_text("date,type,participant,amount\n2024-05-03,deposit,A,2\n")
        with held(path, 0.2), engine.begin() as connection:
            Ledger.open(engine).within(connection).post_files(journal)
    assert dollars(path) == (3 if mode in TRANSACTIONAL else 1)


@pytest.mark.parametrize("mode", ["BEGIN recipe"])
def test_a_transaction_that_has_read_is_told_why_it_cannot_wait(engine, path):
    post(path, OPENING)
    with engine.begin() as connection:
        within = Ledger.open(engine).within(connection)
        within.balances()
        with held(path, 0.1), pytest.raises(LedgerBusy, match=r"has already read.*BEGIN IMMEDIATE"):
            within.post(batch("late", 1))


@pytest.mark.parametrize("pool", [SingletonThreadPool, StaticPool])
@pytest.mark.parametrize("driver", [{}, {"autocommit": False}][: 1 + (sys.version_info >= (3, 12))])
def test_a_host_s_open_transaction_on_its_only_connection_is_neither_committed_nor_lost(pool, driver):
    engine = create_engine("sqlite://", poolclass=pool, connect_args=driver)
    ledger = Ledger.open(engine)
    ledger.post(OPENING)
    with engine.begin() as connection:
        ledger.within(connection).post(batch("host", 1))
        for attempt in (ledger.balances, lambda: ledger.post(batch("beside", 2))):
            with pytest.raises(InvalidInput, match="Pool has one connection"):
                attempt()
    for reading in (ledger, ledger_of(OPENING, batch("host", 1))):  # our own calls may nest
        assert {reading.balances().rows[0].unapplied for _ in reading.log().rows} == {1}
    engine.dispose()


READER = """
import os, sys
from fundledger import Ledger, LedgerBusy
from support.faults import OPENING
with Ledger.open(":memory:") as warm:  # load all that a report needs, while we may
    warm.post(OPENING)
    warm.balances()
if os.geteuid() == 0:  # root may write anywhere
    os.setuid(65534)
while sys.stdin.readline():
    try:
        with Ledger.open(sys.argv[1], lock_timeout=0.1) as ledger:
            print(ledger.balances().rows[0].unapplied, flush=True)
    except LedgerBusy:
        print("busy", flush=True)
"""


def test_a_reader_without_write_access_never_sees_a_host_s_uncommitted_post():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "host.db")
        engine = create_engine(f"sqlite:///{path}", poolclass=StaticPool)  # with a rollback journal
        ledger = Ledger.open(engine)
        ledger.post(OPENING)
        path.chmod(0o444)
        os.chmod(folder, 0o755)
        environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", READER, path], env=environment, **pipes) as reader:

            def read():
                print(file=reader.stdin, flush=True)
                return reader.stdout.readline().strip()

            with engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA cache_size = 1")  # so that the post spills into the file
                ledger.within(connection).post(batch("uncommitted", 2000))
                during = read()
            assert (during, read()) == ("busy", "0.00")
        engine.dispose()
