import hashlib
import re
import shutil
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import pytest

from fundledger import InvalidInput, Ledger, LedgerError, Seal, VerificationFailed, generate_keys
from fundledger.infrastructure.store.caches import snapshots
from fundledger.infrastructure.store.log import chain
from fundledger.projections.history import replay_onto
from fundledger.proof import replay_checks
from support.defaulted import DEFAULTED
from support.journal import all_rows, ledger_of


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("original") / "fund.db"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(snapshots, "LEAST_EVENTS", 1)
        ledger_of(
            DEFAULTED, "2024-08-06 apply X 8.7m corrects=loss", "2024-08-12 deposit B 1", target=path
        ).close()
    return path


@pytest.fixture
def path(original, tmp_path):
    return shutil.copy(original, tmp_path)


def tamper(path, *statements, rehash=False):
    """As someone would who owns the file."""
    with closing(sqlite3.connect(path)) as db, db:
        for (trigger,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            db.execute(f"DROP TRIGGER {trigger}")
        db.create_function(
            "edited",
            3,
            lambda blob, a, b: zlib.compress(zlib.decompress(blob).replace(a.encode(), b.encode())),
        )
        for statement in statements:
            assert db.execute(statement).rowcount
        previous = chain.GENESIS
        for row in db.execute(f"SELECT {chain.COLUMNS} FROM events").fetchall() if rehash else ():
            previous = chain.link(previous, row)
            db.execute("UPDATE events SET hash = ? WHERE position = ?", (previous, row[0]))


def failure(path, **checks):
    with pytest.raises(VerificationFailed) as failed:
        Ledger.open(path).verify(**checks)
    return failed.value


def test_the_docs_recompute_the_head_in_a_few_lines(path, monkeypatch, capsys):
    page = (Path(__file__).parents[3] / "docs" / "format.md").read_text(encoding="utf-8")
    monkeypatch.chdir(Path(path).parent)
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], {})
    assert capsys.readouterr().out.strip() == Ledger.open(path).verify().head


@pytest.mark.parametrize("column", [name for name in chain.Record._fields if name != "position"])
def test_an_edit_to_any_column_is_caught_at_its_position(path, column):
    tamper(path, f"UPDATE events SET {column} = {column} || '00' WHERE position = 9")
    assert failure(path).position == 9


def test_a_deleted_event_is_caught(path):
    tamper(path, "DELETE FROM events WHERE position = 9")
    assert failure(path).position == 9


def test_reordered_events_are_caught(path):
    moves = ((9, -1), (10, 9), (-1, 10))
    tamper(path, *(f"UPDATE events SET position = {new} WHERE position = {old}" for old, new in moves))
    assert failure(path).position == 9


@pytest.mark.parametrize("lost", [1, 3])
def test_a_truncated_log_is_caught_by_the_caches_and_once_they_are_rebuilt_by_the_head(path, lost):
    before = Ledger.open(path).verify()
    tamper(path, f"DELETE FROM events WHERE position > {before.position - lost}")
    assert failure(path).position == before.position - lost + 1
    with Ledger.open(path) as ledger:
        with pytest.raises(VerificationFailed, match="ends early"):
            ledger.balances()
        ledger.rebuild()
    assert "cut short or rewritten" in str(failure(path, head=before.head))


def test_a_wholly_rewritten_log_is_caught_by_the_head_or_by_deciding_again(path):
    head = Ledger.open(path).verify().head
    tamper(
        path,
        "UPDATE events SET state = replace(state, '08-09', '08-19') WHERE topic LIKE 'DemandIssued%'",
        rehash=True,
    )
    with Ledger.open(path) as ledger:
        ledger.rebuild()
        ledger.verify()
    assert "cut short or rewritten" in str(failure(path, head=head))
    assert "another outcome" in str(failure(path, decide=True))


@pytest.mark.parametrize(("account", "reason"), [("house", "sum to"), ("variable", "overdraws")])
def test_money_from_nowhere_is_caught_even_under_a_sound_chain(path, account, reason):
    edit = f"""replace(state, '"source":"payments"', '"source":"{account}"')"""
    tamper(path, f"UPDATE events SET state = {edit} WHERE topic LIKE 'CashDeposited%'", rehash=True)
    with Ledger.open(path) as ledger:
        ledger.rebuild()
    assert reason in str(failure(path))


def test_an_unknown_event_type_is_an_error_and_never_skipped(path):
    tamper(
        path,
        "UPDATE events SET topic = 'Gifted.v1' WHERE position = (SELECT max(position) FROM events)",
        rehash=True,
    )
    assert "unknown" in str(failure(path))
    with pytest.raises(VerificationFailed, match="unknown event type"):
        Ledger.open(path).balances()


