"""A later certificate revises the loss. Every figure is worked by hand."""

import pytest

from fundledger import WarningsRefused, render
from support.journal import amounts, column, keyed, ledger_of, money, rows

FUND = """
    2024-06-03 rulebook hkcc-cac; admit A CP; admit B CP; admit X CP
    demand A variable 3m; demand B variable 1m; deposit A 4.5m; deposit B 2.5m; deposit X 1.5m
"""
"""The deposits meet 4.5m, the Additional Deposits 4m, and the advance 4m more. Calls begin above 12.5m."""


def certified(*figures, then=""):
    """X's certificates, each followed by `then`."""
    lines, before = [], 0
    for figure in map(money, figures):
        kind = "loss" if figure > before else "proceeds"
        lines.append(f"closeout X house {kind} {abs(figure - before)}; certify X; {then}")
        before = figure
    return f"2024-06-04 {'; '.join(lines)}"


def defaulted(*journals, before=""):
    ledger = ledger_of(f"{FUND}; {before}; 2024-06-04 default X", *journals)
    ledger.verify(decide=True)
    return ledger


def applied(ledger):
    return {key.removeprefix("X/"): cents for key, cents in column(ledger.waterfall(), "applied").items()}


def of(ledger, firm, *fields):
    return [getattr(keyed(ledger.balances())[firm], field) for field in fields]


@pytest.mark.parametrize(
    "road", ["20m 6.5m", "20m 1m 6.5m", "11m 5m 9m 6.5m", "1m 6.5m", "20m 0 6.5m", "6.5m 20m 6.5m"]
)
def test_any_road_leaves_what_the_last_certificate_alone_would(road):
    ledger = defaulted(certified(*road.split()))
    assert applied(ledger) == {
        "defaulter/X/base": money("1.5m"),
        "base/A/base": money("1.5m"),
        "base/B/base": money("1.5m"),
        "variable/A/variable": money("1.5m"),
        "variable/B/variable": money("500k"),
    }
    (row,) = ledger.defaults().rows
    assert (row.loss, row.recovered, row.uncovered) == (money("6.5m"), 0, 0)


def test_the_advance_that_a_fall_frees_bears_a_rise():
    ledger = defaulted(certified("12.5m", "9m", "12m"))
    assert (applied(ledger)["advance//advance"], ledger.defaults().rows[0].uncovered) == (money("3.5m"), 0)


def test_the_defaulter_s_credit_that_a_fall_frees_bears_a_rise():
    fund = "2024-06-03 rulebook hkscc; admit A DCP; admit X DCP; deposit A 50k; deposit X 50k"
    ledger = ledger_of(fund, "2024-06-04 default X margin_credit=5m", certified("5.05m", "1.05m", "2.05m"))
    assert applied(ledger) == {"defaulter/X/base": 50_000, "defaulter-credit/X/margin_credit": money("2m")}


def test_a_survivor_s_credit_is_in_use_and_allowed_again():
    fund = """
        2024-06-03 rulebook hkcc; set threshold 99m; admit A CP; admit X CP; deposit A 1.5m; deposit X 1.5m
        exposure 1; risk A 1; 2024-06-04 assess amount=10m; deposit A 5m; default X
    """
    # The house has 1m, and A's 6m is 1m of credit and 5m of cash. A loss of 10m takes it all.
    ledger = ledger_of(fund, certified("10m", "7m"))
    assert of(ledger, "A", "credit_used", "variable") == [money("500k"), money("2.5m")]
    ledger.post(rows("2024-06-05 closeout X house proceeds 7m; certify X; 2024-07-02 assess amount=10m"))
    assert of(ledger, "A", "credit_used") == [money("1m")]


def test_what_the_layer_keeps_is_shared_by_weight_and_not_by_what_each_gave():
    # B holds only 200,000 of its 1m. At 7.7m that is its limit; at 4.9m its quarter of 400,000 is not.
    ledger = ledger_of(FUND.replace("B 2.5m", "B 1.7m"), "2024-06-04 default X", certified("7.7m", "4.9m"))
    assert [applied(ledger)[f"variable/{firm}/variable"] for firm in "AB"] == [300_000, 100_000]


def test_a_call_that_one_firm_has_paid_and_the_other_has_not_shrinks_for_both():
    # 7m is called, 4.5 to 2.5. A pays everything. The fall leaves 1.4m, of which A's part is 900,000.
    ledger = defaulted(
        certified("19.5m", then="replenish X"),
        "2024-06-05 deposit A 12m; closeout X house proceeds 5.6m; certify X",
    )
    calls = {row.participant: (row.amount, row.paid) for row in ledger.demands().rows if row.kind == "call"}
    assert calls == {"A": (900_000, 900_000), "B": (500_000, 0)}
    assert (of(ledger, "A", "unapplied"), ledger.defaults().rows[0].uncovered) == ([money("3.6m")], 500_000)
    summary = column(ledger.statement("A").summaries["summary"], "amount")
    assert summary["revised"] == money("3.6m")


