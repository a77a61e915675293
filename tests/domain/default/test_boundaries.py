"""The edges of the waterfall, of late proceeds and of replenishment."""

from datetime import date

import pytest

from fundledger import EntryRefused, InvalidInput, RuleViolation
from fundledger.domain.base.decision import Decision
from fundledger.domain.default.events import LossRecorded, RecoveryReceived
from fundledger.domain.default.late import recredit_unmarked
from fundledger.domain.default.own_layers import draw, set_awaited
from support.books import book_of
from support.journal import amounts, column, keyed, ledger_of, money, rows

FUND = """
    2024-06-03 rulebook hkcc-cac; admit A CP; admit B CP; admit X CP; deposit X 1.5m
    demand A variable 3m; demand B variable 3m; deposit A 4.5m; deposit B 4.5m
    resource insurance 5m; resource house 2m; 2024-06-04 default X
"""
"""The layers hold 1.5m, 5m of insurance, 2m of the house's, 3m of base and 6m of variable."""
HKSCC = "2024-06-03 rulebook hkscc; admit A DCP; admit X DCP; deposit A 50k; deposit X 50k"


def borne(ledger, layer):
    return sum(row.borne for row in ledger.waterfall().rows if row.layer == layer)


def default(ledger):
    return keyed(ledger.defaults())["X"]


@pytest.mark.parametrize(
    ("before", "layer"),
    [("1.5m", "insurance"), ("6.5m", "house"), ("8.5m", "base"), ("11.5m", "variable"), ("17.5m", "advance")],
)
def test_a_layer_is_touched_by_the_first_cent_that_those_before_it_cannot_bear(before, layer):
    ledger = ledger_of(FUND, f"2024-06-04 apply X {before}")
    assert layer not in column(ledger.waterfall(), "layer").values()
    ledger.post(rows("2024-06-05 apply X 0.01"))
    assert (borne(ledger, layer), default(ledger).uncovered) == (money("0.01"), 0)


@pytest.mark.parametrize(("limit", "drawn"), [("0", []), ("0.01", ["0.01"]), ("4m", ["3m", "1m"])])
def test_the_advance_limit_holds_over_several_losses(limit, drawn):
    ledger = ledger_of(FUND, f"2024-06-04 set advance_limit {limit}; apply X 20.5m; apply X 2m")
    assert [row.amount for row in ledger.log(type="AdvanceDrawn").rows] == [*map(money, drawn)]


def test_the_last_cent_of_a_loss_is_called_and_the_call_is_withdrawn_once_it_is_recovered():
    ledger = ledger_of(FUND, "2024-06-04 set advance_limit 0; apply X 17500000.01; replenish X")
    assert column(ledger.balances(), "owed") == amounts(A="4500000.01", B="4.5m", X="0")
    ledger.post(rows("2024-06-05 recover X 0.01"))
    assert column(ledger.balances(), "owed") == amounts(A="4.5m", B="4.5m", X="0")


def test_a_cent_that_was_taken_is_restored_and_so_is_what_a_further_loss_takes():
    ledger = ledger_of(FUND, "2024-06-04 apply X 8500000.01; replenish X")
    assert column(ledger.balances(), "owed") == amounts(A="0.01", B="0", X="0")
    ledger.post(rows("2024-06-05 demand A base 5; apply X 2; replenish X"))
    assert column(ledger.balances(), "owed") == amounts(A="6.01", B="1", X="0")


def test_what_nobody_has_room_for_waits_with_a_warning():
    ledger = ledger_of(HKSCC, "2024-06-04 default X; resign A; apply X 400k")
    # A's cap is 150,000, and its restore takes 50,000 of that. 300,000 is uncovered.
    (warning,) = ledger.post(rows("2024-06-04 replenish X")).warnings
    assert ": 200,000.00 of the call waits" in warning


