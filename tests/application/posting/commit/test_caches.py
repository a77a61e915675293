"""A post decides only on cached rows that the log vouches for."""

import random
from datetime import date, timedelta

import pytest

from fundledger import Ledger, NotRefundable
from fundledger.infrastructure.store import build_caches
from fundledger.infrastructure.store.backends.sqlite import OwnSqliteSession
from fundledger.infrastructure.store.caches import digest_tree, digests, snapshots
from support.histories import history
from support.journal import ledger_of, rows
from support.postgres import PASSWORD
from support.tampering import tables_of, tamper

REFUND = rows("2024-05-06 refund A 100k ref=out")
FUND = ("2024-05-02 rulebook seoch; admit A DCP; deposit A 1.7m ref=in", REFUND, "2024-05-07 deposit A 1")
DROP = [f"DROP TABLE @cache_{name}" for name in ("entries", "snapshots", "shares")]


@pytest.fixture
def rebuilds(monkeypatch):
    """The times that the caches of a ledger that holds something were built."""
    counted, rebuild = [], build_caches.rebuild

    def counting(session, **more):
        counted.extend(session.rows("SELECT 1 FROM @events LIMIT 1"))
        return rebuild(session, **more)

    monkeypatch.setattr(build_caches, "rebuild", counting)
    return counted


@pytest.mark.parametrize("ref", ["out", "in"])
@pytest.mark.parametrize("kept_open", [True, False])
def test_with_a_cache_row_gone_the_same_ref_is_still_skipped(target, ref, kept_open, tmp_path):
    again = [row for post in (rows(FUND[0]), REFUND) for row in post if row.get("ref") == ref]
    with ledger_of(*FUND, target=target) as first, Ledger.open(target) as second:
        ledger = first if kept_open else second
        tamper(target, f"DELETE FROM @cache_entries WHERE ref = '{ref}'", guards=True)
        for dry_run in (True, False):
            result = ledger.post(again, dry_run=dry_run)
            assert (result.posted, result.skipped) == (0, 1)
            assert "differed from the log" in result.warnings[0]
        assert ledger.backup(tmp_path / "copy.db") == ledger.verify(decide=True).head


def test_caches_from_another_history_are_not_believed_though_they_agree_with_each_other(target, tmp_path):
    other = str(tmp_path / "other.db")
    ledger_of(FUND[0], "2024-05-06 refund A 100k ref=another", FUND[2], target=other).close()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(digests, "MOST_EVENTS_BEHIND", 0)
        ledger_of(*FUND, target=target).close()
    with tables_of(other) as source, tables_of(target, guards=True) as session:
        for table, width in (("cache_entries", 7), ("cache_shares", 2)):
            session.run(f"DELETE FROM @{table}")
            copied = list(map(tuple, source.rows(f"SELECT * FROM @{table}")))
            session.write(f"INSERT INTO @{table} VALUES ({', '.join('?' * width)})", copied)
    with Ledger.open(target) as ledger:
        assert ledger.post(REFUND).skipped == 1


def test_a_retired_snapshot_that_is_brought_back_pays_no_refund(target, monkeypatch):
    monkeypatch.setattr(snapshots, "LEAST_EVENTS", 1)
    ledger_of(FUND[0], FUND[2], "2024-05-02 deposit A 1.5m corrects=in", target=target).close()
    retired = "DELETE FROM @cache_snapshots WHERE known_until IS NULL"
    tamper(target, retired, "UPDATE @cache_snapshots SET known_until = NULL", guards=True)
    with Ledger.open(target) as ledger:
        assert ledger.balances().rows[0].refundable == 200_001  # reports do trust the caches
        with pytest.raises(NotRefundable):
            ledger.post(rows("2024-05-08 refund A 200k"))


@pytest.mark.parametrize("seed", [0, 1])
def test_sound_caches_are_never_built_again_even_after_a_rebuild_or_a_backup(
    seed, tmp_path, rebuilds, monkeypatch
):
    monkeypatch.setattr(snapshots, "LEAST_EVENTS", 30)
    monkeypatch.setattr(digests, "MOST_EVENTS_BEHIND", 20)
    monkeypatch.setattr(digest_tree, "MOST_KEYS", 3)
    rng, journal, path = random.Random(seed), history(seed, "hkcc"), tmp_path / "0.db"
    journal = [row | {"ref": f"r{number}"} for number, row in enumerate(journal)]
    for first in range(0, len(journal), 20):
        with Ledger.open(path) as ledger:
            ledger.post(journal[first : first + 12], let_stand=True)
            ledger.post(journal[first : first + 20], let_stand=True)
            if deposits := [row for row in journal[first : first + 20] if row["type"] == "deposit"]:
                wrong = rng.choice(deposits)
                ledger.post(
                    wrong | {"ref": f"c{first}", "corrects": wrong["ref"], "note": "n"}, let_stand=True
                )
            assert rebuilds == []
            ledger.rebuild() if rng.random() < 0.5 else ledger.backup(path := tmp_path / f"{first + 1}.db")
            rebuilds.clear()


def test_the_rows_that_a_post_reads_do_not_grow_with_the_history(tmp_path, monkeypatch):
    def read_by_a_post(days):
        deposit = {"type": "deposit", "participant": "A", "amount": 1}
        dates = [date(2024, 6, 1) + timedelta(day) for day in range(days + 1)]
        path, read = tmp_path / f"{days}.db", []
        ledger_of(
            FUND[0], [deposit | {"date": day} for day in dates[:-1] for _ in range(10)], target=path
        ).close()
        with monkeypatch.context() as patch, Ledger.open(path) as ledger:
            rows_of = OwnSqliteSession.rows
            patch.setattr(OwnSqliteSession, "rows", lambda *a: read.extend(found := rows_of(*a)) or found)
            assert ledger.post(deposit | {"date": dates[-1]}).posted == 1
        return len(read)

    short, long = read_by_a_post(90), read_by_a_post(869)  # each ends ten days after a snapshot
    assert 100 < long < short + 10


def test_a_ledger_whose_caches_were_dropped_takes_posts_from_the_documented_writer(server):
    target = server.new_ledger()
    schema = target.rpartition("=")[2]
    role, tables = (
        f"writer_{schema}",
        ", ".join(f"{schema}.cache_{n}" for n in ("entries", "snapshots", "shares")),
    )
    with ledger_of(*FUND, target=target) as owner, Ledger.open(target.replace("owner", role)) as writer:
        server.execute(
            f"CREATE ROLE {role} LOGIN PASSWORD '{PASSWORD}'",
            f"GRANT USAGE ON SCHEMA {schema} TO {role}",
            f"GRANT SELECT ON ALL TABLES IN SCHEMA {schema} TO {role}",
            f"GRANT INSERT ON {schema}.events TO {role}",
            f"GRANT INSERT, UPDATE, DELETE ON {tables} TO {role}",
            f"UPDATE {schema}.ledger_format SET version = 1",  # which this role may not raise
        )
        assert writer.post(rows("2024-05-08 deposit A 2")).warnings == ()
        tamper(target, *DROP, guards=True)
        result = writer.post([*REFUND, *rows("2024-05-09 deposit A 4")])
        assert (result.posted, result.skipped, "owner runs `rebuild`" in result.warnings[0]) == (1, 1, True)
        owner.rebuild()  # the new tables get the grants too
        assert writer.post(rows("2024-05-10 deposit A 8")).warnings == ()
        assert (writer.balances().rows[0].unapplied, writer.verify(decide=True)) == (
            100_015,
            owner.verify(decide=True),
        )
