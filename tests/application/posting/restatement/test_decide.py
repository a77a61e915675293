import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from fundledger import EntryRefused, LaterEntryRefused, Ledger, UnknownRef, render
from fundledger.infrastructure.store.caches import snapshots
from support.defaulted import DEFAULTED
from support.histories import history
from support.journal import (
    CORE_REPORTS,
    REPORTS,
    RULEBOOKS,
    all_rows,
    amounts,
    column,
    ledger_of,
    money,
    rows,
)


def test_a_correction_decides_the_later_entries_again_and_says_who_is_worse_off():
    ledger = ledger_of(DEFAULTED)
    before = ledger.position
    result = ledger.post(rows("2024-08-06 apply X 8.7m corrects=loss"))
    assert column(result.effects, "better_off") == amounts(A="-1m", B="-200k")
    assert result.restated == 1  # the replenishment; A's deposit still pays 5m of it
    assert column(ledger.balances(), "owed") == amounts(A="1m", B="1.2m", X="0")
    assert column(ledger.balances(known_at=before), "owed") == amounts(A="0", B="1m", X="0")


def test_nothing_is_edited_or_deleted_and_the_log_shows_what_was_superseded():
    ledger = ledger_of(DEFAULTED)
    before = list(ledger.follow())
    ledger.post(rows("2024-08-06 apply X 8.7m corrects=loss ref=loss-2"))
    assert list(ledger.follow())[: len(before)] == before
    losses = [(row.ref, row.amount, row.superseded_by) for row in ledger.log(type="LossRecorded").rows]
    assert losses == [("loss", money("7.5m"), len(before) + 1), ("loss-2", money("8.7m"), None)]


def test_a_correction_keeps_its_place_on_the_same_date_but_a_late_entry_goes_last():
    corrected = ledger_of(DEFAULTED, "2024-08-06 apply X 8.7m corrects=loss")
    late = ledger_of(DEFAULTED, "2024-08-06 apply X 1.2m")
    assert column(corrected.balances(), "owed")["B"] == money("1.2m")
    assert column(late.balances(), "owed")["B"] == money("1m")


SURPLUS = """
    2024-05-02 rulebook hkcc-cac; set window 1; admit A CP; deposit A 1.5m; admit X CP; deposit X 1.5m
    demand A variable 4m; deposit A 4m
    2024-06-03 exposure 1m; risk A 1; assess; 2024-06-04 default X; 2024-06-06 refund A 4m ref=release
"""


def test_a_back_dated_loss_that_consumes_a_surplus_later_refunded_is_refused_naming_the_refund():
    ledger = ledger_of(SURPLUS)
    before = ledger.verify()
    with pytest.raises(LaterEntryRefused, match="refund release of 2024-06-06") as refusal:
        ledger.post(rows("2024-06-05 apply X 4m"))
    assert refusal.value.ref == "release"
    assert ledger.verify() == before


def test_both_can_be_corrected_in_one_post():
    ledger = ledger_of(SURPLUS, "2024-06-05 apply X 4m; 2024-06-06 refund A 3m corrects=release")
    assert column(ledger.balances(), "variable")["A"] == 0


def test_a_journal_may_hold_an_entry_and_its_corrections_in_any_order():
    journal = f"{DEFAULTED} deposit B 3 corrects=r2; deposit B 2 ref=r2 corrects=r1; refund B 99m ref=r1"
    ledger = ledger_of(journal)
    assert column(ledger.balances(), "owed")["B"] == money("1m") - 3
    assert ledger.post(rows(journal)).posted == 0
    ledger.verify(decide=True)


@pytest.mark.parametrize(
    ("journal", "reason"),
    [
        ("2024-09-02 void nothing", "no entry in force"),
        ("2024-09-02 void a2 ref=v; void a2 ref=w", "already replaced by v"),
        ("2024-09-02 void a2 ref=v; void v", "is a void"),
        ("2024-09-02 deposit A 1 ref=p corrects=q; deposit A 2 ref=q corrects=p", "correcting itself"),
    ],
)
def test_only_an_entry_in_force_can_be_corrected(journal, reason):
    with pytest.raises(UnknownRef, match=reason):
        ledger_of(DEFAULTED, journal)


