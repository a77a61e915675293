"""Who a recovery repays first, and what its costs may be."""

import pytest

from fundledger import RuleViolation
from support.journal import amounts, column, ledger_of, money, rows

ADVANCED = """
    2024-05-02 rulebook hkcc-cac; admit A CP; admit B CP; admit X CP
    demand A variable 3m; demand B variable 1m; deposit A 4.5m; deposit B 2.5m; deposit X 1.5m
    2024-08-05 default X; apply X 12.5m; replenish X; 2024-08-06 deposit B 1m
"""
"""Contributions bear 8.5m and the advance 4m. B has repaid its 1m of that, so the house still bears 3m."""


@pytest.mark.parametrize(("amount", "house", "b"), [("2m", "2m", "0"), ("3.4m", "3m", "400k")])
def test_within_the_advance_the_house_is_repaid_before_the_participants(amount, house, b):
    ledger = ledger_of(ADVANCED, f"2024-09-02 recover X {amount}")
    repaid = {
        row.party or "house": row.recovered for row in ledger.waterfall().rows if row.layer == "advance"
    }
    assert repaid == amounts(house=house, B=b)


def test_costs_may_take_the_whole_of_a_recovery_but_not_a_cent_more():
    ledger = ledger_of(ADVANCED)
    with pytest.raises(RuleViolation, match=r"costs of 500,000\.01 are above"):
        ledger.post(rows("2024-09-02 recover X 500k costs=500000.01"))
    assert ledger.post(rows("2024-09-02 recover X 500k costs=500k")).posted == 1
    assert sum(column(ledger.waterfall(), "borne").values()) == money("12.5m")
