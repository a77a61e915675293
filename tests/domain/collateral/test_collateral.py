from datetime import date
from decimal import Decimal

import pytest

from fundledger import NotRefundable, RuleViolation
from support.journal import ledger_of, money, rows

A = "2024-04-02 rulebook hkcc-cac; admit A CP; deposit A 1.5m; demand A variable 950k"
PAPER = "2024-04-02 lodge A paper EFB 1m price=1 haircut=0.05"
GUARANTEE = "lodge A guarantee G1 950k issuer='Imaginary Bank'"


def a(ledger, as_of=None):
    return ledger.balances(as_of).rows[0]


def test_an_asset_counts_at_market_value_less_the_haircut_and_is_shown_apart_from_cash():
    ledger = ledger_of(A, "2024-04-03 lodge A currency USD 100k rate=7.8 haircut=0.02")
    assert (a(ledger).variable, a(ledger).noncash, a(ledger).cash, a(ledger).owed) == (
        764_400,
        764_400,
        1_500_000,
        185_600,
    )
    assert sum(row.balance for row in ledger.accounts().rows) == 0
    assert ledger.collateral().rows[0].value == ledger.fund().rows[0].noncash == 764_400


def test_a_fall_in_value_raises_a_demand_and_a_rise_withdraws_it():
    ledger = ledger_of(A, PAPER, "2024-04-08 revalue EFB price=0.98; 2024-04-09 revalue EFB haircut=0.04")
    assert [a(ledger, day).owed for day in ("2024-04-02", "2024-04-08", "2024-04-09")] == [0, 19_000, 9_200]


def test_only_cash_earns_interest_and_a_charge_accrues_on_the_rest():
    ledger = ledger_of(
        A, PAPER, "2024-04-02 set interest_rate 0.05; set accommodation_rate 0.00365; 2024-05-02 interest"
    )
    assert (a(ledger).unapplied, a(ledger).owed) == (0, Decimal("275.50"))  # 29 days at 9.50


def test_a_guarantee_is_valid_until_the_business_day_before_its_expiry():
    ledger = ledger_of(A, f"2024-04-02 {GUARANTEE} expires=2024-06-11; 2024-06-07 exposure 1")
    assert [row.what for row in ledger.due("2024-06-07").rows if row.kind == "expiry"] == [
        "G1 counts only until this day"
    ]
    assert (a(ledger, "2024-06-07").owed, a(ledger).owed, a(ledger).noncash) == (0, 950_000, 0)


def test_matured_paper_becomes_cash():
    ledger = ledger_of(A, f"{PAPER} expires=2024-06-12; 2024-06-12 exposure 1")
    assert (a(ledger).variable, a(ledger).noncash, a(ledger).refundable) == (1_000_000, 0, 50_000)


def test_only_a_surplus_is_redelivered_and_cash_may_take_the_asset_s_place():
    ledger = ledger_of(A, PAPER)
    with pytest.raises(NotRefundable):
        ledger.post(rows("2024-04-08 redeliver A EFB 100k"))
    ledger.post(rows("2024-04-08 deposit A 95k; redeliver A EFB 100k"))
    assert (a(ledger).variable, a(ledger).noncash, a(ledger).owed) == (950_000, 855_000, 0)


def test_a_surplus_in_kind_is_not_refunded_in_cash():
    ledger = ledger_of(A, PAPER, PAPER + " ref=more")
    assert (a(ledger).variable, a(ledger).refundable) == (1_900_000, 0)


@pytest.mark.parametrize(
    ("currency", "asked", "value_date"),
    [
        ("USD", "07-08", "07-09"),
        ("USD", "07-03", "07-05"),
        ("JPY", "07-08", "07-10"),
        ("JPY", "07-11", "07-16"),
        ("EUR", "12-24", "12-27"),
    ],
)
def test_a_currency_is_redelivered_on_its_value_date_under_2_9(currency, asked, value_date):
    ledger = ledger_of(A, f"2024-04-02 deposit A 950k; lodge A currency {currency} 100 rate=1")
    before = ledger.position
    ledger.post(rows(f"2024-{asked} redeliver A {currency}"))
    assert list(ledger.follow(before))[1].event.value_date == date.fromisoformat(f"2024-{value_date}")


