"""The edges of a fall in a certified loss: single cents, payments, recoveries and limited resources."""

import pytest

from fundledger.domain.default.events import ContributionRevised
from support.journal import amounts, column, keyed, ledger_of, money, rows

FUND = """
    2024-06-03 rulebook hkcc-cac; admit A CP; admit B CP; admit X CP
    demand A variable 3m; demand B variable 1m; deposit A 4.5m; deposit B 2.5m; deposit X 1.5m
"""
"""The deposits meet 4.5m, the Additional Deposits 4m, and the advance 4m more. Calls go 4.5 to 2.5."""
OLD = """
    2020-01-02 rulebook hkcc-cac; admit A CP kind=existing; admit X CP kind=existing; 2024-03-01 default X
    2024-06-14 opening base 1.5m A; opening base 0 X
"""
CENT = money("0.01")


def revised(loss, fall, between="", before="", fund=FUND):
    return ledger_of(f"""
        {fund}; {before}; 2024-06-04 default X; closeout X house loss {loss}; certify X; {between}
        2024-06-06 closeout X house gain {fall}; certify X
    """)


def layer(ledger, name, field="applied"):
    """By party, where it is not nil."""
    found = (
        (row.party or "house", getattr(row, field)) for row in ledger.waterfall().rows if row.layer == name
    )
    return {party: amount for party, amount in found if amount}


def of(ledger, firm, *fields):
    return tuple(getattr(keyed(ledger.balances())[firm], field) for field in fields)


def sums(text):
    return tuple(map(money, text.split()))


def demanded(ledger, kind):
    found = {}
    for row in ledger.demands().rows:
        if row.kind == kind and row.amount:
            found[row.participant] = found.get(row.participant, 0) + row.amount
    return found


@pytest.mark.parametrize(
    ("loss", "name", "bearers"),
    [
        ("1m", "defaulter", {"X": "999999.99"}),
        ("2.5m", "house", {"house": "999999.99"}),
        ("5.5m", "base", {"A": "1m", "B": "999999.99"}),
        ("10.5m", "variable", {"A": "2999999.99", "B": "1m"}),
        ("11.5m", "advance", {"house": "999999.99"}),
    ],
)
def test_a_fall_of_one_cent_relieves_only_the_last_layer(loss, name, bearers):
    ledger = revised(loss, "0.01", before="resource house 2m")
    assert layer(ledger, name) == amounts(**bearers)
    assert sum(row.applied for row in ledger.waterfall().rows) == money(loss) - CENT
    assert sum(row.recovered for row in ledger.waterfall().rows) == 0


def test_a_fall_that_the_layer_before_need_not_share_records_nothing_for_it():
    ledger = revised("14.5m", "1m", "replenish X", "resource house 2m")
    assert [row.amount for row in ledger.log(type="ResourceRevised").rows] == [money("1m")]
    for kind in ("ContributionRevised", "RecoveryRevised", "PaymentCancelled", "ProceedsAwaited"):
        assert ledger.log(type=kind).rows == []


def test_an_advance_repayment_shrinks_and_what_was_paid_beyond_that_comes_back():
    # The advance falls from 4m to 2m, shared 3 to 1. A has paid 3m of it and its restores, and B nothing.
    ledger = revised("12.5m", "2m", "replenish X; deposit A 7.5m")
    assert layer(ledger, "advance") == amounts(A="1.5m", house="500k")
    assert demanded(ledger, "advance") == amounts(A="1.5m", B="500k")
    assert (of(ledger, "A", "unapplied", "owed"), of(ledger, "B", "owed")) == (sums("1.5m 0"), sums("3m"))


def test_a_call_that_is_no_longer_needed_at_all_comes_back_to_the_cent():
    ledger = revised("19.5m", "7m", "replenish X; deposit A 12m; deposit B 6m")
    assert column(ledger.balances(), "unapplied") == amounts(A="4.5m", B="2.5m", X="0")
    assert (layer(ledger, "call"), layer(ledger, "advance")) == ({}, amounts(A="3m", B="1m"))


