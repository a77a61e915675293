"""What may leave the fund, in cash or in kind, to the cent."""

import pytest

from fundledger import NotRefundable
from support.books import book_of
from support.journal import ledger_of, money, rows

CAC = "2024-04-02 rulebook hkcc-cac; admit A CP; deposit A 1.5m; demand A variable 1m"
PAPER = f"{CAC}; lodge A paper EFB 1.2m price=1"
"""The paper is 200,000 more than is required."""
IN_BASE = """
    2024-04-02 rulebook hkscc; admit A DCP; demand A base 950k; deposit A 150k
    lodge A guarantee G 1.5m issuer=Bank account=base
"""
"""The base has a surplus of 650,000. Its cash is 100,000 above the minimum."""


def a(ledger, day=None):
    return ledger.balances(day).rows[0]


def test_the_minimum_base_stays_in_cash_until_the_exit_wait_has_run():
    ledger = ledger_of(IN_BASE, "2024-04-03 terminate A")
    assert [a(ledger, day).refundable for day in ("2024-10-02", "2024-10-03")] == [100_000, 150_000]


def test_nothing_is_refundable_from_a_base_whose_cash_is_only_the_minimum():
    assert a(ledger_of(IN_BASE, "2024-04-03 refund A 100k")).refundable == 0


@pytest.mark.parametrize(
    ("before", "most"),
    [("", "200,000.00"), ("deposit A 50k", "250,000.00"), ("withhold A 30k", "170,000.00")],
)
def test_a_redelivery_may_take_all_that_can_be_released_but_not_a_cent_more(before, most):
    ledger = ledger_of(f"{PAPER}; {before}")
    more = money(most) + money("0.01")
    with pytest.raises(NotRefundable, match=f"counts for {more:,}, but only {most} may be released"):
        ledger.post(rows(f"2024-04-03 redeliver A EFB {more}"))
    ledger.post(rows(f"2024-04-03 redeliver A EFB {most}"))
    assert (a(ledger).noncash, a(ledger).owed) == (money("1.2m") - money(most), 0)


def test_a_refund_may_take_all_that_is_refundable_but_not_a_cent_more():
    ledger = ledger_of(CAC, "2024-04-03 deposit A 1000005")
    with pytest.raises(NotRefundable, match=r"5\.01 is above the 5\.00"):
        ledger.post(rows("2024-04-04 refund A 5.01"))
    ledger.post(rows("2024-04-04 refund A 5.01"), let_stand=True)
    assert (a(ledger).variable, a(ledger).owed) == (money("999999.99"), money("0.01"))


def test_a_fall_in_value_is_not_demanded_of_one_whose_exit_wait_has_run():
    ledger = ledger_of(PAPER, "2024-04-03 terminate A; 2024-06-03 revalue EFB price=0.5")
    assert [row for row in ledger.log(type="DemandIssued").rows if str(row.date) == "2024-06-03"] == []


@pytest.mark.parametrize("entry", ["deposit A 1", "refund A 1"])
def test_money_that_moves_on_the_day_of_a_closure_gets_a_warning(entry):
    ledger = ledger_of(CAC, "2024-04-02 deposit A 2m; 2024-04-03 closure")
    assert "is a closure" in ledger.post(rows(f"2024-04-03 {entry}")).warnings[0]
    assert ledger.post(rows(f"2024-04-05 {entry}")).warnings == ()


@pytest.mark.parametrize(("rate", "warnings"), [("", 1), ("set interest_rate 0.01", 0)])
def test_interest_with_no_rate_gets_a_warning(rate, warnings):
    assert len(ledger_of(f"{CAC}; {rate}").post(rows("2024-05-02 interest")).warnings) == warnings


@pytest.mark.parametrize(("rate", "unapplied", "owed"), [("0.0365", "0.01", "0"), ("-0.0365", "0", "0.01")])
def test_a_single_cent_of_interest_is_credited_or_demanded(rate, unapplied, owed):
    # 100 dollars for the month's last day alone.
    ledger = ledger_of(f"""
        2024-04-02 rulebook hkcc-cac; admit A CP; deposit A 1.5m; set interest_rate {rate}
        2024-04-30 recapitalise A 100; 2024-05-02 interest
    """)
    assert (a(ledger).unapplied, a(ledger).owed) == (money(unapplied), money(owed))


def test_overpayments_that_are_no_longer_owed_are_withdrawn_newest_first():
    ledger = ledger_of(CAC, "2024-04-03 deposit A 1000100; withhold A")
    ledger.post(rows("2024-04-08 refund A 30; 2024-04-09 refund A 40"), let_stand=True)
    ledger.post(rows("2024-04-10 withhold A 80"))
    assert [row.owed for row in ledger.demands().rows if row.kind == "overpayment"] == [30, 20]


def test_a_settled_demand_is_forgotten_unless_a_cap_could_still_reach_it():
    ledger = ledger_of(CAC, "2024-04-03 admit X CP; default X; apply X 5; replenish X; deposit A 2m")
    assert [demand.kind for demand in book_of(ledger).participants["A"].demands] == ["restore"]
    ledger.post(rows("2025-04-03 demand A variable 1"))
    assert book_of(ledger).participants["A"].demands == []


def test_a_surplus_in_kind_counts_once_the_base_has_exactly_its_minimum_in_cash():
    ledger = ledger_of(IN_BASE, "2024-04-03 refund A 100k; withhold A 30k; redeliver A G 520k account=base")
    assert (a(ledger).base, a(ledger).owed) == (money("1.03m"), 0)


def test_neither_a_leaver_s_cover_nor_a_surplus_in_the_base_takes_the_place_of_an_asset():
    ledger = ledger_of("""
        2024-04-02 rulebook hkscc; admit A DCP rights=3; deposit A 150k; amend A rights=1
        demand A variable 1m; lodge A paper EFB 1m price=1; resign A; secure A 40k; deposit A 40005
    """)
    with pytest.raises(NotRefundable, match=r"only 5\.00 may be released"):
        ledger.post(rows("2024-04-03 redeliver A EFB 6"))


def test_interest_counts_the_days_in_a_year_as_they_are_set():
    ledger = ledger_of(
        f"{CAC}; deposit A 1m; set interest_rate 0.036; set year_days 360; 2024-05-02 interest"
    )
    assert a(ledger).unapplied == 29 * 100


def test_a_refund_passes_over_a_leaver_s_cover():
    ledger = ledger_of("""
        2024-04-02 rulebook hkscc; admit A DCP rights=3; deposit A 150k; amend A rights=1
        resign A; secure A 40k; deposit A 40k; refund A 30k
    """)
    assert (a(ledger).cover, a(ledger).base) == (40_000, 120_000)
