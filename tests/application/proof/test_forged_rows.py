"""Rows that someone with a writer's grants can add."""

import io
import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from fundledger import Ledger, StorageFailure, VerificationFailed, generate_keys
from support.journal import ledger_of
from support.tampering import append, tables_of, tamper

FUND = "2024-05-02 rulebook seoch; admit A DCP; admit B DCP; deposit A 1.6m ref=in; deposit A 5 ref=wrong"
STAMP = {"date": "2024-05-02", "ref": "gift"}
CASH = STAMP | {"participant": "A", "source": "payments", "target": "unapplied", "cents": 900_000_000}
GIFT = ("participant:A", "CashDeposited.v1", CASH)


def header(**fields):
    entry = {"type": "deposit", "participant": "A", "amount": "9000000.00"}
    return "journal", "EntryPosted.v1", STAMP | {"order": 99, "entry": entry} | fields


@pytest.fixture
def fund(target, tmp_path):
    with ledger_of(FUND, "2024-05-03 void wrong", target=target) as ledger:
        public = generate_keys(tmp_path / "key")
        yield ledger, {"seal": ledger.seal(tmp_path / "key"), "public_key": public}


def rows_at(position):
    """An event, and the cache row that makes reports read it."""
    event = f"{position}, 1, '', '', 'participant:A', 99, 'CashDeposited.v1', '', '{json.dumps(CASH)}'"
    return (
        f"INSERT INTO @events VALUES ({event})",
        f"INSERT INTO @cache_entries VALUES ({position}, {position}, '2024-05-02', 9, 'g', 'deposit', NULL)",
    )


@pytest.mark.parametrize("position", [-(2**63), -(2**62) - 5, -1, 0, 2**62 + 5, 2**63 - 1])
def test_a_row_at_any_position_fails_verify_and_no_refund_is_paid_from_it(fund, target, position):
    ledger, sealed = fund
    refund = {"date": "2024-05-06", "type": "refund", "participant": "A", "amount": 9_000_000}
    with pytest.raises(StorageFailure, match=r"append-only|check constraint"):
        tamper(target, *rows_at(position), guards=True)
    tamper(target, *rows_at(position))  # a ledger of release 0.1 has no such guard
    for attempt in (
        lambda: ledger.verify(decide=True, **sealed),
        lambda: ledger.post(refund),
        ledger.rebuild,
    ):
        with pytest.raises(VerificationFailed):
            attempt()


def test_the_docs_show_how_to_be_rid_of_such_a_row(fund, target, request):
    ledger, sealed = fund
    with tables_of(target, guards=True) as session:  # as release 0.1 made it
        session.run(
            "ALTER TABLE @events DROP CONSTRAINT events_position_check"
            if "://" in target
            else "DROP TRIGGER events_no_replace"
        )
        session.run(rows_at(-5)[0])
    with pytest.raises(VerificationFailed, match=r"docs/operations\.md"):
        ledger.balances()
    page = (Path(__file__).parents[3] / "docs" / "operations.md").read_text(encoding="utf-8")
    on_postgres, on_sqlite = re.findall(r"```sql\n(.*?)```", page, re.S)
    if "://" in target:
        request.getfixturevalue("server").execute(
            f"SET search_path = {target.rpartition('=')[2]}", on_postgres
        )
    else:
        with closing(sqlite3.connect(target)) as db:
            db.executescript(on_sqlite)
    assert ledger.verify(**sealed).position == sealed["seal"].position
    with pytest.raises(StorageFailure, match="append-only"):
        tamper(target, "DELETE FROM @events", guards=True)


def test_a_cache_row_outside_the_log_is_refused_or_else_caught_and_never_read(fund, target):
    ledger, _ = fund
    row, cash = rows_at(-(2**62) - 5)[1], ledger.fund().rows
    with pytest.raises(StorageFailure, match=r"begin at 1|check constraint"):
        tamper(target, row, guards=True)
    tamper(target, row)
    with pytest.raises(VerificationFailed, match="cache"):
        ledger.verify()
    assert ledger.fund().rows == cash


