import pytest

from fundledger import RuleViolation
from support.journal import amounts, column, ledger_of, money, rows

FUND = """
    2024-05-02 rulebook hkscc; admit A DCP rights=3; deposit A 150k; admit B DCP; deposit B 50k
    resource interest 10k; resource house 100k; resource guarantee 1m
"""


def fund(ledger):
    return ledger.fund().rows[0]


def test_cash_used_for_liquidity_changes_nobody_s_balance_and_comes_back():
    ledger = ledger_of(FUND, "2024-06-03 borrow 310k; repay 10k")
    assert (fund(ledger).used_for_liquidity, fund(ledger).total) == (300_000, 1_310_000)
    assert column(ledger.due(), "amount")[f"{ledger.due().as_of}/liquidity/"] == 300_000


def test_investment_results_and_costs_fall_on_the_fund_and_never_on_a_contribution():
    ledger = ledger_of(FUND, "2024-06-03 investment 5k; investment -20k; cost 15k")
    assert (fund(ledger).interest, fund(ledger).house, fund(ledger).base) == (0, 80_000, 200_000)


def test_costs_are_recharged_by_minimum_contribution_and_go_back_to_the_fund():
    ledger = ledger_of(FUND, "2024-06-03 cost 8k; recharge 8k; deposit A 6k")
    assert (column(ledger.balances(), "owed"), fund(ledger).interest) == (amounts(A="0", B="2k"), 8_000)


def test_only_the_house_s_surplus_may_be_taken_out():
    ledger = ledger_of(FUND, "2024-05-31 set base_total 0; exposure 1.25m; risk A 1; 2024-06-03 assess")
    with pytest.raises(RuleViolation, match=r"only 60,000\.00 is surplus"):
        ledger.post(rows("2024-06-04 withdraw 60000.01"))
    ledger.post(rows("2024-06-04 withdraw 60k"))
    assert fund(ledger).house == money("40k")


def test_dissolution_meets_costs_returns_contributions_and_passes_the_rest_on():
    ledger = ledger_of(FUND, "2024-06-03 demand A variable 1m; dissolve costs=30k")
    assert column(ledger.balances("2024-06-03"), "refundable") == amounts(A="150k", B="50k")
    ledger.post(rows("2024-06-04 refund A 150k; refund B 50k"))
    outside = {row.account: row.balance for row in ledger.accounts().rows if row.balance}
    assert (fund(ledger).total, outside) == (0, amounts(costs="30k", resources="-30k"))


@pytest.mark.parametrize(
    ("journal", "reason"),
    [
        ("borrow 310000.01", "only 310,000.00 in cash"),
        ("borrow 5; repay 6", "only 5.00 is in use"),
        ("investment -110000.01", "more than the 110,000.00"),
        ("resource house -100000.01", "more than the 100,000.00"),
        ("proceeds insurance", "post `delay` first"),
        ("borrow 5; dissolve", "`repay`"),
        ("dissolve; admit C DCP", "was dissolved"),
    ],
)
def test_what_the_fund_cannot_bear_is_refused(journal, reason):
    with pytest.raises(RuleViolation, match=reason):
        ledger_of(FUND, f"2024-06-03 {journal}")
