"""The edges of presumed sales: which one an entry replaces, and who has the difference."""

from datetime import date

import pytest

from fundledger import EntryRefused, RuleViolation
from fundledger.domain.collateral.events import SaleUndone
from support.books import book_of
from support.journal import amounts, column, keyed, ledger_of, money, rows

FUND = """
    2024-06-03 rulebook hkcc-cac; admit A CP; admit B CP; admit X CP
    deposit A 1.5m; deposit B 1.5m; deposit X 1.5m
"""
"""The deposits meet 4.5m."""
OF_A = f"{FUND}; demand A variable 2m; lodge A paper EFB 2m price=1"
OF_X = f"{FUND}; demand X variable 2m; lodge X paper EFB 2m price=1"
TINY = f"{FUND}; lodge A currency USD 100 rate=7.8; default X; apply X 4500000.05"
"""The loss takes 5 cents, which is less than one US cent is worth."""


def of(ledger, firm, *fields):
    return tuple(getattr(keyed(ledger.balances())[firm], field) for field in fields)


def sums(text):
    return tuple(map(money, text.split()))


def presumed(ledger):
    return sorted(row.amount for row in ledger.due().rows if row.kind == "presumed_sale")


def lodged(ledger):
    return {row.asset: row.quantity for row in ledger.collateral().rows}


def layers(ledger, field="applied"):
    found = {}
    for row in ledger.waterfall().rows:
        if amount := getattr(row, field):
            found[row.layer] = found.get(row.layer, 0) + amount
    return found


def test_an_unknown_asset_is_told_from_those_that_the_custodian_holds_for_that_account():
    ledger = ledger_of(f"""
        {OF_A}; lodge A paper EFB2 1 price=1 expires=2024-06-04
        2024-06-10 default X; apply X 7m
    """)
    with pytest.raises(RuleViolation, match="variable account: unknown asset") as refusal:
        ledger.post(rows("2024-06-11 realise A EFB3 1"))
    assert "EFB" in str(refusal.value).replace("EFB3", "")
    assert "EFB2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("entry", "reason"),
    [
        ("redeliver A EFB", "1,000,000.00 of A's EFB had been used to meet a loss"),
        ("realise A N 1", "300.00 of A's N had run out"),
    ],
)
def test_a_refusal_says_what_had_become_of_the_asset(entry, reason):
    ledger = ledger_of(f"""
        {OF_A}; lodge B guarantee G 1 issuer=Bank expires=2024-06-04
        lodge A guarantee N 300 issuer=Bank expires=2024-06-04
        2024-06-10 default X; apply X 5.5m
    """)
    with pytest.raises(EntryRefused, match=reason):
        ledger.post(rows(f"2024-06-11 {entry}"))


def test_paper_that_has_matured_is_sold_after_the_part_that_met_a_loss():
    ledger = ledger_of(f"{OF_A} expires=2024-06-14; 2024-06-04 default X; apply X 5m")
    ledger.post(rows("2024-06-17 realise A EFB 500k quantity=500k"))
    assert (of(ledger, "A", "variable"), presumed(ledger)) == (sums("1.5m"), [])
    ledger.post(rows("2024-06-18 realise A EFB 900k quantity=1m"), let_stand=True)
    assert of(ledger, "A", "variable", "owed") == sums("1.4m 100k")


def test_an_asset_is_remembered_for_366_days_after_it_runs_out():
    ledger = ledger_of(FUND, "2024-06-03 lodge A paper N 1m price=1 expires=2024-06-12")
    with pytest.raises(RuleViolation, match="had run out"):
        ledger.post(rows("2025-06-12 realise A N 990k"))
    with pytest.raises(RuleViolation, match="unknown asset"):
        ledger.post(rows("2025-06-13 realise A N 990k"))


def test_a_sale_that_met_a_loss_is_remembered_for_good():
    ledger = ledger_of(f"{OF_A} expires=2024-06-14; 2024-06-04 default X; apply X 6.5m")
    ledger.post(rows("2026-06-15 realise A EFB 2.1m"))
    assert (of(ledger, "A", "variable"), presumed(ledger)) == (sums("100k"), [])


def test_two_losses_of_one_default_presume_one_sale_of_each_asset():
    ledger = ledger_of(f"{OF_A}; lodge A paper N 2m price=0.5; 2024-06-04 default X; apply X 5m; apply X 2m")
    assert presumed(ledger) == [500_000, 2_000_000]
    ledger.post(rows("2024-06-05 realise A N 100k quantity=400k"))  # 100,000 short, so more is presumed
    assert (presumed(ledger), lodged(ledger)) == ([400_000, 2_000_000], amounts(N="800k"))
    ledger.post(rows("2024-06-06 realise A EFB 2m quantity=2m"))
    assert presumed(ledger) == [400_000]


