"""What a rulebook fixes, and what outlasts a change of rulebook."""

from decimal import Decimal

import pytest

from fundledger import RuleViolation
from support.journal import amounts, column, ledger_of, rows

ORDER = "defaulter,interest,insurance,house,guarantee,base,variable,advance,call"


def own(tmp_path, keys):
    (tmp_path / "own.toml").write_text(f'name = "own"\nextends = "seoch"\n{keys}', encoding="utf-8")
    return f"rulebook '{tmp_path / 'own.toml'}'"


def layers(ledger):
    return ",".join(row.name for row in ledger.rules().rows if row.kind == "layer")


def test_an_agreed_priority_outlasts_a_rulebook_that_allows_it_and_otherwise_ends_with_a_warning():
    ledger = ledger_of(f"2024-06-03 rulebook hkcc-cac; priority {ORDER}; 2024-06-04 rulebook hkcc-cac")
    assert layers(ledger) == ORDER
    assert "the agreed priority ends" in ledger.post(rows("2024-06-05 rulebook hkcc")).warnings[0]


def test_hkscc_lets_other_resources_in_but_keeps_its_own_layers_in_order_and_its_interest_in_the_fund():
    inserted = "defaulter,defaulter-credit,insurance,interest,house,guarantee,base,variable,call"
    ledger = ledger_of(
        f"2024-06-03 rulebook hkscc; priority {inserted}; resource interest 9; resource house 9"
    )
    assert layers(ledger) == inserted
    for line, reason in (
        (f"priority {inserted.replace('base,variable', 'variable,base')}", "their order is fixed"),
        ("withdraw 1 account=interest", "may not be withdrawn"),
    ):
        with pytest.raises(RuleViolation, match=reason):
            ledger.post(rows(f"2024-06-04 {line}"))
    ledger.post(rows("2024-06-04 withdraw 1; withdraw 2 account=interest"), let_stand=True)
    assert [row.amount for row in ledger.due().rows if row.kind == "house_owes"] == [2]


@pytest.mark.parametrize(
    ("keys", "shares"),
    [
        ('currency = "KRW"', ("34", "33", "33")),
        ('currency = "JPY"', ("34", "33", "33")),
        ('currency = "CHF"\nsmallest_unit = 0.05', ("33.35", "33.35", "33.30")),
        ('currency = "USD"', ("33.34", "33.33", "33.33")),
    ],
)
def test_shares_are_whole_numbers_of_the_currency_s_smallest_unit(tmp_path, keys, shares):
    ledger = ledger_of(
        f"2024-06-03 {own(tmp_path, keys)}; admit A DCP; admit B DCP; admit C DCP; recharge 100"
    )
    assert [row.amount for row in ledger.demands().rows if row.kind == "recharge"] == [*map(Decimal, shares)]


def test_a_fraction_of_a_won_is_refused_and_interest_is_rounded_to_the_won(tmp_path):
    won = own(tmp_path, 'currency = "KRW"')
    ledger = ledger_of(f"2024-06-30 {won}; admit A DCP; set interest_rate 0.0365; recapitalise A 15000")
    with pytest.raises(RuleViolation, match=r"column amount: 0\.33 has a fraction of the smallest unit, KRW"):
        ledger.post(rows("2024-07-01 deposit A 0.33"))
    ledger.post(rows("2024-07-02 interest"))
    assert column(ledger.balances(), "base") == amounts(A="2")  # 1.50 for one day


@pytest.mark.parametrize(("rulebook", "warnings"), [("seoch", 2), ("hkcc-cac", 2), ("hkcc", 0)])
def test_a_figure_on_a_holiday_is_a_warning_where_there_is_no_holiday_trading(rulebook, warnings):
    ledger = ledger_of(f"2024-06-03 rulebook {rulebook}; admit A GCP; admit B GCP")
    posted = ledger.post(rows("2024-06-10 exposure 5; risk A 1; risk B 1; 2024-06-11 exposure 5; risk A 1"))
    assert ["no holiday trading" in warning for warning in posted.warnings] == [True] * warnings
    assert "is a Saturday" in ledger.post(rows("2024-06-15 exposure 5")).warnings[0]


def test_the_minimum_size_holds_beside_the_house_s_share():
    ledger = ledger_of("""
        2024-06-03 rulebook hkcc; set threshold 900m; set minimum_size 500m; admit A CP; deposit A 1.5m
        exposure 1; risk A 1; 2024-06-04 assess
    """)
    assert ledger.fund().rows[0].assessed_size == 500_000_000