def test_a_dry_run_shows_the_effects_and_leaves_no_trace():
    ledger = ledger_of(DEFAULTED)
    before = ledger.verify()
    result = ledger.post(rows("2024-09-02 void loss"), dry_run=True)
    assert column(result.effects, "better_off") == amounts(A="5m", B="1m", X="1.5m")
    assert ledger.verify() == before
    ledger.post(rows("2024-09-02 deposit B 1m"))
    assert column(ledger.defaults(), "loss") == amounts(X="7.5m")


def ref_of(row):
    return row.get("ref") or f"risk-{row['date']}-{row['participant']}"


def amended(rng, journal, number):
    """A late entry, a correction or a void, and the journal as it would have been written."""
    place = rng.randrange(1, len(journal))
    target, rest = journal[place], journal[:place] + journal[place + 1 :]
    new = target | {"ref": f"change-{number}"}
    if "amount" in new:
        new["amount"] = f"{Decimal(new['amount']) * rng.choice([5, 9, 11, 30]) // 10}"
    kind = rng.choice(["void", "correct", "correct", "move", "late"])
    if kind == "void":
        return {"date": journal[-1]["date"], "type": "void", "corrects": ref_of(target)}, rest
    if kind == "correct":
        return new | {"corrects": ref_of(target)}, [*rest[:place], new, *rest[place:]]
    new["date"] = str(date.fromisoformat(new["date"]) + timedelta(rng.choice([-7, -1, 1, 7, 14])))
    return (new, [*journal, new]) if kind == "late" else (new | {"corrects": ref_of(target)}, [*rest, new])


def printed(ledger, day, known_at=None):
    return [render(getattr(ledger, name)(day, known_at), "json") for name in REPORTS]


@pytest.mark.parametrize("rulebook", RULEBOOKS)
@pytest.mark.parametrize("seed", range(1))
def test_a_restated_ledger_equals_a_new_one_and_every_earlier_report_repeats(rulebook, seed, monkeypatch):
    monkeypatch.setattr(snapshots, "LEAST_EVENTS", 1)  # so that the caches have a part in every answer
    rng, journal = random.Random(seed), history(seed, rulebook, 90)
    days = sorted({row["date"] for row in journal})
    ledger, earlier, accepted = ledger_of(journal[:40], journal[40:]), [], 0
    for number in range(10):
        day = rng.choice(days[len(days) // 2 :])
        earlier.append((day, ledger.position, printed(ledger, day)))
        change, corrected = amended(rng, journal, number)
        try:
            fresh = ledger_of(corrected)
        except EntryRefused:
            with pytest.raises(EntryRefused):
                ledger.post(change)
            assert ledger.position == earlier.pop()[1]
            continue
        supposed = all_rows(ledger.what_if(change), day, CORE_REPORTS)
        ledger.post(change)
        journal, accepted = corrected, accepted + 1
        assert all_rows(ledger, days[-1]) == all_rows(fresh, days[-1])
        assert all_rows(ledger, day, CORE_REPORTS) == all_rows(fresh, day, CORE_REPORTS) == supposed
    assert accepted
    ledger.verify(decide=True)
    for day, position, reports in earlier:
        assert printed(ledger, day, position) == reports
    ledger.rebuild()
    ledger.verify()
    for day, position, reports in earlier[::3]:
        assert printed(ledger, day, position) == reports


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_every_cached_answer_equals_a_replay_from_the_first_event(rulebook, monkeypatch):
    journal = history(7, rulebook)
    monkeypatch.setattr(snapshots, "LEAST_EVENTS", 10**9)
    replayed = ledger_of(journal)
    monkeypatch.setattr(snapshots, "LEAST_EVENTS", 1)
    cached = Ledger.open(":memory:")
    for row in journal:
        cached.post(row)
    for day in sorted({row["date"] for row in journal})[::6]:
        assert all_rows(cached, day) == all_rows(replayed, day)
    cached.verify(decide=True)
