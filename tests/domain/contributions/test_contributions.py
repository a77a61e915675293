from decimal import Decimal

import pytest

from fundledger import ConflictingEntry, NotRefundable, RuleViolation
from support.journal import amounts, column, keyed, ledger_of, money, rows

A = "2024-05-02 rulebook hkcc-cac; admit A CP; deposit A 1.5m"


def balance(ledger, as_of=None, participant="A"):
    return keyed(ledger.balances(as_of))[participant]


def test_cash_settles_the_oldest_demand_first_and_the_rest_stays_unapplied():
    ledger = ledger_of(A, "2024-05-03 demand A variable 100; demand A base 100; 2024-05-06 deposit A 130")
    assert (balance(ledger).variable, balance(ledger).base) == (100, money("1.5m") + 30)
    ledger.post(rows("2024-05-07 deposit A 75"))
    assert (balance(ledger).owed, balance(ledger).unapplied) == (0, 5)


SURPLUS = "2024-05-03 demand A variable 4m; deposit A 5m; 2024-06-03 exposure 1; risk A 1; assess"


def test_a_refund_draws_on_cash_then_the_surplus_and_never_above_what_is_refundable():
    ledger = ledger_of(A, SURPLUS, "2024-06-06 refund A 2m")
    assert (balance(ledger).unapplied, balance(ledger).variable) == (0, money("3m"))
    with pytest.raises(NotRefundable):
        ledger.post(rows("2024-06-06 refund A 3000000.01"))
    assert ledger.post(rows("2024-06-06 refund A 3m")).posted == 1


def test_the_house_may_withhold_a_release_in_part_or_whole():
    ledger = ledger_of(A, SURPLUS, "2024-06-04 withhold A 1m; 2024-06-05 withhold A; 2024-06-06 release A")
    assert [balance(ledger, f"2024-06-0{day}").refundable for day in (4, 5, 6)] == [4_000_000, 0, 5_000_000]


@pytest.mark.parametrize(
    ("rulebook", "category", "eve", "day"),
    [("hkcc", "CP", "2025-02-27", "2025-02-28"), ("hkscc", "DCP rights=30", "2025-06-29", "2025-06-30")],
)
def test_all_it_holds_is_refundable_two_or_six_months_after_termination(rulebook, category, eve, day):
    ledger = ledger_of(
        f"2024-05-02 rulebook {rulebook}; admit A {category}; deposit A 1.5m; 2024-12-31 terminate A"
    )
    assert (balance(ledger, eve).refundable, balance(ledger, day).refundable) == (0, money("1.5m"))


def test_after_revocation_the_wait_runs_from_the_house_s_determination():
    ledger = ledger_of(A, "2024-06-03 revoke A; 2024-10-02 release A")
    assert [balance(ledger, day).refundable for day in ("2024-12-01", "2024-12-02")] == [0, 1_500_000]
    assert (balance(ledger).status, ledger.caps().rows) == ("revoked", [])


def test_a_defaulter_gets_nothing_before_its_exit_and_then_only_net_of_what_others_bear():
    ledger = ledger_of(A, """
        2024-06-03 admit B CP; deposit B 1.5m; default A; apply A 2m; terminate A; 2024-06-04 deposit A 700k
    """)  # fmt: skip
    assert [balance(ledger, day).refundable for day in ("2024-08-02", "2024-08-03")] == [0, 200_000]


def test_interest_is_each_day_s_closing_balance_at_that_day_s_rate_rounded_once():
    ledger = ledger_of(A, """
        2024-05-02 set interest_rate 0.02; 2024-05-22 demand A variable 1m; deposit A 1m
        2024-05-27 set interest_rate 0.03; 2024-06-01 demand A variable 9m; deposit A 9m; 2024-06-03 interest
    """)  # fmt: skip
    assert balance(ledger).unapplied == Decimal("684.93")  # 1m × (5 × 2% + 5 × 3%) ÷ 365 = 684.9315
    with pytest.raises(ConflictingEntry, match="2024-05 is already posted"):
        ledger.post(rows("2024-06-28 interest"))


def test_negative_interest_is_demanded_and_is_no_contribution():
    ledger = ledger_of(
        A, "2024-05-02 set interest_rate -0.0365; demand A variable 1m; deposit A 1m; 2024-06-03 interest"
    )
    assert column(ledger.demands(), "owed")["A/2024-06-03/charge/"] == 3000  # 30 days at 100
    ledger.post(rows("2024-06-04 deposit A 3000"))
    assert (balance(ledger).owed, ledger.fund().rows[0].total) == (0, money("2.5m"))


def test_voluntary_recapitalisation_pays_no_demand_and_is_no_surplus():
    ledger = ledger_of(A, "2024-05-03 demand A variable 1m; recapitalise A 2m")
    assert (balance(ledger).variable, balance(ledger).owed, balance(ledger).refundable) == (
        2_000_000,
        1_000_000,
        0,
    )


def test_a_parameter_may_be_set_for_one_participant():
    ledger = ledger_of(A, "2024-05-03 admit B CP; set base_cp 2m B; amend A; amend B")
    assert column(ledger.balances(), "base_required") == amounts(A="1.5m", B="2m")


@pytest.mark.parametrize(
    ("journal", "reason"),
    [
        ("admit B DCP", "use CP or GCP"),
        ("terminate A; demand A base 1", "was terminated"),
        ("resign A; resign A", "already gave notice"),
        ("unresign A", "no notice to withdraw"),
        ("resign A; terminate A; unresign A", "was terminated"),
        ("release A", "nothing of A's is withheld"),
        ("set windw 3", "did you mean 'window'"),
        ("set window 0", "from 1 to"),
        ("set interest_rate 2", "0.02 is 2%"),
        ("set window 3 A", "same for all"),
        ("event STORM", "no clause"),
    ],
)
def test_what_the_rules_do_not_allow_is_refused(journal, reason):
    with pytest.raises(RuleViolation, match=reason):
        ledger_of(A, f"2024-05-03 {journal}")