def test_calls_that_a_recovery_had_repaid_are_not_returned_twice():
    # Of the 7m recovered, calls of 4.2m now need 4.2m. The other 2.8m repays the advance, 3 to 1.
    ledger = revised("19.5m", "2.8m", "replenish X; deposit A 12m; deposit B 6m; recover X 7m")
    assert layer(ledger, "call") == layer(ledger, "call", "recovered") == amounts(A="2.7m", B="1.5m")
    assert layer(ledger, "advance") == amounts(A="3m", B="1m")
    assert layer(ledger, "advance", "recovered") == amounts(A="2.1m", B="700k")
    assert column(ledger.balances(), "unapplied") == amounts(A="6.6m", B="3.2m", X="0")
    assert ledger.log(type="ResourceRevised").rows == []


def test_nor_are_advance_repayments():
    # Of the 4m recovered, an advance of 2m now needs 2m. The rest repays the Additional Deposits.
    ledger = revised("12.5m", "2m", "replenish X; deposit A 7.5m; deposit B 3.5m; recover X 4m")
    assert layer(ledger, "advance") == layer(ledger, "advance", "recovered") == amounts(A="1.5m", B="500k")
    assert layer(ledger, "variable", "recovered") == amounts(A="1.5m", B="500k")
    assert column(ledger.balances(), "unapplied") == amounts(A="3m", B="1m", X="0")
    assert (ledger.fund().rows[0].advance_outstanding, ledger.defaults().rows[0].uncovered) == (0, 0)


@pytest.mark.parametrize(
    ("fall", "uncovered", "advance"),
    [
        ("1m", "1m", "4m"),
        ("2m", "0", "4m"),
        ("2000000.01", "0", "3999999.99"),
        ("4m", "0", "2m"),
        ("8m", "0", "0"),
    ],
)
def test_a_recovery_that_had_met_the_uncovered_loss_goes_on_to_the_advance(fall, uncovered, advance):
    ledger = revised("19.5m", fall, "recover X 5m")  # it met 5m of the 7m that was uncovered
    (default,) = ledger.defaults().rows
    assert (default.uncovered, default.recovered) == (money(uncovered), money("5m"))
    assert ledger.fund().rows[0].advance_outstanding == money(advance)
    assert layer(ledger, "advance") == amounts(house="3m" if fall == "8m" else "4m")


def test_a_recovery_of_both_the_uncovered_loss_and_paid_calls_is_freed_only_once():
    # A pays its call of 4.5m. Then 7m meets the other 2.5m and repays A. The fall frees 5m of that.
    ledger = revised("19.5m", "5m", "replenish X; deposit A 12m; recover X 7m")
    assert sum(layer(ledger, "advance", "recovered").values()) == money("4m")
    assert layer(ledger, "variable", "recovered") == amounts(A="750k", B="250k")
    assert ledger.defaults().rows[0].uncovered == 0


def test_a_recovery_that_had_repaid_the_house_goes_on_to_the_defaulter():
    ledger = revised("3.5m", "500k", "recover X 2m", "resource house 2m")
    assert layer(ledger, "house") == layer(ledger, "house", "recovered") == amounts(house="1.5m")
    assert (ledger.fund().rows[0].house, *of(ledger, "X", "base")) == sums("2m 500k")


def test_a_restore_of_what_a_recovery_had_repaid_comes_back_as_unapplied_cash():
    # A restored 1.5m and then recovered it. The lower loss takes 1m of its deposit, so demands only that.
    ledger = revised("4.5m", "1m", "replenish X; deposit A 1.5m; recover X 3m")
    assert of(ledger, "A", "base", "unapplied") == sums("2.5m 500k")
    assert demanded(ledger, "restore") == amounts(A="1m")


@pytest.mark.parametrize(
    ("paid", "fall", "after"),
    [
        ("1.5m", "1m", "1.5m 500k 0"),
        ("1.2m", "1m", "1.5m 200k 0"),
        ("500k", "1m", "1m 0 500k"),
        ("1.5m", "0.02", "1.5m 0.01 0"),
    ],
)
def test_a_restore_shrinks_first_by_what_is_unpaid(paid, fall, after):
    ledger = revised("4.5m", fall, f"replenish X; deposit A {paid}")
    assert of(ledger, "A", "base", "unapplied", "owed") == sums(after)


