"""What must hold over seeded random histories, on every rulebook."""

import random
from collections import Counter
from contextlib import suppress
from decimal import Decimal

import pytest

from fundledger import EntryRefused, render
from support.histories import history
from support.journal import REPORTS, RULEBOOKS, ledger_of, rows
from support.mixed import BROUGHT_FORWARD, RARER, mixed

pytestmark = [
    pytest.mark.parametrize("rulebook", RULEBOOKS),
    pytest.mark.parametrize("seed", range(100, 102)),
]


def total(journal, kind, column="amount"):
    return sum(Decimal(row.get(column, 0)) for row in journal if row["type"] == kind)


def test_every_cent_is_in_exactly_one_place_and_no_balance_is_negative(rulebook, seed):
    journal = history(seed, rulebook)
    ledger = ledger_of(journal)
    for day in sorted({row["date"] for row in journal})[::-7]:
        posted = [row for row in journal if row["date"] <= day]
        held = sum(row.base + row.variable + row.unapplied for row in ledger.balances(day).rows)
        borne = sum(
            row.borne for row in ledger.waterfall(day).rows if row.party and "credit" not in row.account
        )
        outside = Counter(
            {row.account: row.balance for row in ledger.accounts(day).rows if row.side == "outside"}
        )
        interest_and_excess = outside["income"] + outside["charges"] + outside["recoveries"]
        assert held + borne + interest_and_excess == total(posted, "deposit") - total(posted, "refund")
        for name in ("balances", "fund", "demands", "defaults", "waterfall", "caps"):
            report = getattr(ledger, name)(day)
            values = [getattr(row, column) for row in report.rows for column in report.layout.columns]
            assert all(value >= 0 for value in values if isinstance(value, Decimal))


def before_each_loss(seed, rulebook):
    """The ledger just before each `apply`, and that entry."""
    journal, start = history(seed, rulebook), 0
    ledger = ledger_of()
    for place, row in enumerate(journal):
        if row["type"] == "apply":
            ledger.post(journal[start:place])
            start = place
            yield ledger, row, journal[:place]


def test_a_layer_is_empty_before_the_next_is_touched(rulebook, seed):
    for ledger, loss, earlier in before_each_loss(seed, rulebook):
        day, defaulter, after = loss["date"], loss["participant"], ledger.what_if(loss)
        declared = next(row.date for row in after.defaults(day).rows if row.default == defaulter)
        dates = {(row["type"], row.get("participant")): row["date"] for row in earlier}
        survivors = [
            row
            for row in after.balances(day).rows
            if dates["admit", row.participant] <= str(declared)
            and all(
                dates.get((kind, row.participant), "9") > str(declared) for kind in ("default", "terminate")
            )
        ]
        left = {
            name: getattr(after.fund(day).rows[0], name)
            for name in ("interest", "insurance", "house", "guarantee")
        }
        left |= {name: sum(getattr(row, name) for row in survivors) for name in ("base", "variable")}
        left["defaulter"] = sum(
            r.base + r.variable + r.unapplied for r in after.balances(day).rows if r.participant == defaulter
        )
        order = [row.name for row in ledger.rules(declared).rows if row.kind == "layer"]
        untouched = set(ledger.waterfall(day).rows)
        deepest = max(
            (order.index(row.layer) for row in after.waterfall(day).rows if row not in untouched), default=0
        )
        assert [layer for layer in order[:deepest] if left.get(layer)] == []


def test_a_full_recovery_in_any_instalments_undoes_an_application_to_the_cent(rulebook, seed):
    rng, seen = random.Random(seed), set()
    for ledger, loss, _ in before_each_loss(seed, rulebook):
        if loss["participant"] not in seen:
            seen.add(loss["participant"])
            cents, day = int(Decimal(loss["amount"]) * 100), loss["date"]
            cuts = sorted([0, cents, *(rng.randrange(cents + 1) for _ in range(3))])
            recoveries = [
                loss | {"type": "recover", "ref": f"back-{n}", "amount": Decimal(cuts[n + 1] - cuts[n]) / 100}
                for n in range(4)
            ]
            after = ledger.what_if([loss, *recoveries])
            held = [
                [(r.base, r.variable, r.unapplied) for r in side.balances(day).rows]
                for side in (ledger, after)
            ]
            assert held[0] == held[1]
            assert after.fund(day).rows[0].total == ledger.fund(day).rows[0].total
            assert not any(
                row.borne for row in after.waterfall(day).rows if row.default == loss["participant"]
            )


def test_nobody_pays_past_a_cap(rulebook, seed):
    journal = history(seed, rulebook, 250)
    ledger, last = ledger_of(journal), journal[-1]["date"]
    for cap in ledger.caps(last).rows:
        after = [
            row
            for row in ledger.demands(last).rows
            if row.participant == cap.participant and row.date > cap.since
        ]
        if cap.kind == "resignation":
            kinds = (
                ("restore", "call") if rulebook == "hkscc" else ("restore", "call", "advance", "contribution")
            )
            assert sum(row.paid + row.owed for row in after if row.kind in kinds) <= cap.further
        else:
            inside = [row.default for row in ledger.defaults(last).rows if row.date >= cap.since]
            demanded = [found.event for found in ledger.follow() if found.topic.startswith("DemandPaid")]
            paid = sum(
                e.cents
                for e in demanded
                if e.participant == cap.participant and e.default in inside and e.kind != "advance"
            )
            assert paid <= cap.cap * 100


def test_the_rarer_clauses_mixed_in_keep_the_books_sound_and_explained(rulebook, seed):
    ledger, journal = mixed(seed, rulebook, lines=RARER + BROUGHT_FORWARD)
    with suppress(EntryRefused):
        ledger.post(rows(f"{journal[-1]['date']} dissolve"))
    refs = [row["ref"] for row in journal if "ref" in row]
    assert ledger.verify(decide=True).position == ledger.position
    assert all(ledger.explain(ref).rows for ref in refs[::2])
    for name in (*REPORTS, "log", "changes"):
        assert render(getattr(ledger, name)(journal[-1]["date"]))
    assert all(row.owed >= 0 and row.noncash >= 0 and row.credit_used >= 0 for row in ledger.balances().rows)
    assert all(row.uncovered >= 0 for row in ledger.defaults().rows)