def test_a_recovery_makes_that_much_of_the_late_proceeds_needless():
    ledger = ledger_of(FUND, "2024-06-04 delay insurance; apply X 6.5m; recover X 2m")
    assert (default(ledger).awaited, default(ledger).uncovered) == (money("3m"), 0)
    assert (borne(ledger, "house"), borne(ledger, "base")) == (money("2m"), money("1m"))


def test_new_cash_stands_in_only_once_the_loss_is_run_down_again():
    ledger = ledger_of(FUND, "2024-06-04 resource insurance 15m; delay insurance; apply X 21.5m")
    ledger.post(rows("2024-06-05 resource house 1m"))
    assert (ledger.fund().rows[0].house, default(ledger).uncovered) == (money("1m"), money("9m"))
    ledger.post(rows("2024-06-06 apply X 0"))
    assert (ledger.fund().rows[0].house, default(ledger).uncovered) == (0, money("8m"))


@pytest.mark.parametrize(("loss", "layer"), [("1500000.01", "house"), ("3500000.01", "base")])
def test_a_single_cent_stands_in_and_is_given_back(loss, layer):
    ledger = ledger_of(FUND, f"2024-06-04 delay insurance; apply X {loss}")
    assert borne(ledger, layer) == money("0.01")
    ledger.post(rows("2024-06-05 proceeds insurance"))
    assert (borne(ledger, layer), ledger.fund().rows[0].house) == (0, money("2m"))


def test_a_cent_that_the_insurer_will_not_pay_is_awaited_no_more():
    ledger = ledger_of(FUND, "2024-06-04 delay insurance; apply X 6.5m; resource insurance -0.01")
    assert default(ledger).awaited == money("4999999.99")


def test_two_defaults_neither_await_the_same_proceeds_nor_borrow_the_same_cash():
    ledger = ledger_of(FUND, "2024-06-04 delay insurance; apply X 3m; 2024-06-05 default B; apply B 8.5m")
    assert column(ledger.defaults(), "awaited") == amounts(B="3.5m", X="1.5m")
    # B's other 0.5m falls on the house, whose last 1.5m stands in for X's. A's cash stands in for B's.
    (a, _, _), house = ledger.balances().rows, ledger.fund().rows[0].house
    assert (house, a.base, a.variable) == (0, 0, money("1m"))


def test_an_excess_is_what_is_left_of_a_recovery_after_costs_the_uncovered_loss_and_the_layers():
    ledger = ledger_of(HKSCC, "2024-06-04 default X; apply X 130k; recover X 140k costs=3k")
    assert (default(ledger).recovered, default(ledger).uncovered) == (137_000, 0)
    assert column(ledger.balances(), "unapplied") == amounts(A="0", X="7k")


def test_margin_credit_is_used_once_however_many_losses_there_are():
    ledger = ledger_of(HKSCC, "2024-06-04 default X margin_credit=10k; apply X 56k; apply X 6k")
    assert (borne(ledger, "defaulter-credit"), borne(ledger, "base")) == (10_000, 2_000)


@pytest.mark.parametrize(
    ("start", "entry", "warning"),
    [
        (FUND, "default B margin_credit=1", "has no layer for margin credit"),
        (FUND, "default B", None),
        (HKSCC, "default X margin_credit=1", None),
        (FUND, "setoff X", "nobody else bears any of its loss"),
        (f"{FUND} apply X 2m", "setoff X", "it holds nothing"),
        (FUND, "priority 'defaulter interest insurance house base guarantee variable advance call'", None),
    ],
)
def test_an_entry_that_has_no_effect_says_why(start, entry, warning):
    warnings = ledger_of(start).post(rows(f"2024-06-05 {entry}")).warnings
    assert [warning in given for given in warnings] == [True] if warning else not warnings


