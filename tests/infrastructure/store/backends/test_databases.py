import os
import sqlite3
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import URL

from fundledger import (
    InvalidInput,
    Ledger,
    LedgerError,
    LedgerNotFound,
    NewerFormat,
    NotALedger,
    StorageFailure,
    VerificationFailed,
)
from fundledger.infrastructure.store.caches import snapshots
from fundledger.infrastructure.store.store import Store
from support import faults
from support.command import run
from support.defaulted import DEFAULTED
from support.histories import history
from support.journal import REPORTS, all_rows, ledger_of, rows
from support.postgres import PASSWORD

CORRECTION = "2024-08-06 apply X 8.7m corrects=loss"


def answers(ledger):
    asked = (
        ledger.statement("A"),
        ledger.explain("loss"),
        ledger.diff("2024-08-05"),
        ledger.what_if(rows("2024-09-02 void a2")).balances(),
    )
    return (
        all_rows(ledger, "2024-08-31"),
        [report.rows for report in asked],
        [row.what for row in ledger.log().rows],
    )


def test_both_databases_give_the_same_answers_before_and_after_a_correction(target, monkeypatch):
    monkeypatch.setattr(snapshots, "LEAST_EVENTS", 1)
    reference = ledger_of(DEFAULTED)
    before, known = all_rows(reference, "2024-08-31"), reference.position
    reference.post(rows(CORRECTION))
    with ledger_of(DEFAULTED, CORRECTION, target=target) as ledger:
        assert answers(ledger) == answers(reference)
        assert all_rows(ledger, "2024-08-31", known_at=known) == before
        verified = ledger.verify(decide=True)
        ledger.rebuild()
        assert ledger.verify(decide=True) == verified


def test_a_random_history_is_the_same_on_both(target):
    journal = history(2, "hkcc")
    with ledger_of(journal[:70], journal[70:], target=target) as ledger:
        assert all_rows(ledger, journal[-1]["date"]) == all_rows(ledger_of(journal), journal[-1]["date"])


@pytest.mark.parametrize("statement", ["UPDATE @events SET topic = 'x'", "DELETE FROM @events", "replace"])
def test_the_database_itself_refuses_to_change_an_event(target, statement):
    ledger_of(DEFAULTED, target=target).close()
    if statement == "replace":
        statement = "TRUNCATE @events" if "://" in target else "REPLACE INTO events SELECT * FROM events"
    store = Store(target)
    with pytest.raises(StorageFailure, match="append-only"), store.writing() as session:
        session.run(statement)
    store.close()


def test_one_fund_to_a_schema(server):
    with (
        ledger_of(DEFAULTED, target=server.new_ledger()) as one,
        Ledger.open(server.url, schema="Other-fund") as other,
    ):
        with pytest.raises(LedgerNotFound):
            other.balances()
        other.post(faults.OPENING)
        assert (len(one.balances().rows), len(other.balances().rows)) == (3, 1)


def test_a_ledger_copies_between_the_databases_with_the_same_head(server, tmp_path):
    source, places = ledger_of(DEFAULTED, CORRECTION), (server.new_ledger(), tmp_path / "copy.db")
    expected = source.verify(), answers(source)
    for place in places:
        source.backup(place)
        source.close()
        source = Ledger.open(place)
        assert (source.verify(), answers(source)) == expected
    with pytest.raises(InvalidInput, match="already holds a ledger"):
        source.backup(places[0])


def test_a_backup_is_consistent_while_others_write(target, tmp_path):
    faults.post(target, faults.OPENING)
    writer = threading.Thread(target=lambda: [faults.post(target, faults.batch(name)) for name in range(15)])
    writer.start()
    with Ledger.open(target) as ledger:
        heads = [ledger.backup(tmp_path / f"{number}.db") for number in range(5)]
        writer.join()
        for number, head in enumerate(heads):
            assert faults.sound(tmp_path / f"{number}.db").head == head
            assert faults.dollars(tmp_path / f"{number}.db") % 50 == 0
            ledger.verify(head)


def test_a_failed_backup_leaves_no_file(tmp_path):
    ledger_of(DEFAULTED, target=tmp_path / "fund.db").close()
    with closing(sqlite3.connect(tmp_path / "fund.db")) as db:
        db.executescript("DROP TRIGGER events_no_delete; DELETE FROM events WHERE position = 5")
    with pytest.raises(VerificationFailed):
        Ledger.open(tmp_path / "fund.db").backup(tmp_path / "copy.db")
    assert os.listdir(tmp_path) == ["fund.db"]