def test_one_loss_may_presume_the_sale_of_two_assets():
    ledger = ledger_of(f"{OF_A}; lodge A paper N 2m price=0.5; 2024-06-04 default X; apply X 7m")
    assert presumed(ledger) == [500_000, 2_000_000]


def test_what_part_of_a_sale_was_presumed_to_fetch_is_rounded_to_the_nearest_cent():
    ledger = ledger_of(f"{FUND}; lodge A paper N 1 price=0.67; default X; apply X 4500000.67")
    ledger.post(rows("2024-06-05 realise A N 0.10 quantity=0.10"))  # presumed to fetch 6.7 cents
    assert (presumed(ledger), of(ledger, "A", "variable")) == ([money("0.60")], sums("0.03"))


def test_a_sale_of_nil_quantity_is_replaced_by_a_sale_of_any_part():
    assert presumed(ledger_of(TINY, "2024-06-05 realise A USD 78 quantity=10")) == []


def test_a_sale_of_nil_quantity_is_reached_only_by_a_redelivery_of_everything():
    ledger = ledger_of(TINY, "2024-06-05 deposit A 1.5m; replenish X; redeliver A USD 10")
    assert presumed(ledger) == [money("0.05")]
    with pytest.raises(EntryRefused, match="used to meet a loss"):
        ledger.post(rows("2024-06-06 redeliver A USD"))


def test_a_shortfall_beyond_the_account_comes_from_other_cash_and_is_then_a_debt():
    # The loss takes all of A's paper before its deposit. The paper then fetches 1.7m less.
    ledger = ledger_of(
        f"{OF_A}; priority 'defaulter interest insurance house variable base guarantee advance call'"
    )
    ledger.post(rows("2024-06-04 default X; apply X 3.5m; deposit A 100k; realise A EFB 300k"))
    assert of(ledger, "A", "unapplied", "base", "variable") == sums("0 0 0")
    overpaid = {row.account: row.amount for row in ledger.demands().rows if row.kind == "overpayment"}
    assert overpaid == {"base": money("1.5m"), None: money("100k")}


@pytest.mark.parametrize(
    ("fetched", "own", "base"),
    [
        ("1999999.99", "3499999.99", "1000000.01"),
        ("2m", "3.5m", "1m"),
        ("2000000.01", "3500000.01", "999999.99"),
    ],
)
def test_a_cent_more_or_less_for_the_defaulter_s_asset_moves_a_cent(fetched, own, base):
    ledger = ledger_of(OF_X, f"2024-06-04 default X; apply X 4.5m; 2024-06-05 realise X EFB {fetched}")
    assert layers(ledger) == amounts(defaulter=own, base=base)
    assert of(ledger, "X", "variable", "owed") == (0, 0)


@pytest.mark.parametrize(
    ("fetched", "advance"), [("1999999.99", "1999999.99"), ("2000000.01", "2000000.01"), ("2.4m", "2.4m")]
)
def test_the_advance_follows_the_defaulter_s_proceeds_to_the_cent(fetched, advance):
    ledger = ledger_of(OF_X, f"2024-06-04 default X; apply X 10m; 2024-06-05 realise X EFB {fetched}")
    assert layers(ledger)["advance"] == money(advance)
    assert ledger.defaults().rows[0].uncovered == money("5.5m") - 2 * money(advance)


def test_the_advance_takes_the_last_cent_that_a_gain_leaves_uncovered():
    ledger = ledger_of(OF_X, "2024-06-04 default X; apply X 9000000.01; 2024-06-05 realise X EFB 2.5m")
    assert (layers(ledger)["advance"], ledger.defaults().rows[0].uncovered) == (money("2000000.01"), 0)


def test_a_gain_and_the_advance_that_matches_it_both_shrink_the_calls():
    ledger = ledger_of(
        OF_X, "2024-06-04 default X; apply X 10m; replenish X; deposit A 3.25m; deposit B 3.25m"
    )
    ledger.post(rows("2024-06-05 realise X EFB 2.4m"))
    assert layers(ledger) == amounts(defaulter="3.9m", base="3m", advance="2.4m", call="700k")


def test_a_shortfall_runs_down_alone_and_leaves_what_was_uncovered_as_it_was():
    ledger = ledger_of(OF_X, "2024-06-04 set advance_limit 0; default X; apply X 10m; resource house 5m")
    ledger.post(rows("2024-06-05 realise X EFB 1.2m"))
    assert (layers(ledger)["house"], ledger.defaults().rows[0].uncovered) == sums("800k 3.5m")