def test_a_restore_shrinks_when_a_surplus_would_have_met_the_lower_loss():
    # A has a surplus of 1m. The first loss takes 2m of its paper, and the lower one 1.5m.
    fund = """
        2024-06-03 rulebook hkcc-cac; admit A CP; admit X CP; deposit X 1.5m; deposit A 1.5m
        demand A variable 3m; lodge A paper EFB 4m price=1
    """
    ledger = revised("5m", "500k", "replenish X; deposit A 2.5m", fund=fund)
    assert demanded(ledger, "restore") == amounts(A="2m")
    assert of(ledger, "A", "variable", "unapplied") == sums("3m 500k")


def test_a_restore_shrinks_although_another_default_has_since_taken_from_the_account():
    # A restores 1.5m, and B's default takes 1m of that. X's lower loss would have had it restore only 1m.
    between = "replenish X; deposit A 1.5m; 2024-06-05 default B; apply B 2m"
    ledger = revised("4.5m", "1m", between)
    assert of(ledger, "A", "base", "unapplied", "owed") == sums("500k 500k 0")


def test_a_fall_leaves_the_restores_of_another_default_and_another_account_alone():
    between = "replenish X; 2024-06-05 default B; apply B 2m; replenish B"
    ledger = revised("6.5m", "1m", between)
    # A owes 1.5m of base and 1.5m of variable for X, and 1.5m for B. Its part of the fall is 750,000.
    restores = [r for r in ledger.demands().rows if (r.participant, r.kind) == ("A", "restore")]
    found = {(r.date.day, r.account): r.amount for r in restores}
    assert found == {(4, "base"): 1_500_000, (4, "variable"): 750_000, (5, "variable"): 1_500_000}


def test_a_fall_withdraws_a_later_demand_that_would_now_overfill_the_account():
    ledger = revised("4.5m", "1m", "2024-06-05 exposure 1; risk A 1; risk B 1; assess amount=8m")
    assert of(ledger, "A", "base") == sums("500k")
    assert [
        r.amount
        for r in ledger.demands("2024-06-06").rows
        if (r.participant, r.account, r.paid) == ("A", "base", 0)
    ] == [1_000_000]


@pytest.mark.parametrize("kind", ["call", "advance"])
def test_a_fall_returns_what_was_paid_before_the_ledger_began(kind):
    ledger = ledger_of(f"""
        {OLD}; borne X {kind} 300 A; 2024-06-17 closeout X house loss 100; certify X
        closeout X house gain 40; certify X
    """)
    assert (layer(ledger, kind), layer(ledger, kind, "recovered")) == ({"A": 260}, {})
    assert (of(ledger, "A", "unapplied"), ledger.defaults().rows[0].uncovered) == ((40,), 0)


def test_but_not_what_had_also_been_recovered_by_then():
    ledger = ledger_of(f"""
        {OLD}; borne X call 10 A recovered=300; 2024-06-17 closeout X house loss 100; certify X
        closeout X house gain 40; certify X
    """)
    assert layer(ledger, "call") == layer(ledger, "call", "recovered") == {"A": 270}
    assert (of(ledger, "A", "unapplied"), layer(ledger, "base", "borne")) == ((10,), {"A": 70})


def test_a_fall_comes_off_the_calls_before_the_proceeds_that_are_awaited():
    # Insurance adds 2m to the layers, so 7m is called. A fall of 8.4m leaves an advance of 2.6m.
    ledger = revised("21.5m", "8.4m", "replenish X", "resource insurance 2m; delay insurance")
    assert (ledger.defaults().rows[0].awaited, demanded(ledger, "call")) == (money("2m"), {})
    assert layer(ledger, "advance") == amounts(house="2.6m")


def test_a_fall_frees_the_class_that_it_names_and_no_other():
    ledger = ledger_of(f"""
        {FUND}; resource insurance 5m contracts=HSI; resource guarantee 1m contracts=OIL
        2024-06-04 default X; apply X 4.5m; apply X 600k contracts=OIL
        closeout X house loss 2m; certify X contracts=HSI; closeout X house gain 500k; certify X contracts=HSI
    """)
    assert (layer(ledger, "insurance"), layer(ledger, "guarantee")) == (
        amounts(house="1.5m"),
        amounts(house="600k"),
    )
    assert layer(ledger, "base") == amounts(A="1.5m", B="1.5m")