@pytest.mark.parametrize(
    ("events", "columns", "reason"),
    [
        ([GIFT], {}, "neither continues the post before it nor begins one"),
        ([header(), GIFT], {"post": 1}, "neither continues"),
        ([header(supersedes="wrong"), GIFT], {}, "was not in force"),
        ([header(supersedes=999), GIFT], {}, "was not in force"),
        ([header(), GIFT], {"recorded_at": "2020-01-01T00:00:00.000000Z"}, "recorded before"),
        ([header(), GIFT], {"recorded_at": "soon"}, "cannot be read"),
        ([header(details={"clock_resets": [3]}), GIFT], {}, "where the recorded times go back"),
    ],
)
def test_an_added_post_cannot_change_what_was_known_before_it(fund, target, events, columns, reason):
    ledger, sealed = fund
    if events[0][2].get("supersedes") == "wrong":
        events = [header(supersedes=ledger.log(type="deposit").rows[-2].position), GIFT]
    append(target, *events, **columns)
    with pytest.raises(VerificationFailed, match=reason):
        ledger.verify(**sealed)


def test_a_sealed_post_cannot_be_lengthened(fund, target):
    ledger, sealed = fund
    append(target, header(), GIFT, post=ledger.position)
    ledger.rebuild()
    with pytest.raises(VerificationFailed, match="added to the last post that the seal covers"):
        ledger.verify(**sealed)


def test_a_seal_says_how_much_came_after_it(fund, target):
    ledger, sealed = fund
    append(target, header(), GIFT)
    ledger.rebuild()
    assert "does not vouch for the 2 events since" in ledger.verify(**sealed).checks[1]


@pytest.mark.parametrize(
    ("event", "reason"),
    [(("participant:B", *GIFT[1:]), "not filed as the next"), ((*GIFT[:2], CASH | {"ref": "in"}), "its ref")],
)
def test_verify_finds_an_event_that_a_statement_would_misplace(fund, target, event, reason):
    ledger, _ = fund
    append(target, header(), event)
    ledger.rebuild()
    with pytest.raises(VerificationFailed, match=reason):
        ledger.verify()
    ledger.post({"date": "2024-05-03", "type": "void", "corrects": "gift"})  # `known_at` still reads it
    with pytest.raises(VerificationFailed, match=reason):
        ledger.verify()


def test_a_log_in_which_release_0_1_doubled_an_entry_is_named_copied_and_rebuilt(fund, target, tmp_path):
    ledger, _ = fund
    with tables_of(target, guards=True) as session:
        stored = session.rows("SELECT originator_id, topic, state FROM @events ORDER BY position")
    append(target, *((a, b, json.loads(c)) for a, b, c in stored if json.loads(c)["ref"] == "in"))
    ledger.rebuild()
    with Ledger.open(tmp_path / "copy.db") as copy:
        ledger.backup(tmp_path / "copy.db")
        with pytest.raises(VerificationFailed, match="in was posted twice"):
            copy.verify()
    with pytest.raises(VerificationFailed, match="DemandPaid of in refers to something that is not there"):
        ledger.balances()


@pytest.mark.parametrize("reason", ["cache", "another outcome"])
def test_nothing_is_signed_before_it_is_verified(fund, target, tmp_path, reason):
    ledger, stream = fund[0], io.BytesIO()
    if reason == "cache":
        tamper(target, "UPDATE @cache_entries SET superseded_by = NULL WHERE ref = 'wrong'", guards=True)
    else:
        append(target, header(), GIFT, GIFT)
        ledger.rebuild()
    for sign in (lambda key: ledger.inquiry(stream, key=key), ledger.seal):
        with pytest.raises(VerificationFailed, match=reason):
            sign(tmp_path / "key")
    assert stream.getvalue() == b""