def test_a_default_realises_just_enough_or_uses_the_actual_proceeds():
    counted = ledger_of(A, PAPER, "2024-05-02 default A; apply A 1225000")
    assert (counted.collateral().rows[0].quantity, a(counted).variable) == (500_000, 475_000)
    sold = ledger_of(A, PAPER, "2024-05-02 default A; realise A EFB 990k; apply A 3m")
    assert (
        sold.defaults().rows[0].loss - sum(row.applied for row in sold.waterfall().rows if row.party)
        == 510_000
    )


def test_under_hkscc_only_the_minimum_of_the_base_must_be_cash():
    ledger = ledger_of("2024-04-02 rulebook hkscc; admit A DCP; demand A base 950k")
    with pytest.raises(RuleViolation, match="must first be paid in cash"):
        ledger.post(rows(f"2024-04-03 {GUARANTEE} account=base"))
    ledger.post(rows(f"2024-04-03 deposit A 50k; {GUARANTEE} account=base"))
    assert (a(ledger).base, a(ledger).owed) == (money("1m"), 0)


@pytest.mark.parametrize(
    ("journal", "reason"),
    [
        (f"{GUARANTEE} account=base", "must be cash"),
        (f"rulebook hkcc; {GUARANTEE}", "accepts no guarantee"),
        ("lodge A currency XYZ 1 rate=1", "approved currency"),
        ("lodge A currency USD 1", "needs it"),
        (f"related A 'imaginary  BANK' share=0.2; {GUARANTEE}", "is related to A"),
        (f"related A 'Imaginary Bank'; {GUARANTEE}", "is related to A"),
        (f"set noncash_limit 0.99; {GUARANTEE}", "noncash_limit"),
        (f"set guarantee_limit 949k A; {GUARANTEE}", "guarantee_limit"),
        (
            f"set bank_limit 1m; {GUARANTEE}; admit B CP; lodge B guarantee G2 51k issuer='Imaginary Bank'",
            "bank_limit",
        ),
        (f"deposit A 950k; admit X CP; default X; apply X 2m; replenish X; {GUARANTEE}", "paid in cash"),
        (f"{GUARANTEE} expires=2024-04-03", "valid only until"),
        ("revalue EFB price=1", "unknown asset"),
    ],
)
def test_what_may_not_be_lodged_is_refused(journal, reason):
    with pytest.raises(RuleViolation, match=reason):
        ledger_of(A, f"2024-04-03 {journal}")


def test_a_stake_below_a_fifth_and_cover_at_its_limits_are_accepted():
    limits = "set noncash_limit 1; set guarantee_limit 950k; set bank_limit 950k"
    limits += "; related A 'Imaginary Bank' share=0.199"
    assert a(ledger_of(A, f"2024-04-03 {limits}; {GUARANTEE}")).owed == 0


@pytest.mark.parametrize(
    ("rulebook", "matures", "eve", "credited"),
    [
        ("hkcc-cac", "06-14", "06-13", "06-14"),
        ("seoch", "06-13", "06-13", "06-14"),
        ("seoch", "06-14", "06-16", "06-17"),
        ("seoch-2022", "06-07", "06-10", "06-11"),  # the Monday is a holiday
    ],
)
def test_seoch_credits_a_redemption_on_the_business_day_after_maturity(rulebook, matures, eve, credited):
    paper = f"lodge A paper EFB 2m price=0.99 expires=2024-{matures}"
    ledger = ledger_of(f"2024-06-03 rulebook {rulebook}; admit A GCP; {paper}")
    held = [ledger.balances(f"2024-{day}").rows[0].variable for day in (eve, credited)]
    assert held == [1_980_000, 2_000_000]


@pytest.mark.parametrize(
    ("calendar", "credited"),
    [
        ("holiday 2024-06-17", 18),
        ("holiday 2024-06-17; holiday 2024-06-17 kind=workday", 17),
        ("holiday 2024-06-15 kind=workday", 15),
        ("2024-06-16 holiday 2024-06-15 kind=workday", 16),
    ],
)
def test_a_later_change_in_the_calendar_moves_that_day(calendar, credited):
    paper = "lodge A paper EFB 2m price=0.99 expires=2024-06-14"
    ledger = ledger_of(f"2024-06-03 rulebook seoch; admit A GCP; {paper}; {calendar}")
    held = [ledger.balances(f"2024-06-{day}").rows[0].variable for day in (credited - 1, credited)]
    assert held == [1_980_000, 2_000_000]
