"""Ledgers as released versions wrote them. Never regenerate these: they stand for what users have stored."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from fundledger import Ledger
from support.journal import all_rows


@pytest.mark.parametrize(
    "dump", sorted((Path(__file__).parents[1] / "frozen").glob("*.sql")), ids=lambda path: path.stem
)
def test_a_stored_ledger_opens_with_the_same_reports_and_head(dump, tmp_path):
    with closing(sqlite3.connect(tmp_path / "fund.db")) as db:
        db.executescript(dump.read_text(encoding="utf-8"))
    frozen = json.loads(dump.with_suffix(".json").read_text(encoding="utf-8"))
    with Ledger.open(tmp_path / "fund.db") as ledger:
        assert ledger.verify().head == frozen["head"]
        for asked in frozen["reports"]:
            found = all_rows(ledger, asked["as_of"], asked["rows"], asked["known_at"])
            for name, rows in asked["rows"].items():
                # A later release may add fields.
                assert [
                    {field: row[field] for field in was} for row, was in zip(found[name], rows, strict=True)
                ] == rows
        assert (
            ledger.post({"date": "2024-09-02", "type": "deposit", "participant": "A", "amount": 1}).posted
            == 1
        )
        ledger.verify(frozen["head"])