@pytest.mark.parametrize(
    ("journal", "reason"),
    [
        ("event A", "already names"),
        ("event E; event E", "already names"),
        ("event E; setoff E", "no defaulter"),
        ("delay insurance; delay insurance", "already delayed"),
        (
            "priority 'defaulter defaulter-credit interest house base variable insurance call guarantee'",
            "last",
        ),
        (
            "priority 'defaulter defaulter-credit interest base house variable insurance guarantee call'",
            "fixed",
        ),
        ("default X; release X", "nothing of X's is withheld"),
    ],
)
def test_what_makes_no_sense_is_refused(journal, reason):
    with pytest.raises(EntryRefused, match=reason):
        ledger_of(HKSCC, f"2024-06-04 {journal}")


def test_a_leaver_is_asked_for_only_as_much_cover_as_the_entry_says():
    ledger = ledger_of(HKSCC, "2024-06-04 resign A; secure A 40k")
    assert column(ledger.balances(), "owed") == amounts(A="40k", X="0")
    with pytest.raises(RuleViolation, match=r"room for only 110,000\.00"):
        ledger.post(rows("2024-06-05 secure A 111k"))
    ledger.post(rows("2024-06-05 secure A 110k"))
    (standing,) = ledger.post(rows("2024-06-04 secure A 1k"), let_stand=True).standing.rows
    assert (standing.excess, column(ledger.balances(), "owed")["A"]) == (1_000, 150_000)


@pytest.mark.parametrize(("recovered", "awaited"), [(1, 499_99), (200_00, 300_00), (500_00, 0)])
def test_an_upgrade_stops_awaiting_what_a_recovery_under_version_1_had_made_needless(recovered, awaited):
    ledger = ledger_of(HKSCC, "2024-06-04 resource insurance 900; delay insurance; event E; apply E 100500")
    d = Decision(book_of(ledger), date(2024, 6, 5), "upgrade", [])
    d.record(RecoveryReceived(**d.under("recovery"), default="E", cents=recovered, to_uncovered=recovered))
    recredit_unmarked(d)
    assert d.book.fund.awaited() == awaited


def test_only_a_layer_after_the_late_one_stands_in():
    ledger = ledger_of(FUND, "2024-06-04 resource guarantee 4m; delay guarantee; apply X 12.5m")
    ledger.post(rows("2024-06-05 resource house 3m; apply X 0"))
    assert (ledger.fund().rows[0].house, borne(ledger, "variable")) == (money("3m"), money("1m"))
    ledger = ledger_of(HKSCC, "2024-06-04 resource insurance 900; delay insurance; event E; apply E 100500")
    ledger.post(rows("2024-06-05 resource house 70; apply E 0"))
    assert ledger.fund().rows[0].house == 70


def test_each_unsold_asset_keeps_a_close_out_provisional_until_its_own_proceeds_come():
    ledger = ledger_of(FUND, """
        2024-06-04 closeout X house unsold 5 asset=BOND; closeout X house unsold 7 asset=NOTE
        closeout X house proceeds 4 asset=BOND
    """)  # fmt: skip
    (warning,) = ledger.post(rows("2024-06-05 certify X")).warnings
    assert warning.endswith("provisional, as NOTE is unsold")


def test_cash_repays_the_advance_before_a_demand_that_is_older():
    ledger = ledger_of(FUND, """
        2024-06-04 apply X 17500010; demand A variable 100; 2024-06-05 replenish X; deposit A 5
    """)  # fmt: skip
    assert {row.kind: row.paid for row in ledger.demands().rows if 0 < row.paid < 100} == {"advance": 5}


def test_what_stands_in_moves_from_its_account_to_the_loss_and_back():
    ledger = ledger_of(FUND, "2024-06-04 delay insurance; apply X 2m; 2024-06-05 proceeds insurance")
    events = [found.event for found in ledger.follow() if getattr(found.event, "stand_in", False)]
    assert [(event.source, event.target) for event in events] == [("house", "loss:X"), ("loss:X", "house")]


def test_a_creditor_gets_nothing_while_more_is_uncovered_than_is_claimed():
    (row,) = ledger_of(HKSCC, "2024-06-04 default X; apply X 101k; claim A X 600").shortfall().rows
    assert (row.payable, row.deferred) == (0, 600)


