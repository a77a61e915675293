"""PostgreSQL as hosts run it: its isolation levels, a pooler, and other encodings."""

import shutil

import psycopg
import pytest
from sqlalchemy import SingletonThreadPool, StaticPool, create_engine, text

from fundledger import InvalidInput, Ledger, StorageFailure, UnknownParticipant
from support.faults import OPENING, batch, dollars
from support.journal import ledger_of, rows
from support.tools import need

CHINESE = rows("2024-05-03 admit B DCP name=虛構證券")


def engine_of(url, **settings):
    return create_engine(url.partition("?")[0].replace("postgresql", "postgresql+psycopg"), **settings)


@pytest.mark.parametrize(
    ("settings", "joins"),
    [
        ({"isolation_level": "SERIALIZABLE"}, True),
        ({"isolation_level": "REPEATABLE READ"}, True),
        ({"execution_options": {"schema_translate_map": {None: "other"}}}, True),
        ({"isolation_level": "AUTOCOMMIT"}, False),
        ({"execution_options": {"isolation_level": "AUTOCOMMIT"}}, False),
        ({"connect_args": {"autocommit": True}}, False),
    ],
)
def test_each_mode_works_or_is_refused_by_name_and_stays_as_the_host_set_it(server, settings, joins):
    target = server.new_ledger()
    engine = engine_of(target, **settings)
    ledger = Ledger.open(engine, schema=target.rpartition("=")[2])
    ledger.post([*OPENING, *batch("plain", 1)])
    with pytest.raises(UnknownParticipant):
        ledger.post(rows("2024-05-03 deposit A 4; deposit Z 1"))
    with engine.begin() as connection:
        assert connection.connection.driver_connection.autocommit is not joins
        if joins:
            with connection.begin_nested():
                ledger.within(connection).post(batch("within", 2))
        else:
            with pytest.raises(InvalidInput, match="autocommit mode"):
                ledger.within(connection).post(batch("within", 2))
    assert dollars(target) == (3 if joins else 1)
    engine.dispose()


@pytest.mark.parametrize(("setting", "during"), [("off", "on"), ("remote_apply", "remote_apply")])
def test_a_post_makes_the_host_s_commit_wait_for_the_disk_and_no_later_one(server, setting, during):
    engine = engine_of(server.url, connect_args={"options": f"-csynchronous_commit={setting}"})
    ledger, show = Ledger.open(engine, schema=f"waiting_{setting}"), text("SHOW synchronous_commit")
    with engine.connect() as connection:
        ledger.within(connection).post(OPENING)
        found = connection.scalar(show)
        connection.commit()
        assert (found, connection.scalar(show)) == (during, setting)
    engine.dispose()


def test_it_works_through_pgbouncer_in_transaction_mode(server):
    with server.pooled(need(shutil.which("pgbouncer", path="/usr/sbin:/usr/bin"), "pgbouncer")) as port:
        target = server.new_ledger().replace(f":{server.port}/", f":{port}/")
        url, schema = target.split("?schema=")
        with psycopg.connect(url) as one, psycopg.connect(url) as other:  # so that the pool has two
            assert one.execute("SELECT 1").fetchall() == other.execute("SELECT 1").fetchall()
        engine = engine_of(target)
        with ledger_of(OPENING, target=target) as own, Ledger.open(engine, schema=schema) as hosted:
            for number in range(8):
                own.post(batch(f"own{number}", 2))
                hosted.post(batch(f"hosted{number}", 2))
                with engine.begin() as connection:
                    hosted.within(connection).post(batch(f"within{number}", 2))
            assert (dollars(target), own.verify()) == (48, hosted.verify())
        engine.dispose()


def database(server, encoding):
    server.execute(f"CREATE DATABASE in_{encoding} ENCODING '{encoding}' TEMPLATE template0")
    return f"{server.url.rpartition('/')[0]}/in_{encoding.lower()}"


def test_sql_ascii_keeps_any_text_and_a_host_s_engine_is_told_what_it_needs(server):
    url = database(server, "SQL_ASCII")
    with ledger_of(OPENING, CHINESE, target=url) as ledger:
        assert (ledger.balances().rows[1].name, ledger.verify().position) == ("虛構證券", ledger.position)
    with pytest.raises(StorageFailure, match=r"SQL_ASCII.*client_encoding"):
        Ledger.open(engine_of(url)).balances()


def test_latin1_refuses_by_name_the_text_that_it_cannot_hold(server):
    url = database(server, "LATIN1")
    engine = engine_of(url)
    for target in (url, engine):
        with ledger_of(OPENING, "2024-05-03 admit C DCP name=Crédit-Fictif", target=target) as ledger:
            with pytest.raises(StorageFailure, match=r"(?i)latin.?1.*needs the encoding UTF8"):
                ledger.post(CHINESE)
            assert [row.name for row in ledger.balances().rows][1:] == ["Crédit-Fictif"]
            ledger.verify()
    engine.dispose()


@pytest.mark.parametrize("pool", [SingletonThreadPool, StaticPool])
def test_a_host_s_only_connection_is_not_taken_from_it(server, pool):
    target = server.new_ledger()
    engine = engine_of(target, poolclass=pool)
    ledger = Ledger.open(engine, schema=target.rpartition("=")[2])
    ledger.post(OPENING)
    with engine.begin() as connection:
        ledger.within(connection).post(batch("host", 1))
        with pytest.raises(InvalidInput, match="Pool has one connection"):
            ledger.balances()
    assert ledger.balances().rows[0].unapplied == dollars(target) == 1
    engine.dispose()
