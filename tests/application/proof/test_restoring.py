import os
import shutil
import sqlite3
from contextlib import closing

import pytest

from fundledger import InvalidInput, Ledger, LedgerBusy, NotALedger, VerificationFailed, restore
from support.command import run
from support.faults import OPENING, batch, dollars, post
from support.journal import ledger_of
from support.postgres import PASSWORD
from support.tampering import forge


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


def test_a_file_that_is_in_use_or_is_a_host_s_or_is_the_backup_is_not_replaced(backup, tmp_path):
    path = tmp_path / "fund.db"
    with ledger_of(OPENING, target=path), pytest.raises(LedgerBusy, match="in use"):
        restore(backup, path, replace=True)
    with closing(sqlite3.connect(path)) as db:
        db.execute("CREATE TABLE payments (ref)")
    with pytest.raises(NotALedger, match="payments"):
        restore(backup, path, replace=True)
    with pytest.raises(InvalidInput, match="the backup itself"):
        restore(backup, backup, replace=True)
    assert (dollars(path), sorted(os.listdir(tmp_path))) == (0, ["backups", "fund.db"])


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