def test_a_head_noted_earlier_holds_after_the_log_has_grown(path):
    ledger = Ledger.open(path)
    earlier = ledger.fund(known_at=ledger.position - 1)
    assert f"position {earlier.position}" in ledger.verify(earlier.head).checks[1]


@pytest.mark.parametrize(
    "doctoring",
    [
        "UPDATE cache_snapshots SET state = edited(state, '750000000', '1') WHERE known_until IS NULL",
        "UPDATE cache_snapshots SET state = edited(state, '750000000', '1') WHERE known_until IS NOT NULL",
        "UPDATE cache_snapshots SET known_until = NULL WHERE known_until IS NOT NULL",
        "UPDATE cache_snapshots AS old SET state = new.state FROM cache_snapshots AS new"
        " WHERE new.date = old.date AND new.known_until IS NULL",
        "UPDATE cache_snapshots SET known_from = 2 WHERE known_from > 1",
        "UPDATE cache_snapshots SET state = x'00'",
        "UPDATE cache_shares SET state = edited(state, '750000000', '1')",
        "UPDATE cache_entries SET superseded_by = NULL WHERE ref = 'loss'",
        "UPDATE cache_entries SET superseded_by = 30 WHERE ref = 'b1'",
        "UPDATE cache_entries SET date = '2024-05-01' WHERE ref = 'b1'",
        "DELETE FROM cache_entries WHERE ref = 'b1'",
    ],
)
def test_a_doctored_cache_is_caught_and_rebuild_mends_it(path, doctoring):
    with Ledger.open(path) as ledger:
        before = all_rows(ledger, "2024-08-09")
        tamper(path, doctoring)
        assert "cache" in str(failure(path))
        ledger.rebuild()
        ledger.verify()
        assert all_rows(ledger, "2024-08-09") == before


def test_snapshots_that_a_late_entry_left_as_they_were_are_not_replayed_again(monkeypatch):
    monkeypatch.setattr(snapshots, "LEAST_EVENTS", 1)
    months = [f"2024-{month}-02" + " deposit B 1;" * 12 for month in ("09", "10", "11", "12")]
    ledger = ledger_of(DEFAULTED, *months, "2024-05-02 deposit A 7.5m corrects=a1 note=Checked")
    with ledger._store.reading() as session:
        retired = session.rows("SELECT date FROM @cache_snapshots WHERE known_until IS NOT NULL")
    replayed = []
    monkeypatch.setattr(replay_checks, "replay_onto", lambda *args: replayed.append(replay_onto(*args)))
    ledger.verify()
    assert len(retired) > 3
    assert len(replayed) == 1  # the span that holds the correction


def test_the_caches_are_disposable(path):
    with Ledger.open(path) as ledger:
        before, verified = all_rows(ledger, "2024-08-09"), ledger.verify()
        tamper(path, *(f"DROP TABLE cache_{name}" for name in ("entries", "snapshots", "shares")))
        content = hashlib.sha256(Path(path).read_bytes()).digest()
        assert (all_rows(ledger, "2024-08-09"), ledger.verify()) == (before, verified)
        assert hashlib.sha256(Path(path).read_bytes()).digest() == content
        assert ledger.post({"date": "2024-09-02", "type": "closure"}).posted == 1
        ledger.verify()


def test_a_seal_holds_only_with_the_checker_s_key_and_the_sealed_log(path, tmp_path):
    public, stranger = generate_keys(tmp_path / "ours"), generate_keys(tmp_path / "theirs")
    ledger = Ledger.open(path)
    seal = Seal.from_json(ledger.seal(tmp_path / "ours").to_json())
    assert "made with this key" in ledger.verify(seal=seal, public_key=public).checks[-1]
    assert "not made with this key" in str(failure(path, seal=seal, public_key=stranger))
    with pytest.raises(InvalidInput, match="public key"):
        ledger.verify(seal=seal)
    with pytest.raises(InvalidInput, match="never overwritten"):
        generate_keys(tmp_path / "ours")
    tamper(path, "UPDATE events SET recorded_by = 'someone else'", rehash=True)
    assert "cut short or rewritten" in str(failure(path, seal=seal, public_key=public))


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE cache_entries SET date = '3714' WHERE position = 1",
        "UPDATE cache_snapshots SET state = cast(state AS TEXT)",
        "UPDATE events SET originator_version = 'x' WHERE position = 1",
    ],
)
def test_a_value_of_the_wrong_kind_gets_a_refusal_in_words(path, damage):
    tamper(path, damage)
    with pytest.raises(LedgerError, match=r"^[ -~]*`(rebuild|verify)`[ -~]*$"), Ledger.open(path) as ledger:
        ledger.balances()
        ledger.post({"date": "2024-09-02", "type": "closure"})