def test_what_was_paid_to_restore_the_loss_bears_none_of_a_shortfall():
    ledger = ledger_of(
        OF_X, "2024-06-04 default X; apply X 8.5m; replenish X; deposit A 2.5m; deposit B 2.5m"
    )
    ledger.post(rows("2024-06-05 realise X EFB 1.2m"))
    assert layers(ledger) == amounts(defaulter="2.7m", base="3m", advance="1.2m")
    assert ledger.defaults().rows[0].uncovered == money("1.6m")


def test_the_advance_that_a_shortfall_unmatches_runs_down_to_a_new_resource():
    ledger = ledger_of(OF_X, "2024-06-04 default X; apply X 8.5m; resource house 5m; realise X EFB 1.2m")
    assert layers(ledger) == amounts(defaulter="2.7m", house="1.6m", base="3m", advance="1.2m")


def test_a_gain_ends_the_wait_for_that_much_of_the_late_proceeds():
    ledger = ledger_of(OF_X, "2024-06-04 resource insurance 5m; delay insurance; default X; apply X 4.5m")
    ledger.post(rows("2024-06-05 realise X EFB 2.6m"))
    assert (ledger.defaults().rows[0].awaited, *of(ledger, "X", "variable")) == sums("400k 0")


def test_late_proceeds_leave_the_advance_only_what_they_will_not_meet():
    # 10m is met by X's 3.9m, 1m of insurance, 3m of base and 2.1m of the advance.
    ledger = ledger_of(OF_X, "2024-06-04 resource insurance 1m; delay insurance; default X; apply X 10m")
    ledger.post(rows("2024-06-05 realise X EFB 2.4m"))
    assert (layers(ledger)["advance"], ledger.defaults().rows[0].awaited) == sums("2.1m 1m")


def test_a_gain_under_a_rulebook_with_no_advance_relieves_the_survivors():
    ledger = ledger_of(OF_X.replace("hkcc-cac", "hkcc"), "2024-06-04 default X; apply X 7m; realise X EFB 3m")
    assert layers(ledger) == amounts(defaulter="4.5m", base="2.5m")


def test_a_shortfall_on_an_asset_whose_loss_was_recovered_comes_out_of_the_defaulter_s_account():
    ledger = ledger_of(OF_X, "2024-06-04 default X; apply X 3.5m; recover X 3.5m; realise X EFB 1.2m")
    assert (of(ledger, "X", "base", "variable", "owed"), layers(ledger, "borne")) == (sums("1.5m 1.2m 0"), {})


def test_a_shortfall_falls_first_on_what_met_the_loss_and_then_on_what_was_set_off():
    later = "2024-06-05 lodge X paper EFB 1m price=1; setoff X; 2024-06-06 realise X EFB 600k"
    ledger = ledger_of(OF_X, "2024-06-04 set advance_limit 0; default X; apply X 5.5m", later)
    # X's deposit and 600,000 meet 2.1m. The others' deposits meet 3m.
    assert column(ledger.balances(), "base") == amounts(A="0", B="0", X="0")
    (default,) = ledger.defaults().rows
    assert (default.recovered, default.uncovered, layers(ledger)["defaulter"]) == sums("600k 400k 1.5m")


def test_on_an_asset_that_met_another_s_loss_a_defaulter_has_the_difference_itself():
    ledger = ledger_of(OF_A, "2024-06-04 default X; apply X 6.5m; 2024-06-05 default A; apply A 1m")
    ledger.post(rows("2024-06-06 realise A EFB 2.3m"))
    assert (of(ledger, "A", "variable"), column(ledger.defaults(), "uncovered")["A"]) == (
        sums("300k"),
        money("1m"),
    )


def test_an_asset_that_is_held_again_keeps_a_price_that_came_between_two_rises():
    ledger = ledger_of(f"""
        {OF_A}; 2024-06-04 default X; closeout X house loss 5.5m; certify X; revalue EFB price=0.5
        closeout X house loss 100k; certify X; closeout X house gain 1.1m; certify X
    """)
    (holding,) = ledger.collateral().rows
    assert (holding.quantity, holding.value) == sums("2m 1m")


def test_a_new_price_for_one_asset_leaves_the_presumed_sale_of_another_as_it_was():
    ledger = ledger_of(f"""
        {OF_A}; lodge A paper N 1m price=1; 2024-06-04 default X; closeout X house loss 6.5m; certify X
        revalue N price=0.5; closeout X house gain 2m; certify X
    """)
    assert {row.asset: row.value for row in ledger.collateral().rows} == amounts(EFB="2m", N="500k")


def test_a_new_price_brings_back_none_of_an_asset_that_is_wholly_presumed_sold():
    ledger = ledger_of(OF_A, "2024-06-04 default X; apply X 6.5m; revalue EFB price=2")
    assert (lodged(ledger), presumed(ledger), of(ledger, "A", "variable")) == ({}, [2_000_000], (0,))


