"""Late proceeds. The figures are worked by hand from the order of HKCC Rule 706(c)."""

import pytest

from support.journal import all_rows, amounts, column, ledger_of, money, rows

FUND = """
2024-06-03 rulebook hkcc-cac; admit A CP; admit B CP; admit X CP; deposit X 1.5m
demand A variable 3m; demand B variable 3m; deposit A 4.5m; deposit B 4.5m
resource insurance 5m; resource house 2m; resource guarantee 4m; set interest_rate 0.0365
2024-06-04 default X
"""
FIGURES = ("balances", "fund", "demands", "defaults", "waterfall", "caps")


def test_only_the_house_and_contributions_stand_in_and_a_second_loss_takes_its_own_turn():
    ledger = ledger_of(FUND, "2024-06-04 delay insurance; apply X 13.5m")
    # On time: 1.5m, 5m, 2m, 3m of base and 2m of the guarantee. The variable accounts lend the 5m.
    assert column(ledger.balances(), "variable") == amounts(A="500k", B="500k", X="0")
    ledger.post(rows("2024-06-05 apply X 2m"))
    assert (ledger.fund().rows[0].guarantee, ledger.defaults().rows[0].awaited) == (0, money("5m"))
    ledger.post(rows("2024-06-12 proceeds insurance"))
    assert column(ledger.balances(), "variable") == amounts(A="3m", B="3m", X="0")


@pytest.mark.parametrize(
    "meanwhile",
    [
        "apply X 9m",
        "recover X 3m",
        "recover X 9m; apply X 4m",
        "replenish X; deposit A 5m; apply X 12m; replenish X",
        "resign A; replenish X; deposit A 2m; apply X 30m; replenish X",
        "default B; apply B 6m",
        "exposure 30m; risk A 1; risk B 3; assess",
        "expire; 2024-07-02 interest",
    ],
)
@pytest.mark.parametrize("late", ["insurance", "guarantee"])
def test_once_they_arrive_every_figure_is_as_if_they_had_been_on_time(late, meanwhile):
    timely = ledger_of(FUND, f"2024-06-04 apply X 13.5m; 2024-06-05 {meanwhile}")
    delayed = ledger_of(
        FUND,
        f"2024-06-04 delay {late}; apply X 13.5m; 2024-06-05 {meanwhile}",
        f"2024-07-10 proceeds {late}",
    )
    assert all_rows(delayed, "2024-07-10", FIGURES) == all_rows(timely, "2024-07-10", FIGURES)
    delayed.verify(decide=True)


def test_what_the_insurer_will_not_pay_runs_down_the_layers():
    ledger = ledger_of(FUND, "2024-06-04 delay insurance; apply X 6.5m; 2024-06-10 resource insurance -3m")
    ledger.post(rows("2024-06-12 proceeds insurance"))
    borne = column(ledger.waterfall(), "borne")
    assert [borne[key] for key in ("X/insurance//insurance", "X/house//house", "X/base/A/base")] == [
        *map(money, ("2m", "2m", "500k"))
    ]


def test_an_asset_handed_back_raises_no_demand_for_what_stands_in():
    ledger = ledger_of(FUND, "2024-06-04 delay insurance; apply X 12.5m; lodge A paper EFB 2m price=1")
    # On time, A bears only 1.5m of base. Of its 3m of variable cash, 2m stands in.
    ledger.post(rows("2024-06-05 deposit A 4m; redeliver A EFB"))
    assert [row.amount for row in ledger.demands().rows if str(row.date) == "2024-06-05"] == []


def test_the_house_may_be_brought_forward_as_standing_in_with_all_that_it_had():
    ledger = ledger_of("""
        2024-06-03 rulebook hkcc-cac; admit X CP kind=existing; default X; opening insurance 5m
        delay insurance
        borne X insurance 200k account=awaited; borne X house 200k stand_in=200k
        2024-06-04 proceeds insurance
    """)
    assert (ledger.fund().rows[0].house, ledger.fund().rows[0].insurance) == (200_000, 4_800_000)
    ledger.verify(decide=True)


def test_a_defaulter_is_not_asked_for_what_its_own_cash_only_stands_in_for():
    ledger = ledger_of("""
        2024-06-03 rulebook hkcc-cac; admit A CP; admit X CP; deposit X 1.5m; resource insurance 1m
        2024-06-04 default X; delay insurance; apply X 2.5m; 2024-06-05 default A; apply A 3m
        deposit A 1.5m; apply X 0
    """)
    # Its 1.5m is all still its own, although 1m of it stands in for the insurance.
    assert ledger.balances().rows[0].base == 500_000
    assert 'id="sum">HKD 1,500,000.00' in ledger.notices("statement")["A"]