def test_a_call_of_a_single_cent_is_due_to_be_made():
    ledger = ledger_of(HKSCC, "2024-06-04 default X; apply X 100000.01")
    assert {row.kind: row.amount for row in ledger.due("2024-06-04").rows}["replenish_call"] == money("0.01")


def test_the_insurance_s_arrival_leaves_a_late_guarantee_awaited():
    late = "resource guarantee 4m; delay insurance; delay guarantee"
    ledger = ledger_of(FUND, f"2024-06-04 {late}; apply X 12.5m; 2024-06-05 proceeds insurance")
    assert (default(ledger).awaited, borne(ledger, "guarantee")) == (money("1m"), 0)


def test_no_asset_is_sold_to_stand_in():
    ledger = ledger_of(FUND, "2024-06-04 lodge A paper EFB 2m price=1; resource insurance 15m")
    ledger.post(rows("2024-06-05 delay insurance; apply X 21.5m"))
    assert (borne(ledger, "variable"), ledger.fund().rows[0].noncash) == (money("6m"), money("2m"))


@pytest.mark.parametrize(("paid", "owed"), [("", "70k"), ("deposit A 30k", "40k")])
def test_a_capped_demand_takes_the_place_of_unpaid_cover_as_far_as_paid_cover_leaves_it_unmet(paid, owed):
    # With the restore of 50,000 among it, A is still asked for 70,000 in all.
    ledger = ledger_of(f"{HKSCC}; resign A; secure A 30k; {paid}; 2024-06-04 secure A 40k")
    ledger.post(rows("2024-06-05 default X; apply X 100k; replenish X"))
    assert column(ledger.balances(), "owed")["A"] == money(owed)


def test_paying_a_demand_that_is_not_capped_uses_no_cover():
    ledger = ledger_of(f"{HKSCC}; resign A; secure A 40k; deposit A 40k; demand A variable 5k; deposit A 5k")
    assert column(ledger.balances(), "cover")["A"] == 40_000


def test_an_unknown_close_out_account_is_quoted_up_to_forty_characters():
    with pytest.raises(InvalidInput, match=f"'{'x' * 40}' is not house"):
        ledger_of(FUND, f"2024-06-04 closeout X {'x' * 50} loss 5")


def test_an_upgrade_counts_a_stand_in_of_version_1_as_never_applied_and_not_as_recovered():
    d = Decision(book_of(ledger_of(FUND, "2024-06-04 delay insurance")), date(2024, 6, 5), "upgrade", [])
    x = d.book.default("X")
    d.record(LossRecorded(**d.under("application"), default="X", cents=700))
    set_awaited(d, x, "insurance", 700)
    draw(d, x, "house", 700, 700)
    recredit_unmarked(d)
    assert (x.burdens["house", "house"], x.awaited) == ((0, 0), {"insurance": 700})


def test_the_base_does_not_stand_in_for_a_late_guarantee_that_comes_after_it():
    ledger = ledger_of("""
        2024-06-03 rulebook hkcc-cac; admit A CP; admit X CP; deposit A 1.5m
        resource insurance 1m; resource guarantee 1m; delay insurance; delay guarantee
        2024-06-04 default X; apply X 3.5m; replenish X; deposit A 1.5m; resource house 1m; apply X 0
    """)
    assert (ledger.fund().rows[0].house, keyed(ledger.balances())["A"].base) == (0, money("1.5m"))


def test_replenishing_one_default_leaves_what_a_cap_holds_back_of_another_s_call():
    ledger = ledger_of("""
        2025-06-02 rulebook seoch; admit P DCP; deposit P 1.5m; admit X DCP; admit Y DCP
        2025-06-10 default X; default Y; apply X 6.5m; replenish X; 2025-06-11 resign P; replenish Y
    """)
    # P is asked for 1.5m and 5m, and its cap allows 3m.
    assert column(ledger.caps(), "held_back") == {"P/resignation": money("3.5m")}