READER = """
import os, sys
from fundledger import Ledger
from test_databases import answers, ledger_of, DEFAULTED
expected = answers(ledger_of(DEFAULTED))
ledger_of(DEFAULTED).verify()
if os.geteuid() == 0:  # root may write anywhere
    os.setuid(65534)
assert not os.access(sys.argv[1], os.W_OK)
ledger = Ledger.open(sys.argv[1])
assert answers(ledger) == expected
print(ledger.verify().position)
"""


def test_a_read_only_file_runs_every_report():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fund.db")
        with ledger_of(DEFAULTED, target=path) as ledger:
            position = ledger.position
        path.chmod(0o444)
        os.chmod(folder, 0o555)
        search = os.pathsep.join(str(Path(__file__).parents[n]) for n in (0, 3))
        done = subprocess.run(
            [sys.executable, "-c", READER, path],
            env=os.environ | {"PYTHONPATH": search},
            capture_output=True,
            text=True,
        )
        assert (done.stdout.strip(), os.listdir(folder)) == (str(position), ["fund.db"]), done.stderr


def test_a_read_only_role_runs_every_report(server):
    target = server.new_ledger()
    schema = target.rpartition("=")[2]
    with ledger_of(DEFAULTED, target=target) as owner:
        server.execute(
            f"CREATE ROLE auditor LOGIN PASSWORD '{PASSWORD}'",
            f"GRANT USAGE ON SCHEMA {schema} TO auditor",
            f"GRANT SELECT ON ALL TABLES IN SCHEMA {schema} TO auditor",
        )
        owner.rebuild()
        with Ledger.open(target.replace("owner", "auditor")) as auditor:
            assert (answers(auditor), auditor.verify()) == (answers(owner), owner.verify())
            assert auditor.post(rows(CORRECTION), dry_run=True).posted == 1
            with pytest.raises(StorageFailure, match="permission denied"):
                auditor.post(rows(CORRECTION))


def test_a_password_never_appears(server):
    wrong = "not-the-s3cret"
    for url in (
        server.new_ledger(),
        server.url.replace(PASSWORD, wrong),
        server.url.replace(PASSWORD, f"a@{wrong}"),
        server.url.replace(f":{PASSWORD}", "") + f"?password={wrong}",
        server.url.replace("/postgres", "/nothing").replace("postgresql", "postgresql+nothing"),
        server.url.replace(str(server.port), "port"),
    ):
        with Ledger.open(url) as ledger, pytest.raises(LedgerError) as refusal:
            ledger.balances()
        said = [
            repr(ledger),
            *traceback.format_exception(refusal.value),
            run("fund", "--db", url).err,
            run("fund", url).err,
        ]
        assert "s3cret" not in "".join(said)
    assert "s3cret" not in "".join(run("demo", "--db", server.url.replace(PASSWORD, wrong))[1:])


def foreign_database(path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("CREATE TABLE recipes (name)")


def newer_ledger(path):
    ledger_of(DEFAULTED, target=path).close()
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE ledger_format SET version = 4")


@pytest.mark.parametrize(
    ("make", "refusal"),
    [
        (lambda path: path.write_text("date,type\n"), NotALedger),
        (lambda path: path.write_text("x"), NotALedger),
        (foreign_database, NotALedger),
        (newer_ledger, NewerFormat),
    ],
)
def test_what_is_no_ledger_of_ours_is_refused_by_name_and_left_untouched(make, refusal, tmp_path):
    path, journal = tmp_path / "other.db", tmp_path / "journal.csv"
    make(path)
    journal.write_text("date,type,name\n2024-05-02,rulebook,seoch\n")
    before = path.read_bytes()
    with pytest.raises(refusal, match=r"other\.db"):
        Ledger.open(path)
    for command in (["post", journal], ["rebuild"], ["demo"], [REPORTS[0]]):
        assert "other.db" in run(*command, "--db", path).err
    assert (path.read_bytes(), sorted(os.listdir(tmp_path))) == (before, ["journal.csv", "other.db"])


def test_a_sqlite_url_names_its_file(tmp_path):
    ledger_of(DEFAULTED, target=URL.create("sqlite", database=str(tmp_path / "a fund.db"))).close()
    with pytest.raises(InvalidInput, match="open an Engine"):
        Ledger.open(f"sqlite:///{tmp_path}/fund.db?mode=ro")
    assert os.listdir(tmp_path) == ["a fund.db"]


def test_a_folder_or_a_missing_one_is_refused_by_name(tmp_path):
    with pytest.raises(NotALedger):
        Ledger.open(tmp_path)
    with pytest.raises(StorageFailure, match="nowhere"):
        ledger_of(DEFAULTED, target=tmp_path / "nowhere" / "fund.db")
