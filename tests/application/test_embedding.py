import decimal
import io
import logging
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path

import pytest
from sqlalchemy import MetaData, Table, create_engine, inspect, text
from sqlalchemy.orm import Session, scoped_session, sessionmaker

import fundledger
from fundledger import (
    InvalidInput,
    Ledger,
    LedgerError,
    NotALedger,
    PositionMoved,
    UnknownParticipant,
    render,
)
from support.faults import OPENING, batch
from support.journal import REPORTS, example, ledger_of, rows


@pytest.fixture
def engine(target, request):
    """A host's database, with a table of its own."""
    if "://" in target:
        url, schema = target.replace("postgresql", "postgresql+psycopg").split("?schema=")
        request.getfixturevalue("server").execute(f"CREATE SCHEMA {schema}")
        engine = create_engine(f"{url}?options=-csearch_path%3D{schema}")
    else:
        engine = create_engine(f"sqlite:///{target}")
    yield engine
    engine.dispose()


@pytest.fixture
def host(engine):
    with engine.begin() as connection:
        connection.execute(text("CREATE TABLE payments (ref TEXT)"))
    return engine


def state(engine, ledger):
    with engine.connect() as connection:
        payments = connection.scalar(text("SELECT count(*) FROM payments"))
    return payments, ledger.balances().rows[0].unapplied if ledger.position else None


@pytest.mark.parametrize("begin", [lambda engine: engine.connect(), Session], ids=["connection", "session"])
@pytest.mark.parametrize("host_first", [True, False])
def test_the_host_s_rows_and_the_events_commit_or_roll_back_together(host, begin, host_first):
    ledger, outcomes = Ledger.open(host), []
    for size, end in ((1, "rollback"), (2, "commit"), (4, "rollback"), (8, "commit")):
        with begin(host) as transaction:
            steps = [
                lambda t=transaction: t.execute(text("INSERT INTO payments VALUES ('p')")),
                lambda t=transaction, size=size: ledger.within(t).post(OPENING + batch(size, size)),
            ]
            for step in steps[:: 1 if host_first else -1]:
                step()
            assert ledger.within(transaction).balances().rows[0].unapplied >= size
            getattr(transaction, end)()
        outcomes.append(state(host, ledger))
    assert outcomes == [(0, None), (1, 2), (1, 2), (2, 10)]
    ledger.verify(decide=True)


def test_a_refused_post_leaves_the_host_s_transaction_usable(host):
    ledger = ledger_of(OPENING, target=host)
    with host.begin() as connection:
        connection.execute(text("INSERT INTO payments VALUES ('p')"))
        with pytest.raises(UnknownParticipant):
            ledger.within(connection).post(rows("2024-05-03 deposit A 5; deposit Z 1"))
        ledger.within(connection).post(batch("ok", 1))
    assert state(host, ledger) == (1, 1)


@pytest.mark.parametrize("bound", ["engine", "connection", "several", "scoped"])
def test_a_transaction_that_has_ended_is_refused_by_name(host, bound):
    ledger, several = ledger_of(OPENING, target=host), {Table("payments", MetaData()): host}
    with host.connect() as connection:
        session = {
            "engine": Session(host),
            "connection": Session(connection),
            "several": Session(create_engine("sqlite://"), binds=several),
            "scoped": scoped_session(sessionmaker(host)),
        }[bound]
        within = ledger.within(session)
        within.post(batch("first", 1))
        session.commit()
        for attempt in (within.balances, lambda: within.post(batch("second", 2))):
            with pytest.raises(InvalidInput, match="has ended; call `within` again"):
                attempt()
    assert state(host, ledger) == (0, 1)


@pytest.mark.parametrize("name", ["cache_entries", "cache_shares", "cache_entries_by_ref", "events"])
def test_a_table_that_is_not_ours_is_never_touched(host, name):
    with host.begin() as connection:
        connection.execute(text(f"CREATE TABLE {name} (hash TEXT, state TEXT, mine TEXT)"))
        connection.execute(text(f"INSERT INTO {name} VALUES ('a', 'b', 'c')"))
    for attempt in (lambda: ledger_of(OPENING).backup(host), lambda: ledger_of(OPENING, target=host)):
        with pytest.raises(NotALedger, match="left untouched"):
            attempt()
    with host.connect() as connection:
        assert connection.execute(text(f"SELECT * FROM {name}")).all() == [("a", "b", "c")]
        assert sorted(inspect(connection).get_table_names()) == [name, "payments"]


@pytest.mark.parametrize("name", ["cache_entries", "cache_shares", "cache_snapshots"])
def test_nor_is_one_that_took_the_name_of_a_dropped_cache(host, name):
    ledger = ledger_of(OPENING, target=host)
    with host.begin() as connection:
        connection.execute(text(f"DROP TABLE {name}"))
        connection.execute(text(f"CREATE TABLE {name} (mine TEXT)"))
        connection.execute(text(f"INSERT INTO {name} VALUES ('c')"))
    with pytest.raises(NotALedger, match=name):
        ledger.rebuild()
    with pytest.raises(LedgerError):
        ledger.post(batch("later", 1))
    with host.connect() as connection:
        assert connection.execute(text(f"SELECT * FROM {name}")).all() == [("c",)]


def test_a_host_s_temporary_table_does_not_stand_in_for_one_of_ours(host):
    ledger = ledger_of(OPENING, target=host)
    with host.begin() as connection:
        connection.execute(text("CREATE TEMPORARY TABLE events (mine TEXT)"))
        ledger.within(connection).post(batch("kept", 1))
    assert state(host, ledger) == (0, 1)


