"""Real sales and redeliveries replace the sales that a loss presumed. Every figure is worked by hand."""

import io
import re

import pytest

from fundledger import EntryRefused, RuleViolation, render
from support.banking import bank, drafted, fund
from support.journal import amounts, column, keyed, ledger_of, money, rows
from support.statements import line, mt940

FUND = """
    2024-06-03 rulebook hkcc-cac; admit A CP; admit B CP; admit X CP
    deposit A 1.5m; deposit B 1.5m; deposit X 1.5m
"""
SURVIVOR_S = f"""
    {FUND}; demand A variable 2m; lodge A paper EFB 2m price=1; demand B variable 2m; deposit B 2m
    2024-06-04 default X; apply X 6.5m ref=loss
"""
"""Three deposits leave 2m, so half of A's paper is presumed sold. The loss takes all that was in the bank."""
DEFAULTER_S = (
    f"{FUND}; demand X variable 2m; lodge X paper EFB 2m price=1; 2024-06-04 default X; apply X 4.5m"
)
"""X's 3.5m leaves 500,000 to each of A and B. The bank paid out all of its 4.5m."""


def has_in_the_bank(ledger, amount):
    statement = f"date,account,balance\n2024-12-31,cash,{money(amount):f}"
    return ledger.reconcile(io.BytesIO(statement.encode())).rows == []


def lodged(ledger):
    return sum(row.quantity for row in ledger.collateral().rows)


def presumed(ledger):
    return sum(row.amount for row in ledger.due().rows if row.kind == "presumed_sale")


def borne(ledger):
    return {row.party: row.borne for row in ledger.waterfall().summaries["firms"].rows}


@pytest.mark.parametrize(
    ("sale", "variable", "owed", "paper", "cash"),
    [
        ("2m", "1m", "0", "0", "2m"),
        ("2.2m", "1.2m", "0", "0", "2.2m"),
        ("1.9m", "900k", "100k", "0", "1.9m"),
        ("600k quantity=2m", "0", "1.4m", "0", "600k"),
        ("1m quantity=1m", "1m", "0", "1m", "1m"),
        ("1.5m quantity=1.5m", "1m", "0", "500k", "1.5m"),
    ],
)
def test_on_a_survivor_s_asset_the_difference_is_that_survivor_s(sale, variable, owed, paper, cash):
    ledger = ledger_of(SURVIVOR_S)
    assert presumed(ledger) == money("1m")
    assert ledger.post(rows(f"2024-06-05 realise A EFB {sale}"), strict=True).standing.rows == []
    a = keyed(ledger.balances())["A"]
    assert (a.variable, a.owed, lodged(ledger)) == (money(variable), money(owed), money(paper))
    assert (borne(ledger), presumed(ledger)) == (amounts(A="2.5m", B="2.5m", X="1.5m"), 0)
    assert has_in_the_bank(ledger, cash)
    ledger.verify(decide=True)


def test_a_sale_in_parts_leaves_the_rest_presumed_and_no_more_can_be_sold_than_was_lodged():
    ledger = ledger_of(SURVIVOR_S, "2024-06-05 realise A EFB 400k quantity=400k ref=part")
    assert (presumed(ledger), lodged(ledger)) == (money("600k"), money("1m"))
    assert "400,000.00 of it had been presumed to fetch 400,000.00" in render(ledger.explain("part"))
    with pytest.raises(RuleViolation, match=r"has lodged only 1,600,000\.00"):
        ledger.post(rows("2024-06-06 realise A EFB 1 quantity=1600000.01"))


@pytest.mark.parametrize(
    ("fetched", "each", "left"), [("1.2m", "900k", "0"), ("2.6m", "200k", "0"), ("3.5m", "0", "500k")]
)
def test_on_the_defaulter_s_asset_it_changes_what_is_left_to_the_other_layers(fetched, each, left):
    ledger = ledger_of(DEFAULTER_S, f"2024-06-05 realise X EFB {fetched}")
    balances = keyed(ledger.balances())
    assert [money("1.5m") - balances[firm].base for firm in "AB"] == [money(each)] * 2
    assert (balances["X"].variable, balances["X"].owed) == (money(left), 0)
    assert ledger.defaults().rows[0].loss == money("4.5m")
    assert has_in_the_bank(ledger, fetched)
    ledger.verify(decide=True)


