"""The fund's own money, to the cent."""

import pytest

from fundledger import RuleViolation
from support.journal import amounts, column, ledger_of, money, rows

FUND = """
    2024-05-02 rulebook hkscc; admit A DCP; deposit A 60k
    resource interest 10k; resource house 100k; resource guarantee 1m
"""
"""The fund holds 1,160,000, of which 160,000 is cash. A has 10,000 more that is unapplied."""


def fund(ledger):
    return ledger.fund().rows[0]


@pytest.mark.parametrize(
    ("journal", "warned"),
    [
        ("resource interest -0.01", True),
        ("resource interest 0", False),
        ("resource interest 0.01", False),
        ("resource house -0.01", False),
        ("rulebook seoch; resource interest -0.01", False),
    ],
)
def test_taking_from_the_interest_gets_a_warning_where_it_must_stay_in_the_fund(journal, warned):
    warnings = ledger_of(FUND).post(rows(f"2024-06-03 {journal}")).warnings
    assert any("may not be withdrawn" in warning for warning in warnings) == warned


@pytest.mark.parametrize(
    ("journal", "interest", "house"),
    [
        ("resource house 0.01", "10k", "100000.01"),
        ("resource house -100k", "10k", "0"),
        ("investment 0.01", "10000.01", "100k"),
        ("investment -0.01", "9999.99", "100k"),
        ("cost 110k", "0", "0"),
        ("withdraw 100k", "10k", "0"),
        ("withdraw 0 account=interest", "10k", "100k"),
        ("borrow 160k; repay 160k", "10k", "100k"),
    ],
)
def test_anything_from_a_cent_to_a_whole_account_may_move(journal, interest, house):
    ledger = ledger_of(FUND, f"2024-06-03 {journal}")
    assert (fund(ledger).interest, fund(ledger).house) == (money(interest), money(house))
    assert ledger.log(type="Overdrawn").rows == ledger.log(type="WithdrawnEarly").rows == []


@pytest.mark.parametrize(
    ("before", "entry", "reason", "excess"),
    [
        ("", "cost 110001", "more than the 110,000.00", "1"),
        ("", "resource insurance -5", "more than the 0.00", "5"),
        ("", "withdraw 5 account=interest", "may not be withdrawn", "5"),
        ("set minimum_size 1.1m", "withdraw 70k", "only 60,000.00 is surplus", "10k"),
        ("set minimum_size 2m", "withdraw 0.01", "only 0.00 is surplus", "0.01"),
        ("", "borrow 170k", "only 160,000.00 in cash", "10k"),
        ("borrow 160k; cost 5", "borrow 7", "only 0.00 in cash", "7"),
        ("borrow 5", "repay 12", "only 5.00 is in use", "7"),
    ],
)
def test_what_goes_too_far_is_refused_or_stands_with_its_excess(before, entry, reason, excess):
    ledger = ledger_of(FUND, f"2024-06-03 expire; {before}")
    with pytest.raises(RuleViolation, match=reason):
        ledger.post(rows(f"2024-06-04 {entry}"))
    (standing,) = ledger.post(rows(f"2024-06-04 {entry}"), let_stand=True).standing.rows
    assert standing.excess == money(excess)


@pytest.mark.parametrize(
    ("journal", "event", "amount"),
    [
        ("cost 110001", "Overdrawn", ["1"]),
        ("resource guarantee -2m", "Overdrawn", []),
        ("set minimum_size 1.1m; withdraw 60000.01", "WithdrawnEarly", ["0.01"]),
        ("set minimum_size 1.1m; withdraw 130k", "WithdrawnEarly", ["40k"]),
        ("set minimum_size 1.1m; withdraw 130k", "Overdrawn", ["30k"]),
        ("withdraw 5 account=interest", "WithdrawnEarly", ["5"]),
        ("cost 110005; resource house 3; resource house 4", "OverdraftRepaid", ["3", "2"]),
    ],
)
def test_the_house_owes_the_cash_that_it_should_not_have_taken(journal, event, amount):
    ledger = ledger_of(FUND)
    ledger.post(rows(f"2024-06-03 {journal}"), let_stand=True)
    cents = [found.event.cents for found in ledger.follow() if found.topic == f"{event}.v1"]
    assert cents == [100 * money(text) for text in amount]


def test_an_overdraft_and_a_participant_s_debt_are_no_surplus():
    ledger = ledger_of(FUND, "2024-06-03 rulebook seoch; set minimum_size 1m")
    ledger.post(rows("2024-06-04 resource house -103k; refund A 62k"), let_stand=True)
    # Above the guarantee's 1m there is the interest's 10,000, less 3,000 and 2,000 that are owed.
    with pytest.raises(RuleViolation, match=r"only 5,000\.00 is surplus"):
        ledger.post(rows("2024-06-05 withdraw 6k account=interest"))


def test_costs_are_recharged_only_to_those_who_take_part():
    ledger = ledger_of(FUND, "2024-06-03 admit B DCP; deposit B 50k; terminate A; recharge 4k")
    assert column(ledger.balances("2024-06-03"), "owed") == amounts(A="0", B="4k")
    with pytest.raises(RuleViolation, match="none can be recharged"):
        ledger.post(rows("2024-06-04 terminate B; recharge 1"))


def test_dissolution_first_meets_an_uncovered_loss_and_leaves_no_requirement():
    ledger = ledger_of(FUND, "2024-06-03 event E; apply E 1.2m; resource house 50k; dissolve")
    assert column(ledger.defaults(), "uncovered") == amounts(E="0")
    (a,) = ledger.balances().rows
    assert (a.status, a.base_required, a.variable_required, a.owed) == ("terminated", 0, 0, 0)
