"""The fund report's bytes, and the figures packed in them."""

import gzip
import io
import json
import os
import re
import subprocess
import sys
from base64 import b64decode

import pytest

from fundledger import Ledger
from fundledger.projections import timeline
from support.histories import history
from support.journal import RULEBOOKS, example, ledger_of


def page_of(ledger, as_of):
    stream = io.BytesIO()
    ledger.report(stream, as_of)
    return stream.getvalue()


def data_of(ledger, as_of):
    return json.loads(re.search(rb'type="application/json">(.*?)</script>', page_of(ledger, as_of))[1])


def unpacked(text):
    return json.loads(gzip.decompress(b64decode(text)))


def test_another_process_with_other_hashes_zone_and_locale_writes_the_same_bytes(tmp_path):
    with Ledger.open(tmp_path / "fund.db") as ledger:
        ledger.post_files(example("hkscc"))
        ours = page_of(ledger, "2024-08-31")
    subprocess.run(
        [
            sys.executable,
            "-m",
            "fundledger",
            "report",
            "--db=fund.db",
            "--as-of=2024-08-31",
            "--output=a.html",
        ],
        env=os.environ | {"PYTHONHASHSEED": "7", "TZ": "Pacific/Kiritimati", "LC_ALL": "C", "NO_LXML": "1"},
        cwd=tmp_path,
        check=True,
    )
    assert (tmp_path / "a.html").read_bytes() == ours


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_on_a_random_history_every_stop_and_statement_agrees_with_the_reports(rulebook):
    journal = history(1, rulebook, 100)
    ledger, last = ledger_of(journal), journal[-1]["date"]
    data = data_of(ledger, last)
    for stop in data["stops"]:
        shown = unpacked(data["fragments"][stop["balances"]])
        assert [(row[0], *row[3:7]) for row in shown] == [
            (
                row.participant,
                *(f"{amount:,}" for amount in (row.base, row.variable, row.unapplied, row.owed)),
            )
            for row in ledger.balances(stop["date"]).rows
        ]
    phrases = unpacked(data["phrases"])
    assert {party for party, _ in data["statements"]} == {row[0] for row in shown}
    for party, lines in data["statements"]:
        cells = [line.split("|") for line in unpacked(lines)]
        assert [(phrases[int(number)][1], held, owed) for number, _, held, owed in cells] == [
            (row.item, f"{row.held:,}", f"{row.owed_balance:,}")
            for row in ledger.statement(party, last).rows[1:-1]
            if row.item
        ]


def test_a_large_history_stops_at_month_ends_and_the_days_of_its_defaults(monkeypatch):
    monkeypatch.setattr(timeline, "MOST_STOPS", 40)
    ledger = Ledger.open(":memory:")
    ledger.post_files(example("hkcc-cac"))
    days = {stop["date"] for stop in data_of(ledger, "2025-12-31")["stops"]}
    assert days & {"2024-08-06", "2024-09-30", "2024-02-01"} == {"2024-08-06", "2024-09-30"}