@pytest.mark.parametrize(("fetched", "advance", "uncovered"), [("1.2m", "1.2m", "3.1m"), ("3m", "2.5m", "0")])
def test_the_advance_matches_what_the_defaulter_s_asset_really_fetched(fetched, advance, uncovered):
    # Of 10m, the deposits meet 4.5m. The paper was presumed to meet 2m, and the advance as much again.
    ledger = ledger_of(DEFAULTER_S.replace("4.5m", "10m"), f"2024-06-05 realise X EFB {fetched}")
    assert ledger.fund().rows[0].advance_outstanding == money(advance)
    assert ledger.defaults().rows[0].uncovered == money(uncovered)


def test_a_set_off_of_an_asset_that_fetches_less_has_repaid_less():
    later = "2024-06-05 lodge X paper EFB 1m price=1; setoff X; 2024-06-06 realise X EFB 400k"
    ledger = ledger_of(FUND, "2024-06-04 default X; apply X 3.5m", later)
    assert column(ledger.balances(), "base") == amounts(A="700k", B="700k", X="0")
    assert ledger.defaults().rows[0].recovered == money("400k")
    assert has_in_the_bank(ledger, "1.4m")
    ledger.verify(decide=True)


@pytest.mark.parametrize("quantity", ["2m", ""])
def test_a_redelivery_that_a_correction_has_overtaken_is_demanded_once(quantity):
    smaller = SURVIVOR_S.replace("6.5m", "4.5m")
    ledger = ledger_of(
        smaller, f"2024-06-04 replenish X; 2024-06-05 deposit A 3.5m; redeliver A EFB {quantity}"
    )
    correction = rows("2024-06-04 apply X 6.5m corrects=loss")
    with pytest.raises(EntryRefused, match="first post the sale as `realise`"):
        ledger.post(correction)
    ledger.post(correction, let_stand=True)
    # It must hold 3.5m and has lost 2.5m, against 5m paid in.
    a = keyed(ledger.balances())["A"]
    assert (a.variable, a.owed, lodged(ledger)) == (money("1m"), money("1m"), 0)


def test_a_redelivery_is_first_of_what_the_ledger_still_counts():
    ledger = ledger_of(SURVIVOR_S, "2024-06-05 deposit A 1m; redeliver A EFB 1m")
    assert (presumed(ledger), lodged(ledger)) == (money("1m"), 0)


def test_a_redelivery_beyond_a_surplus_demands_only_what_the_account_then_lacks():
    ledger = ledger_of(FUND, "2024-06-03 demand A variable 1m; lodge A paper EFB 3m price=1")
    ledger.post(rows("2024-06-04 redeliver A EFB"), let_stand=True)
    assert column(ledger.balances(), "owed")["A"] == money("1m")


def test_a_surplus_paid_to_a_firm_that_owes_something_else_is_not_demanded_besides():
    ledger = ledger_of(FUND, "2024-06-03 lodge A paper EFB 1m price=1; demand A base 3m")
    assert ledger.post(rows("2024-06-04 redeliver A EFB"), let_stand=True).standing.rows
    assert column(ledger.balances(), "owed")["A"] == money("3m")


def test_a_defaulter_s_notice_does_not_bill_an_overpayment_besides_the_loss_that_contains_it():
    ledger = ledger_of(FUND)
    ledger.post(rows("2024-06-03 refund X 1m; 2024-06-04 default X; apply X 2.5m"), let_stand=True)
    assert column(ledger.balances(), "owed")["X"] == money("1m")
    assert re.search(r'id="sum">HKD ([^<]+)', ledger.notices("application")["X"])[1] == "2,000,000.00"
    ledger.post(rows("2024-06-05 deposit X 2m; setoff X"))
    assert column(ledger.balances(), "base") == amounts(A="1.5m", B="1.5m", X="0")


@pytest.mark.parametrize(("day", "is_known"), [("2025-06-13", True), ("2025-06-16", False)])
def test_an_asset_that_has_run_out_is_remembered_for_a_year(day, is_known):
    ledger = ledger_of(FUND, "2024-06-03 lodge A paper N 1m price=1 expires=2024-06-14")
    with pytest.raises(RuleViolation, match="had run out" if is_known else "unknown asset"):
        ledger.post(rows(f"{day} realise A N 990k"))


def test_the_bank_s_line_for_a_sale_that_was_presumed_is_that_of_its_realise():
    ledger = fund(
        "2024-07-02 lodge B paper EFB 1000 price=1; default B; apply B 1000",
        "2024-07-05 realise B EFB 1000 ref=R1",
    )
    result = bank(ledger, mt940("0704 -1000", "0705 0", line("0705", "C1000", "R1")))
    assert ([row.status for row in result.lines.rows], drafted(result)) == (["posted"], [])


