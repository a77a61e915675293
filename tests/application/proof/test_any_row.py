"""Whatever is done to one row: `verify` fails or no report changes, and a post decides as it would have."""

import random
import zlib
from collections import Counter

import pytest

from fundledger import Ledger, LedgerError, render
from fundledger.infrastructure.store.backends import schema
from fundledger.infrastructure.store.backends.session import marks
from fundledger.infrastructure.store.caches import digests, snapshots
from support.defaulted import DEFAULTED
from support.journal import REPORTS, rows
from support.tampering import tables_of

POSTS = (
    DEFAULTED,
    "2024-08-06 apply X 8.7m corrects=loss; 2024-08-07 deposit A 9m ref=in; exposure 5m; risk A 1m",
    "2024-08-08 refund A 1m ref=out; deposit B 7 ref=wrong; 2024-08-09 void wrong; 2024-05-31 close",
    "2024-08-12 deposit B 1 ref=last",
)
# A repeat, a correction, a late entry and a refund of all that is free: each reads other rows of the caches.
NEXT = rows(
    "2024-08-08 refund A 1m ref=out; deposit B 7 ref=wrong; 2024-08-07 deposit A 8m corrects=in; risk A 1m;"
    "2024-08-05 deposit A 5; 2024-08-13 refund A 900k"
)
TABLES = {table.name: table.columns.keys() for table in schema.tables(None)}


def answers(ledger, earlier):
    asked = [getattr(ledger, name)("2024-08-31") for name in (*REPORTS, "log", "changes")]
    asked += [ledger.balances(day, known) for day in ("2024-08-05", "2024-08-08") for known in earlier]
    asked += [ledger.statement("A", "2024-08-31"), ledger.explain("out"), ledger.fund(as_closed=True)]
    return [render(report, "json") for report in asked], list(ledger.follow())


def decided(ledger):
    before, result = ledger.position, ledger.post(NEXT, let_stand=True)
    events = [found.event.model_dump(exclude={"details"}) for found in ledger.follow(before)]
    return result.posted, result.skipped, result.effects, events


def another(rng, value, neighbour):
    if isinstance(value, bytes):
        text = zlib.decompress(value)
        place = rng.choice([n for n, byte in enumerate(text) if chr(byte) in "12345678"] or [0])
        return rng.choice([neighbour, value[:-3], zlib.compress(text[:place] + b"9" + text[place + 1 :])])
    if isinstance(value, str):
        return rng.choice([neighbour, neighbour, value + "0", value[:-1] + "9", ""])
    near = (value or neighbour or 1) + rng.choice([-1, 1])
    return rng.choice([neighbour, near, near, None, 0, -near, 2**62 + 7, -(2**62) - 7])


def change_one_row(rng, session, table):
    columns = TABLES[table]
    stored = sorted(session.rows(f"SELECT * FROM @{table}"), key=repr)
    row, neighbour, action = rng.choice(stored), rng.choice(stored), rng.choice(["alter", "delete", "insert"])
    key = {name: value for name, value in zip(columns, row, strict=True) if value is not None}
    if action != "insert":
        session.write(
            f"DELETE FROM @{table} WHERE {' AND '.join(f'{n} = ?' for n in key)}", [(*key.values(),)]
        )
    if action != "delete":
        new = list(row)
        for place in {
            rng.randrange(len(row)),
            *([rng.randrange(min(3, len(row))), 0] if action == "insert" else []),
        }:
            new[place] = another(rng, row[place], neighbour[place])
        session.write(f"INSERT INTO @{table} VALUES ({marks(new)})", [tuple(new)])


def put_back(target, saved):
    with tables_of(target) as session:
        for table, stored in saved.items():
            session.run(f"DELETE FROM @{table}")
            session.write(f"INSERT INTO @{table} VALUES ({marks(TABLES[table])})", list(map(tuple, stored)))


def outcomes(target, seed, rounds):
    with Ledger.open(target) as ledger:
        earlier = [ledger.post(rows(post)).position for post in POSTS]
        expected = answers(ledger, earlier)
        with tables_of(target) as session:
            saved = {table: session.rows(f"SELECT * FROM @{table}") for table in TABLES}
        next_post, rng, seen = decided(ledger), random.Random(seed), Counter()
        for _ in range(rounds):
            put_back(target, saved)
            table = rng.choice([*TABLES, "cache_entries", "cache_entries", "cache_snapshots"])
            try:
                with tables_of(target) as session:
                    change_one_row(rng, session, table)
            except LedgerError:
                continue  # such as a second row with one key
            try:
                ledger.verify()
            except LedgerError:
                seen["caught"] += 1
            else:
                assert answers(ledger, earlier) == expected
                seen["harmless"] += 1
            if table.startswith("cache"):
                with Ledger.open(target) as fresh:
                    try:
                        assert decided(fresh) == next_post
                        seen["posted"] += 1
                    except LedgerError as refusal:
                        assert "ends early" in str(refusal)  # the cache may be all that shows a cut log
    return seen


@pytest.mark.parametrize("most_untied", [0, 500])
def test_any_one_row_fails_verify_or_changes_no_report_and_never_misleads_a_post(
    target, most_untied, monkeypatch
):
    monkeypatch.setattr(snapshots, "LEAST_EVENTS", 1)
    monkeypatch.setattr(digests, "MOST_EVENTS_BEHIND", most_untied)
    seen = outcomes(target, most_untied, 30 if "://" in target else 80)
    assert (seen["caught"] > 10, seen["harmless"] > 1, seen["posted"] > 10) == (True, True, True), seen
