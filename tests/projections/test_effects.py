import pytest

from support.journal import column, ledger_of, money, rows

FUND = """
    2024-06-03 rulebook hkcc; set threshold 500m; resource house 2m ref=own
    admit A CP; deposit A 1.5m; admit X CP; exposure 100m; risk A 1; 2024-07-02 exposure 1m
"""


def house(result):
    return next((row.better_off, row.held) for row in result.effects.rows if row.participant is None)


@pytest.mark.parametrize(
    ("late", "held"),
    [
        ("2024-06-10 resource house 5m", "5m"),
        ("2024-06-10 resource house -500k", "-500k"),
        ("2024-06-10 resource insurance 9m", "9m"),
        ("2024-06-10 resource guarantee 4m contracts=HSI", "4m"),
        ("2024-06-10 withdraw 300k", "-300k"),
        ("2024-06-10 withdraw 3m", "-2m"),  # the other 1m is an overdraft
        ("2024-06-10 assess", "9.5m"),  # its part becomes 10% of 115m
        ("2024-06-03 resource house 7m corrects=own", "5m"),
        ("2024-06-03 void own", "-2m"),
    ],
)
def test_the_house_s_own_money_moving_leaves_it_no_better_or_worse_off(late, held):
    ledger = ledger_of(FUND)
    assert house(ledger.post(rows(late), let_stand=True)) == (0, money(held))
    assert {(row.better_off, row.worse_off) for row in ledger.changes().rows} == {(None, None)}


@pytest.mark.parametrize(("late", "change"), [("investment 40k", "40k"), ("investment -40k", "-40k")])
def test_a_gain_or_a_loss_does(late, change):
    assert house(ledger_of(FUND).post(rows(f"2024-06-10 {late}"))) == (money(change), money(change))


def test_the_house_is_worse_off_by_the_loss_that_its_late_resource_takes_from_a_survivor():
    ledger = ledger_of(FUND, "2024-07-03 default X; apply X 3m")
    result = ledger.post(rows("2024-06-10 resource house 5m"))
    assert column(result.effects, "better_off") == {"": money("-1m"), "A": money("1m")}


def test_the_house_s_money_is_still_its_own_when_only_time_has_passed_since_the_last_entry():
    ledger = ledger_of(FUND, "2024-07-03 terminate A; 2024-10-02 deposit X 1 ref=last")
    assert column(ledger.post(rows("2024-10-02 void last")).effects, "better_off") == {"X": -1}


def test_a_call_that_a_firm_owes_is_not_the_house_s_loss_as_well():
    ledger = ledger_of("""
        2024-06-03 rulebook seoch; admit A DCP; admit X DCP; deposit A 1.5m; deposit X 1.5m
        2024-06-04 default X; apply X 5m ref=loss; replenish X
    """)
    effects = ledger.post(rows("2024-06-04 apply X 4m corrects=loss")).effects
    assert {row.participant: row.better_off for row in effects.rows if row.better_off} == {"A": 1_000_000}