def test_a_transaction_on_another_database_is_refused(host, target, tmp_path, request):
    on_postgres = "://" in target
    other = request.getfixturevalue("server").url if on_postgres else tmp_path / "other.db"
    for place in (other, ":memory:"):
        with (
            Ledger.open(place) as ledger,
            host.begin() as connection,
            pytest.raises(InvalidInput, match="database"),
        ):
            ledger.within(connection).post(OPENING)
    ledger_of(OPENING, target=host)
    with Ledger.open(target) as ledger:  # the same one, by another name
        with host.begin() as connection:
            ledger.within(connection).post(batch("in", 1))
        assert state(host, ledger) == (0, 1)


def test_a_transaction_that_cannot_see_the_latest_post_is_refused(server):
    target = server.new_ledger()
    engine = create_engine(
        server.url.replace("postgresql", "postgresql+psycopg"), isolation_level="REPEATABLE READ"
    )
    ledger = Ledger.open(engine, schema=target.rpartition("=")[2])
    ledger.post(OPENING)
    with engine.begin() as connection:
        ledger.within(connection).balances()
        ledger.post(batch("elsewhere", 1))
        with pytest.raises(PositionMoved):
            ledger.within(connection).post(batch("stale", 1))
    ledger.verify()
    engine.dispose()


def test_the_example_runs(engine):
    script = Path(__file__).parents[2] / "docs" / "embedding_example.py"
    url = engine.url.render_as_string(hide_password=False)
    done = subprocess.run([sys.executable, script, url], capture_output=True, text=True)
    assert done.stdout.splitlines()[1:] == [
        "payments: ['in-1']",
        "stale: out-3",
        "followed: ['CashDeposited.v1', 'CashRefunded.v1']",
    ], done.stderr


def test_threads_share_a_ledger_and_two_ledgers_never_touch(target):
    with ledger_of(OPENING, target=target) as one, ledger_of(OPENING) as other:

        def work(number):
            ledger = one if number % 3 else other
            ledger.post(batch(number, 2))
            return ledger.balances().rows[0].unapplied % 2

        with ThreadPoolExecutor(6) as pool:
            assert not any(pool.map(work, range(30)))
        assert [ledger.balances().rows[0].unapplied for ledger in (one, other)] == [40, 20]
        one.verify(decide=True)


COLD_START = """
import sys
from concurrent.futures import ThreadPoolExecutor
from fundledger import Ledger

def total(_):
    ledger = Ledger.open(":memory:")
    ledger.post_files(sys.argv[1])
    ledger.verify()
    return ledger.fund().rows[0].total

sys.setswitchinterval(1e-5)
print(len(set(ThreadPoolExecutor(8).map(total, range(8)))))
"""


def test_threads_may_all_be_the_first_to_use_the_library():
    done = subprocess.run(
        [sys.executable, "-c", COLD_START, example("hkscc")], capture_output=True, text=True
    )
    assert done.stdout == "1\n", done.stderr


def everything():
    ledger, files = (
        Ledger.open(":memory:", clock=lambda: datetime(2024, 8, 1, tzinfo=UTC)),
        [io.BytesIO() for _ in range(3)],
    )
    ledger.post_files(example("seoch"), by="host")
    ledger.report(files[0])
    ledger.export(files[1], "beancount")
    ledger.workbook(files[2])
    reports = [getattr(ledger, name)() for name in REPORTS]
    reports += [
        ledger.explain("loss-durian"),
        ledger.explain("assess-adhoc"),
        ledger.diff("2024-06-10"),
        ledger.statement("ALDER"),
    ]
    return (
        [render(report) for report in reports],
        files[0].getvalue(),
        files[1].getvalue(),
        ledger.notices("clearing"),
    )


def test_the_library_leaves_the_host_alone_and_is_right_under_any_decimal_context(monkeypatch, capfd):
    expected = everything()
    monkeypatch.setenv("PERSISTENCE_MODULE", "nowhere")
    monkeypatch.setenv("FUNDLEDGER_DB", "nowhere")
    monkeypatch.setenv("USER", "nobody-at-all")
    root = logging.getLogger()
    before = root.level, list(root.handlers), dict(os.environ)
    with decimal.localcontext(
        decimal.Context(prec=2, rounding=decimal.ROUND_DOWN, traps=list(decimal.getcontext().traps))
    ) as context:
        assert everything() == expected
        assert (decimal.getcontext() is context, context.prec, any(context.flags.values())) == (
            True,
            2,
            False,
        )
    assert (root.level, root.handlers, dict(os.environ)) == before
    assert next(ledger_of(OPENING).follow()).recorded_by != "nobody-at-all"
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "amount", [1.5, 100.0, True, decimal.Decimal("NaN"), decimal.Decimal("1E+999999"), "1e3"]
)
def test_an_amount_must_be_exact(amount):
    with pytest.raises(InvalidInput, match="column amount"):
        ledger_of([*OPENING, OPENING[-1] | {"amount": amount}])
    with pytest.raises(InvalidInput, match="column amount"):
        fundledger.entries.Deposit(date="2024-05-02", participant="A", amount=amount)


def test_every_refusal_has_the_one_base_and_crosses_processes():
    errors = [
        value
        for name in fundledger.__all__
        if isinstance(value := getattr(fundledger, name), type) and issubclass(value, Exception)
    ]
    assert len(errors) > 15
    assert all(issubclass(error, LedgerError) for error in errors)
    with pytest.raises(UnknownParticipant) as refusal:
        ledger_of(OPENING, "2024-05-03 deposit Z 1")
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)