@pytest.mark.parametrize("notice", ["resign B; replenish X", "replenish X; resign B"])
def test_money_that_a_leaver_gets_back_no_longer_uses_up_its_cap(notice):
    # B's cap is 3 × (2.5m + 1m), of which 8m is further. It pays 1m for the advance, 2.5m and a call of 2.5m.
    ledger = defaulted(certified("19.5m"), f"2024-06-04 {notice}; 2024-06-05 deposit B 6m")
    assert column(ledger.caps(), "headroom") == {"B/resignation": money("3m")}
    ledger.post(rows("2024-06-06 closeout X house proceeds 17m; certify X"))
    # Of 2.5m, it bears 500,000 and has restored that.
    assert column(ledger.caps(), "headroom") == {"B/resignation": money("7.5m")}
    assert of(ledger, "B", "base", "variable", "unapplied") == [money("1.5m"), money("1m"), money("5.5m")]
    assert "5,500,000.00" in ledger.notices("application")["B"]
    ledger.verify(decide=True)


def test_and_no_longer_uses_up_the_cap_of_a_period():
    fund = "2024-06-03 rulebook hkcc; admit A CP; admit X CP; deposit A 1.5m; deposit X 1.5m; default X"
    ledger = ledger_of(fund, certified("9m", then="replenish X; deposit A 3m"))
    assert column(ledger.caps("2024-06-04"), "headroom") == {"A/period": 0}
    ledger.post(rows("2024-06-05 closeout X house proceeds 7m; certify X"))
    assert column(ledger.caps("2024-06-05"), "headroom") == {"A/period": money("2.5m")}


def test_what_was_paid_to_restore_the_loss_bears_none_of_its_rise_but_bears_a_further_loss():
    restored = certified("4.5m", then="replenish X; deposit A 1.5m; deposit B 1.5m")
    ledger = defaulted(restored, "2024-06-05 closeout X house loss 2m; certify X")
    assert column(ledger.balances(), "variable") == amounts(A="1.5m", B="500k", X="0")
    ledger.post(rows("2024-06-06 apply X 2m"))
    assert column(ledger.balances(), "base") == amounts(A="500k", B="500k", X="0")


@pytest.mark.parametrize(("recovered", "each", "excess"), [("2m", "500k", "0"), ("6m", "0", "1.5m")])
def test_a_recovery_that_had_repaid_what_is_freed_goes_on_to_the_earlier_layers(recovered, each, excess):
    ledger = defaulted(
        certified("8.5m", then=f"recover X {recovered}"), "2024-06-05 closeout X house gain 4m; certify X"
    )
    assert of(ledger, "A", "base", "variable") == [money("1.5m") - money(each), money("3m")]
    assert of(ledger, "X", "unapplied") == [money(excess)]
    assert sum(applied(ledger).values()) == money("4.5m")


def test_an_asset_that_was_only_presumed_sold_is_held_again():
    paper = "demand A variable 4m; lodge A paper EFB 5m price=0.8"  # its share of the layer is now 7 to 1
    ledger = defaulted(certified("12.5m", "8.5m"), before=paper)
    (holding,) = ledger.collateral().rows
    assert (holding.quantity, holding.value) == (money("4.375m"), money("3.5m"))
    assert [row.amount for row in ledger.due().rows if row.kind == "presumed_sale"] == [500_000]


def test_a_resource_limited_to_a_class_bears_no_more_than_the_loss_left_in_that_class():
    lines = "2024-06-04 apply X 3m; closeout X house loss 4m; certify X contracts=HSI"
    ledger = defaulted(lines, before="resource insurance 5m contracts=HSI")
    ledger.post(rows("2024-06-05 closeout X house gain 3m; certify X contracts=HSI"))
    assert [applied(ledger)[key] for key in ("insurance//insurance", "base/A/base")] == [money("1m"), 750_000]


def test_a_fall_first_ends_the_wait_for_late_proceeds_and_frees_those_who_stood_in():
    ledger = defaulted(certified("3.5m", "2m"), before="resource insurance 5m; delay insurance")
    assert (ledger.defaults().rows[0].awaited, of(ledger, "A", "base")) == (500_000, [money("1.25m")])


def test_explain_gives_each_firm_the_arithmetic_of_its_relief():
    ledger = defaulted(certified("8.5m"), "2024-06-05 closeout X house gain 2m; certify X ref=lower")
    told = " ".join(render(ledger.explain("lower")).split())
    assert "2,000,000.00 × 3,000,000.00 ÷ 4,000,000.00 = 1,500,000.00" in told
    assert "It bore 3,000,000.00, and now bears 1,500,000.00" in told
    assert "2,000,000.00" not in render(ledger.explain("lower", "B"))
    assert [row.amount for row in ledger.trace("defaults", "loss").rows] == [money("8.5m"), -money("2m")]


@pytest.mark.parametrize(
    "twice", [f"{certified('3m')}; apply X 3m", f"2024-06-04 apply X 3m; {certified('3m')}"]
)
def test_a_loss_that_is_both_certified_and_applied_gets_a_warning(twice):
    with pytest.raises(WarningsRefused) as refused:
        defaulted().post(rows(twice), strict=True)
    assert "adds to the loss of 3,000,000.00" in refused.value.warnings[0]


def test_running_the_uncovered_loss_down_again_gets_none():
    ledger = defaulted(certified("20m"))
    assert ledger.post(rows("2024-06-05 resource house 1m; apply X 0")).warnings == ()


@pytest.mark.parametrize("others", ["", "; lodge B paper EFB 1 price=1 account=variable"])
def test_an_asset_that_was_wholly_presumed_sold_comes_back_at_its_latest_price(others):
    ledger = defaulted(certified("30m"), before=f"demand A variable 2m; lodge A paper EFB 2m price=1{others}")
    ledger.post(rows("2024-06-05 revalue EFB price=0.5; closeout X house gain 29m; certify X"))
    assert of(ledger, "A", "variable", "owed") == [money("4m"), money("1m")]
