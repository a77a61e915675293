"""Random corrections and take-ons, on every rulebook. scripts/corrections.py runs many more."""

import csv
from collections import Counter

import pytest

from fundledger import Ledger
from support.corrections import check_corrections, check_take_on
from support.journal import RULEBOOKS, example


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_any_correction_is_accepted_moves_no_cash_and_equals_its_exported_journal(rulebook):
    counts = check_corrections(2, rulebook, rounds=6)
    assert counts["accepted"] == 6
    assert counts["needed the flag"]


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_a_fund_taken_on_at_a_random_date_goes_on_to_the_same_balances(rulebook):
    counts = sum((check_take_on(seed, rulebook) for seed in range(2)), Counter())
    assert counts["compared"] == 4
    assert all(counts[f"with {kind}"] for kind in ("opening", "owing", "borne", "frozen"))


@pytest.mark.parametrize("name", RULEBOOKS)
def test_an_example_s_risk_figure_can_be_raised_after_its_refunds_were_paid(name):
    ledger = Ledger.open(":memory:")
    ledger.post_files(example(name))
    rows = [
        row for row in csv.DictReader(example(name).read_text("utf-8").splitlines()) if row["type"] == "risk"
    ]
    stood = 0
    for row in rows[:: len(rows) // 11]:
        higher = row | {
            "amount": int(row["amount"]) * 11 // 10,
            "corrects": f"risk-{row['date']}-{row['participant']}",
        }
        stood += len(ledger.post(higher, let_stand=True).standing.rows)
    assert stood
    ledger.verify(decide=True)
