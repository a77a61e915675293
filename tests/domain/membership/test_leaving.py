"""A leaver's cover, its exit, a revocation, and coming back."""

import pytest

from fundledger import NotRefundable, RuleViolation
from support.journal import column, keyed, ledger_of, money, rows

HKSCC = """
2024-06-03 rulebook hkscc; admit A DCP; admit B DCP; admit X DCP; deposit A 50k; deposit B 50k; deposit X 50k
2024-06-04 default X
"""
HKCC = """
2024-06-03 rulebook hkcc-cac; admit A CP; admit B CP; admit X CP
deposit A 1.5m; deposit B 1.5m; deposit X 1.5m
"""


def a(ledger, day="2024-07-31"):
    return keyed(ledger.balances(day))["A"]


@pytest.mark.parametrize("steps", ["deposit A 150k; replenish X", "replenish X; deposit A 150k"])
def test_cash_cover_pays_the_capped_demands_whichever_comes_first(steps):
    ledger = ledger_of(HKSCC, f"2024-06-04 apply X 450k; resign A; secure A 150k; {steps}")
    # Its cap is 3 × 50,000: the restore of 50,000, and 100,000 of the 300,000 that is called.
    assert (a(ledger).base, a(ledger).owed, a(ledger).unapplied) == (50_000, 0, 0)
    assert column(ledger.demands(), "amount")["B/2024-06-04/call/"] == 200_000


def test_cash_cover_bears_no_loss_pays_nothing_else_and_comes_back_when_released():
    ledger = ledger_of(
        HKSCC, "2024-06-04 resign A; secure A 150k; deposit A 150k; apply X 9m; 2024-06-05 demand A base 7"
    )
    assert (a(ledger).cover, a(ledger).owed, a(ledger).refundable) == (150_000, 7, 0)
    assert ledger.caps().rows[0].headroom == 150_000
    ledger.post(rows("2024-06-05 release A"))
    assert (a(ledger).cover, a(ledger).owed, a(ledger).refundable) == (0, 0, 149_993)


def test_a_cap_that_was_paid_in_full_outlasts_readmission():
    ledger = ledger_of(
        HKSCC,
        "2024-06-04 apply X 2.15m; replenish X; resign A; deposit A 150k; 2024-06-06 terminate A",
        "2024-07-03 admit A DCP; 2024-07-04 replenish X",
    )
    assert column(ledger.balances(), "owed") == {"A": 0, "B": 1_950_000, "X": 0}
    assert [(row.participant, row.kind, row.headroom, row.defaults) for row in ledger.caps().rows] == [
        ("A", "resignation", 0, "X")
    ]
    ledger.post(rows("2024-07-05 event STORM; apply STORM 1m; replenish STORM"))
    assert a(ledger).owed == 50_000 + 475_000  # a later default is not capped


def test_an_earlier_default_takes_nothing_of_a_new_membership_and_its_excuse_stays():
    ledger = ledger_of(
        HKCC,
        "2024-06-03 demand A variable 2m; 2024-06-04 default X; apply X 3.5m; 2024-06-05 terminate A",
        "2024-07-03 admit A CP; deposit A 1m; 2024-07-04 apply X 9m; replenish X",
    )
    # Of the old 1.5m it had 500,000 left. The unpaid variable contribution went with the old requirement.
    assert (a(ledger).base, a(ledger).variable_required) == (money("1m"), 0)
    assert a(ledger).owed == 0
    assert [row.amount for row in ledger.due("2024-07-04").rows if row.kind == "gap"] == [500_000]


@pytest.mark.parametrize(
    ("since", "borne"),
    [
        ("demand A variable 900k; deposit A 900k; terminate A; admit A DCP", 50_000),
        ("event STORM; apply STORM 100k; replenish STORM; deposit A 50k", 0),
    ],
)
def test_nor_does_it_after_a_second_readmission_or_once_a_later_default_has_used_the_old_money(since, borne):
    ledger = ledger_of(HKSCC, f"2024-06-05 terminate A; admit A DCP; 2024-06-06 {since}; apply X 5m")
    assert sum(r.borne for r in ledger.waterfall().rows if (r.default, r.party) == ("X", "A")) == borne


def test_a_revoked_participant_is_not_admitted_again_before_the_determination():
    with pytest.raises(RuleViolation, match="determination"):
        ledger_of(HKCC, "2024-06-04 revoke A; admit A CP")
    assert a(ledger_of(HKCC, "2024-06-04 revoke A; release A; admit A CP")).status == "active"


def test_due_lists_the_cover_of_one_that_has_left():
    ledger = ledger_of(HKSCC, "2024-06-04 resign A; secure A 150k; deposit A 150k; terminate A")
    assert {row.kind: row.amount for row in ledger.due("2024-12-04").rows if row.participant == "A"} == {
        "cover": 150_000,
        "exit_refund": 50_000,
    }


def test_after_a_revocation_nothing_is_refunded_before_the_determination():
    ledger = ledger_of(HKCC, "2024-06-03 demand A variable 2m; deposit A 2.1m; 2024-06-04 revoke A")
    assert [row.participant for row in ledger.due("2024-09-03").rows if row.kind == "determination"] == ["A"]
    with pytest.raises(NotRefundable):
        ledger.post(rows("2024-09-03 refund A 100k"))
    for released, expected in (
        ("2024-06-20", {"06-19": "0", "06-20": "100k", "08-04": "2.1m", "08-19": "2.1m", "08-20": "3.6m"}),
        ("2024-09-04", {"09-03": "0", "09-04": "2.1m", "11-03": "2.1m", "11-04": "3.6m"}),
    ):
        supposed = ledger.what_if(rows(f"{released} release A"))
        assert {day: a(supposed, f"2024-{day}").refundable for day in expected} == {
            day: money(text) for day, text in expected.items()
        }


def test_demands_to_fill_its_own_accounts_lapse_when_the_exit_wait_ends():
    ledger = ledger_of(
        HKCC, "2024-06-03 demand A variable 2m; recharge 300; 2024-06-11 default A; apply A 500k"
    )
    ledger.post(rows("2024-06-12 terminate A"))
    assert (a(ledger, "2024-08-11").owed, a(ledger, "2024-08-12").owed) == (2_000_100, 100)
    assert a(ledger, "2024-08-12").refundable == 999_900


@pytest.mark.parametrize(
    ("journal", "owed"),
    [
        ("default X; apply X 44.5m; rulebook hkcc; replenish X; resign A", "3m"),
        ("rulebook hkcc; resign A; rulebook hkcc-cac; default X; apply X 44.5m; replenish X", "3m"),
        (
            "default X; apply X 44.5m; rulebook hkcc; replenish X; resign A; 2024-06-05 demand A variable 9m",
            "12m",
        ),
        ("default X; apply X 44.5m; rulebook hkcc; replenish X; resign A; unresign A", "21.5m"),
    ],
)
def test_a_change_of_rulebook_between_default_and_notice_leaves_the_default_s_cap(journal, owed):
    assert a(ledger_of(HKCC, f"2024-06-04 {journal}")).owed == money(owed)
