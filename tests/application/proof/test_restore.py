import os
import shutil
import sqlite3
from contextlib import closing

import pytest

from fundledger import (
    InvalidInput,
    Ledger,
    LedgerBusy,
    NotALedger,
    StorageFailure,
    VerificationFailed,
    restore,
)
from support.command import run
from support.defaulted import DEFAULTED
from support.faults import OPENING, batch, dollars, post
from support.journal import all_rows, ledger_of, rows
from support.postgres import PASSWORD
from support.tampering import forge, tables_of, tamper


@pytest.fixture
def backup(tmp_path):
    """Of a fund with one dollar to spare."""
    path = tmp_path / "backups" / "copy.db"
    path.parent.mkdir()
    ledger_of(OPENING, batch("first", 1)).backup(path)
    return path


def test_a_backup_replaces_a_ledger_only_on_request_and_nothing_is_lost(target, backup):
    head = Ledger.open(backup).verify().head
    assert run("restore", backup, "--db", target, "--head", head).out.endswith(f"head {head}\n")
    post(target, batch("later", 2))
    refused = run("restore", backup, "--db", target)
    assert (refused.status, "--replace" in refused.err, dollars(target)) == (1, True, 3)
    restored = restore(backup, target, replace=True)
    aside = f"{target.rpartition('=')[0]}={restored.set_aside}" if "://" in target else restored.set_aside
    assert (restored.head, dollars(target), dollars(aside)) == (head, 1, 3)
    assert post(target, batch("later", 2)).warnings == ()


def test_a_backup_that_does_not_verify_replaces_nothing(target, backup, tmp_path):
    post(target, [*OPENING, *batch("live", 5)])
    with pytest.raises(VerificationFailed, match="not in this log"):
        restore(backup, target, replace=True, head="0" * 64)
    forge(str(backup), "UPDATE events SET state = replace(state, 'payments', 'house')")
    with pytest.raises(VerificationFailed, match="sum to"):
        restore(backup, target, replace=True)
    assert (dollars(target), set(os.listdir(tmp_path)) - {"fund.db"}) == (5, {"backups"})


@pytest.mark.parametrize("damage", [lambda path: None, lambda path: path.write_bytes(b"x" * 9000), os.unlink])
def test_the_wal_that_a_crash_left_does_not_undo_the_restore(backup, tmp_path, damage):
    live, path = shutil.copy(backup, tmp_path / "live.db"), tmp_path / "fund.db"
    with Ledger.open(live) as ledger:
        ledger.post(batch("after the backup", 2))
        for ending in ("", "-wal", "-shm"):  # as a crash leaves them
            shutil.copy(f"{live}{ending}", f"{path}{ending}")
    damage(path)
    with pytest.raises(InvalidInput, match="--replace"):
        restore(backup, path)
    restore(backup, path, replace=True)
    assert (dollars(path), Ledger.open(path).verify()) == (1, Ledger.open(backup).verify())


def test_a_file_that_is_in_use_or_is_no_ledger_s_or_is_the_backup_is_not_replaced(backup, tmp_path):
    path, other = tmp_path / "fund.db", tmp_path / "other.db"
    with ledger_of(OPENING, target=path), pytest.raises(LedgerBusy, match="in use"):
        restore(backup, path, replace=True)
    with closing(sqlite3.connect(other)) as db:
        db.execute("CREATE TABLE events (title)")
    with pytest.raises(NotALedger, match="named events"):
        restore(backup, other, replace=True)
    with pytest.raises(InvalidInput, match="the backup itself"):
        restore(backup, backup, replace=True)
    assert (dollars(path), sorted(os.listdir(tmp_path))) == (0, ["backups", "fund.db", "other.db"])


