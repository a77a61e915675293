"""Reading the frozen files, and comparing their rows with today's."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from fundledger import Ledger

HERE = Path(__file__).parent

# The rows of each report that each version of the rules corrected, and that may differ from older ones.
CORRECTED = {
    2: {"due": lambda row: row["kind"] in ("release", "setoff")},
    3: {
        "due": lambda row: row["kind"] in ("release", "exit_refund", "presumed_sale", "triggered_assessment"),
        "rules": lambda row: row["name"] == "revision",
    },
}
# And the fields of every row.
CORRECTED_FIELDS = {3: {"due": ("clause",), "changes": ("better_off", "worse_off")}}


def frozen(name):
    return json.loads((HERE / f"{name}.json").read_text(encoding="utf-8"))


def restored(name, folder):
    with closing(sqlite3.connect(folder / "fund.db")) as db:
        db.executescript((HERE / f"{name}.sql").read_text(encoding="utf-8"))
    return Ledger.open(folder / "fund.db")


def on_the_fields_of(old_rows, rows):
    """A later release may add fields."""
    return [{field: row[field] for field in old} for row, old in zip(rows, old_rows, strict=True)]


def assert_same_rows(report, stored, found, rules):
    """`stored` was worked out under that version of the `rules`."""
    since = [
        reports[report] for version, reports in CORRECTED.items() if version > rules and report in reports
    ]
    old, new = ([row for row in rows if not any(test(row) for test in since)] for rows in (stored, found))
    fields = {f for v, reports in CORRECTED_FIELDS.items() if v > rules for f in reports.get(report, ())}
    old = [{field: value for field, value in row.items() if field not in fields} for row in old]
    now = on_the_fields_of(old, new)
    assert now == old, (report, [pair for pair in zip(old, now, strict=True) if pair[0] != pair[1]])