def test_nor_does_a_holiday_that_moves_its_redemption():
    fund = OF_A.replace("hkcc-cac", "seoch").replace(" CP", " DCP")
    ledger = ledger_of(f"{fund} expires=2024-06-12; 2024-06-04 default X; apply X 6.5m; holiday 2024-06-13")
    assert len(ledger.log(type="RedemptionMoved").rows) == 1
    assert (lodged(ledger), presumed(ledger), of(ledger, "A", "variable")) == ({}, [2_000_000], (0,))


@pytest.mark.parametrize(
    ("fetched", "house", "advance"), [("1.2m", "800k", "500k"), ("499999.99", "1500000.02", "499999.99")]
)
def test_a_shortfall_takes_back_only_the_advance_that_is_no_longer_matched(fetched, house, advance):
    ledger = ledger_of(OF_X, f"2024-06-04 default X; apply X 7m; resource house 5m; realise X EFB {fetched}")
    assert (layers(ledger)["house"], layers(ledger)["advance"]) == (money(house), money(advance))


def test_a_gain_relieves_the_layer_that_comes_straight_after_the_defaulter_s():
    ledger = ledger_of(OF_X, "2024-06-04 resource interest 1m; default X; apply X 4.5m; realise X EFB 2.6m")
    assert layers(ledger) == amounts(defaulter="4.1m", interest="400k")


def test_a_stored_event_that_names_no_proceeds_undoes_its_share_of_them_to_the_cent():
    book = book_of(ledger_of(f"{FUND}; lodge A paper N 1 price=0.67; default X; apply X 4500000.67"))
    a = book.participants["A"]
    SaleUndone(
        date=date(2024, 6, 5), ref="old", participant="A", account="variable", asset="N", quantity=10
    ).apply(a)
    assert [(sale.part.quantity, sale.part.value) for sale in a.presumed] == [(90, 60)]


def test_a_refusal_names_the_loss_before_the_maturity():
    ledger = ledger_of(f"{OF_A} expires=2024-06-14; 2024-06-04 default X; apply X 5m")
    with pytest.raises(EntryRefused, match=r"2,000,000\.00 of A's EFB had been used to meet a loss"):
        ledger.post(rows("2024-06-17 redeliver A EFB"))


def test_a_remnant_that_is_presumed_to_fetch_nothing_does_not_keep_another_asset_from_coming_back():
    # Nine tenths of N were presumed to fetch 0.9 cents, which rounds to all that it was worth.
    ledger = ledger_of(f"""
        {OF_A}; lodge A paper N 0.10 price=0.1; 2024-06-04 default X; closeout X house loss 6500000.01
        certify X; realise A N 0.01 quantity=0.09; closeout X house gain 1m; certify X
    """)
    assert lodged(ledger) == amounts(EFB="1m")


def test_nor_does_a_sale_of_nil_quantity_whose_asset_has_gone_back():
    ledger = ledger_of(f"""
        {OF_A}; lodge A currency USD 100 rate=7.8; 2024-06-04 default X; closeout X house loss 6500000.05
        certify X
    """)
    ledger.post(rows("2024-06-05 redeliver A USD 100; closeout X house gain 1m; certify X"), let_stand=True)
    assert lodged(ledger) == amounts(EFB="999999.95")  # the first 5 cents of the fall are the currency's


def test_a_sale_for_just_what_was_presumed_applies_nothing_more():
    ledger = ledger_of(OF_X, "2024-06-04 default X; apply X 4.5m; realise X EFB 2m")
    applied = sorted(row.amount for row in ledger.log(type="ContributionApplied").rows)
    assert tuple(applied) == sums("500k 500k 1.5m 2m")


def test_only_the_gain_meets_the_loss_and_not_what_the_defaulter_has_paid_in_since():
    later = "2024-06-04 default X; apply X 4.5m; deposit X 1m; realise X EFB 2.2m"
    ledger = ledger_of(f"{OF_X}; demand X variable 1m", later)
    assert (layers(ledger), of(ledger, "X", "variable")) == (
        amounts(defaulter="3.7m", base="800k"),
        sums("1m"),
    )


def test_a_remnant_that_is_presumed_to_fetch_nothing_can_still_be_sold():
    ledger = ledger_of(f"{FUND}; lodge A paper N 0.10 price=0.1; default X; apply X 4500000.01")
    ledger.post(rows("2024-06-05 realise A N 0.01 quantity=0.09; realise A N 0.02 quantity=0.01"))
    assert of(ledger, "A", "variable") == sums("0.02")