def test_a_host_s_tables_and_views_stay_and_its_foreign_key_is_named(target, backup):
    post(target, [*OPENING, *batch("live", 5)])
    events = "@events" if "://" in target else "events"
    host = (
        f"CREATE TABLE @links (event BIGINT REFERENCES {events} (position) ON DELETE CASCADE)",
        "CREATE TABLE @payments (ref TEXT)",
        "INSERT INTO @payments VALUES ('kept')",
        f"CREATE VIEW @last AS SELECT max(position) FROM {events}",
    )
    tamper(target, *host, guards=True)
    with pytest.raises(InvalidInput, match=r"the foreign key of .*links depends"):
        restore(backup, target, replace=True)
    trigger = "EXECUTE FUNCTION @events_append_only()" if "://" in target else "BEGIN SELECT 1; END"
    tamper(
        target, "DROP TABLE @links", f"CREATE TRIGGER outbox AFTER INSERT ON {events} {trigger}", guards=True
    )
    with pytest.raises(InvalidInput, match="the trigger outbox depends"):
        restore(backup, target, replace=True)
    tamper(target, "DROP TRIGGER outbox" + (" ON @events" if "://" in target else ""), guards=True)
    with pytest.raises(VerificationFailed):
        restore(backup, target, replace=True, head="0" * 64)
    assert not list(backup.parent.parent.glob("*replaced*"))
    restored = restore(backup, target, replace=True)
    with tables_of(target, guards=True) as session:
        assert session.rows("SELECT * FROM @payments, @last") == [("kept", restored.position)]
    with pytest.raises(StorageFailure, match="append-only"):
        tamper(target, "DELETE FROM @events", guards=True)
    assert dollars(target) == 1


@pytest.mark.parametrize(
    "damage",
    ["DROP TABLE @events", "DROP TABLE @ledger_format", "DELETE FROM @ledger_format", "DELETE FROM @events"],
)
def test_a_damaged_ledger_is_replaced(target, backup, damage):
    post(target, OPENING)
    tamper(target, damage)
    assert restore(backup, target, replace=True).set_aside
    assert post(target, batch("later", 2)).warnings == ()


def test_a_copy_keeps_its_format_so_that_the_release_that_wrote_it_can_read_it(target, backup, tmp_path):
    tamper(str(backup), "UPDATE @ledger_format SET version = 1")
    Ledger.open(backup).backup(tmp_path / "copy.db")
    restore(tmp_path / "copy.db", target)
    with tables_of(target) as session:
        assert session.rows("SELECT version FROM @ledger_format") == [(1,)]


def test_the_roles_keep_their_grants(server, backup):
    target = server.new_ledger()
    schema = target.rpartition("=")[2]
    post(target, OPENING)
    server.execute(
        f"CREATE ROLE clerk LOGIN PASSWORD '{PASSWORD}'",
        f"GRANT USAGE ON SCHEMA {schema} TO clerk",
        f"GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA {schema} TO clerk",
    )
    restore(backup, target, replace=True)
    assert (post(target.replace("owner", "clerk"), batch("later", 2)).warnings, dollars(target)) == ((), 3)


def test_a_ledger_is_not_restored_onto_itself_under_another_name(server):
    target = server.new_ledger()
    post(target, OPENING)
    with pytest.raises(InvalidInput, match="the backup itself"):
        restore(target, target.replace("postgresql:", "postgres:"), replace=True)


def test_the_posts_that_a_backup_lacks_come_back_as_the_docs_say(target, tmp_path):
    copy, journal = tmp_path / "copy.db", tmp_path / "since.csv"
    before = "2024-08-06 apply X 8.7m corrects=loss ref=again; 2024-08-07 deposit A 300 ref=e1"
    before += "; risk A 5; 2024-06-30 close"
    since = (
        "2024-08-08 void e1; 2024-08-07 risk A 6 corrects=risk-2024-08-07-A; risk B 7",
        "2024-06-03 reopen note=late; 2024-06-04 deposit B 9 ref=late; 2024-08-06 apply X 8m corrects=again",
        "2024-06-04 deposit B 8 corrects=late; 2024-08-09 refund B 1m stands=yes; 2024-07-31 close",
    )
    with ledger_of(DEFAULTED, before, target=target) as ledger:
        ledger.backup(copy)
        for text in since:
            ledger.post(rows(text))
        expected = all_rows(ledger, "2024-08-31"), ledger.fund(as_closed=True).as_of
        for format, after, reason in (
            ("ledger", 0, "only a journal"),
            ("journal", 1, "position 1 lies inside a post"),
            ("journal", ledger.position + 1, f"from 0 to {ledger.position}"),
        ):
            with pytest.raises(InvalidInput, match=reason):
                ledger.export(journal, format, after=after)
    restored = restore(copy, target, replace=True)
    aside = f"{target.rpartition('=')[0]}={restored.set_aside}" if "://" in target else restored.set_aside
    assert (
        run(
            "export", "--format", "journal", "--after", restored.position, "-o", journal, "--db", aside
        ).status
        == 0
    )
    assert run("post", journal, "--db", target, "--format", "json").json["posted"] == 9
    with Ledger.open(target) as ledger:
        assert (all_rows(ledger, "2024-08-31"), ledger.fund(as_closed=True).as_of) == expected