@pytest.mark.parametrize(("named", "insurance"), [("contracts=HSI", "0"), ("", "1m")])
def test_a_class_keeps_no_less_than_nil_and_no_more_than_the_loss(named, insurance):
    ledger = ledger_of(f"""
        {FUND}; resource insurance 5m contracts=HSI; 2024-06-04 default X
        closeout X house loss 1.5m; certify X; closeout X house loss 2m; certify X contracts=HSI
        closeout X house gain 2.5m; certify X {named}; apply X 2.5m
    """)
    assert ledger.fund().rows[0].insurance == money("5m") - money(insurance)


def test_a_fall_frees_a_general_resource_before_one_that_is_limited_to_a_class():
    ledger = ledger_of(f"""
        {FUND}; resource insurance 1m contracts=HSI; resource insurance 1m; 2024-06-04 default X
        closeout X house loss 3.5m; certify X contracts=HSI
        closeout X house gain 1.2m; certify X contracts=HSI
    """)
    assert ledger.fund().rows[0].insurance == money("1.2m")
    ledger.post(
        rows("2024-06-05 default B; apply B 4m")
    )  # B has 2.5m, and only the general 1m is free for it
    assert ledger.fund().rows[0].insurance == money("200k")
    assert of(ledger, "A", "base") == sums("1m")


def test_after_a_fall_only_the_lower_loss_counts_as_certified():
    ledger = revised("3m", "1m")
    assert ledger.post(rows("2024-06-07 closeout X house loss 500k; certify X")).warnings == ()
    (warning,) = ledger.post(rows("2024-06-07 apply X 1")).warnings
    assert "the loss of 2,500,000.00 that `certify` has already applied" in warning


@pytest.mark.parametrize(("paid", "after"), [("", "200k 0 1m"), ("deposit A 1m", "1.2m 0 0")])
def test_a_fall_leaves_a_restore_that_is_still_less_than_what_is_taken(paid, after):
    # A is asked to restore 1m. A rise takes 500,000 more, and the fall gives back 200,000 of that.
    ledger = revised("3.5m", "400k", f"replenish X; {paid}; closeout X house loss 1m; certify X")
    assert of(ledger, "A", "base", "unapplied", "owed") == sums(after)


def test_a_fall_frees_the_proceeds_that_are_awaited_and_then_those_that_were_paid():
    between = "delay insurance; closeout X house loss 1m; certify X"
    ledger = revised("2.5m", "1.4m", between, "resource insurance 5m")
    assert (layer(ledger, "insurance"), ledger.defaults().rows[0].awaited) == (amounts(house="600k"), 0)


def test_a_fall_beyond_a_class_s_loss_leaves_the_whole_of_its_next_loss_to_its_resource():
    ledger = ledger_of(f"""
        {FUND}; resource insurance 5m contracts=HSI; 2024-06-04 default X
        closeout X house loss 3m; certify X; closeout X house loss 1m; certify X contracts=HSI
        closeout X house gain 2m; certify X contracts=HSI; apply X 1m contracts=HSI
    """)
    assert layer(ledger, "insurance") == amounts(house="1m")


def test_a_limited_resource_that_the_lower_loss_still_exhausts_is_left_alone():
    ledger = ledger_of(f"""
        {FUND}; resource insurance 1m contracts=HSI; 2024-06-04 default X; closeout X house loss 4.5m
        certify X contracts=HSI; closeout X house gain 1m; certify X contracts=HSI
    """)
    assert (layer(ledger, "insurance"), ledger.defaults().rows[0].awaited) == (amounts(house="1m"), 0)
    assert layer(ledger, "base") == amounts(A="500k", B="500k")


def test_what_a_contribution_is_relieved_of_comes_out_of_the_loss_s_account():
    events = [found.event for found in revised("3.5m", "1m").follow()]
    assert [(e.source, e.target) for e in events if isinstance(e, ContributionRevised)] == [
        ("loss:X", "base")
    ] * 2