@pytest.mark.parametrize(
    "order",
    [
        "apply X 1m; realise X EFB 500k",
        "realise X EFB 500k; apply X 1m",
        "revalue EFB price=0.25; apply X 1m",
    ],
)
def test_a_defaulter_is_not_asked_to_make_good_what_its_asset_fetched(order):
    x = keyed(ledger_of(DEFAULTER_S.replace("apply X 4.5m", order)).balances())["X"]
    assert (x.base + x.variable, x.owed) == (money("1m"), 0)


def test_a_guarantee_that_is_presumed_called_is_due_by_its_last_day():
    ledger = ledger_of(
        DEFAULTER_S.replace("paper EFB 2m price=1", "guarantee G 2m issuer=Bank expires=2024-06-14")
    )
    found = [
        [r.status for r in ledger.due(f"2024-06-{day}").rows if r.kind == "presumed_sale"] for day in (12, 14)
    ]
    assert found == [["open"], ["overdue"]]


def test_a_defaulter_with_nothing_left_in_the_fund_is_told_of_its_loss():
    ledger = ledger_of(FUND, "2024-06-04 default X; apply X 4.5m; 2024-06-05 default A; apply A 2m")
    assert "HKD 2,000,000.00" in ledger.notices("application", participant="A")["A"]


def test_a_loss_too_small_for_a_cent_of_a_currency_is_still_replaced_by_its_sale():
    ledger = ledger_of(FUND, "2024-06-03 lodge A currency USD 100 rate=7.8; default X; apply X 4500000.05")
    assert (lodged(ledger), presumed(ledger)) == (100, money("0.05"))
    ledger.post(rows("2024-06-05 realise A USD 780"))
    assert (column(ledger.balances(), "variable")["A"], presumed(ledger)) == (money("779.95"), 0)


def test_a_sale_is_first_of_what_was_first_presumed():
    ledger = ledger_of(SURVIVOR_S, "2024-06-05 default A; apply A 400k; realise A EFB 1m quantity=1m")
    (task,) = (row for row in ledger.due().rows if row.kind == "presumed_sale")
    assert (task.amount, "the loss on A;" in task.what) == (money("400k"), True)


def test_a_shortfall_that_the_account_has_no_cash_for_presumes_more_of_its_assets_sold():
    ledger = ledger_of(SURVIVOR_S, "2024-06-05 realise A EFB 950k quantity=1m")
    a = keyed(ledger.balances())["A"]
    assert (a.variable, a.owed, lodged(ledger), presumed(ledger)) == (950_000, 50_000, 950_000, 50_000)
    assert (ledger.fund().rows[0].total, ledger.fund().rows[0].overdrawn) == (money("1.95m"), 0)


@pytest.mark.parametrize("back", ["recover X 2m", "replenish X; deposit A 400k"])
def test_cash_that_comes_to_a_firm_pays_its_debt_first_and_is_no_part_of_the_fund(back):
    ledger = ledger_of(SURVIVOR_S, "2024-06-05 realise A EFB 600k")
    assert (ledger.fund().rows[0].total, ledger.fund().rows[0].overdrawn) == (money("1m"), money("400k"))
    ledger.post(rows(f"2024-06-06 {back}"))
    (row,) = ledger.fund().rows
    assert (row.overdrawn, has_in_the_bank(ledger, str(row.total))) == (0, True)
    ledger.verify(decide=True)


def test_a_whole_sale_for_about_what_only_the_presumed_part_counted_for_gets_a_warning():
    (warning,) = ledger_of(SURVIVOR_S).post(rows("2024-06-05 realise A EFB 1m")).warnings
    assert "taken to be all 2,000,000.00 of EFB" in warning


def test_a_new_issue_under_the_same_name_does_not_hide_an_overdue_sale():
    ledger = ledger_of(SURVIVOR_S.replace("price=1", "price=1 expires=2024-06-14"))
    ledger.post(
        rows("2024-06-17 replenish X; deposit A 2.5m; lodge A paper EFB 1m price=1 expires=2024-12-13")
    )
    assert [row.status for row in ledger.due("2024-06-17").rows if row.kind == "presumed_sale"] == ["overdue"]


def test_the_presumed_part_may_be_reported_by_the_first_entry_after_the_rest_has_matured():
    ledger = ledger_of(SURVIVOR_S.replace("price=1", "price=1 expires=2024-06-14"))
    ledger.post(rows("2024-06-17 realise A EFB 1m quantity=1m"))
    assert has_in_the_bank(ledger, "2m")
    ledger.post(rows("2024-06-18 realise A EFB 990k"), let_stand=True)  # the rest was redeemed less tax
    assert has_in_the_bank(ledger, "1.99m")
