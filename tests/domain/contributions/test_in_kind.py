"""Contributions that are not cash, to the cent."""

from datetime import date

import pytest

from fundledger import EntryRefused
from fundledger.domain.passage_of_time import later
from support.books import book_of
from support.journal import ledger_of, money, rows

CAC = "2024-04-02 rulebook hkcc-cac; admit A CP; deposit A 1.5m; demand A variable 1m"
G = "lodge A guarantee G 1m issuer=Bank"


def a(ledger, day=None):
    return ledger.balances(day).rows[0]


def test_an_asset_meets_the_oldest_contributions_on_its_own_account_and_no_more_than_it_is_worth():
    ledger = ledger_of(CAC, """
        2024-04-03 demand A base 7; demand A variable 5; 2024-04-05 demand A variable 3
        lodge A paper EFB 1000000.01 price=1
    """)  # fmt: skip
    assert [row.owed for row in ledger.demands().rows] == [0, 0, 7, money("4.99"), 3]
    assert len(ledger.log(type="DemandMetInKind").rows) == 2


def test_more_of_the_same_asset_adds_to_the_holding_at_the_new_price():
    ledger = ledger_of(f"{CAC}; lodge A paper EFB 100 price=1; lodge A paper EFB 300 price=0.5")
    assert [(row.quantity, row.value) for row in ledger.collateral().rows] == [(400, 200)]


def test_foreign_paper_matures_at_its_face_amount_times_the_rate():
    ledger = ledger_of(f"{CAC}; lodge A paper T 100 price=0.9 rate=7.8 haircut=0.5 expires=2024-04-03")
    assert [a(ledger, day).variable for day in ("2024-04-02", "2024-04-03")] == [351, 780]


def test_foreign_cash_bears_no_accommodation_charge():
    ledger = ledger_of(f"""
        {CAC}; set accommodation_rate 0.0365; lodge A paper EFB 100k price=1; lodge A currency USD 900k rate=1
        2024-05-02 interest
    """)
    assert a(ledger).owed == 29 * 10


def test_a_loss_sells_as_little_as_a_cent_and_only_from_the_account_that_bears_it():
    ledger = ledger_of(f"{CAC}; lodge A paper EFB 1m price=0.75; admit X CP; default X; apply X 1.5m")
    assert a(ledger).noncash == 750_000
    ledger.post(rows("2024-04-03 apply X 0.01"))
    # A cent of value is a cent and a third of the face amount, and only whole cents are sold.
    (holding,) = ledger.collateral().rows
    assert (holding.value, holding.quantity) == (money("749999.99"), money("999999.99"))


def test_each_bank_has_its_own_limit_and_paper_counts_towards_none():
    limits = "set bank_limit 1m; set guarantee_limit 2m"
    ledger = ledger_of(f"{CAC}; {limits}; lodge A paper EFB 5m price=1; {G}")
    ledger.post(rows("2024-04-03 lodge A guarantee H 1m issuer=Other"))
    (standing,) = ledger.post(
        rows("2024-04-05 lodge A guarantee I 5 issuer=Third"), let_stand=True
    ).standing.rows
    assert standing.excess == 5


@pytest.mark.parametrize(
    ("journal", "reason"),
    [
        ("lodge A currency USD 1 rate=1 expires=2025-01-02", "does not expire"),
        (f"{G}; lodge A guarantee G 1 issuer=Other", "already lodged with another"),
        (f"{G}; revalue G", "give a new price"),
        ("set noncash_limit 0.5; lodge A paper EFB 500000.01 price=1", "`noncash_limit` of 500,000.00"),
    ],
)
def test_what_does_not_fit_the_asset_is_refused(journal, reason):
    with pytest.raises(EntryRefused, match=reason):
        ledger_of(f"{CAC}; {journal}")


@pytest.mark.parametrize(("bank", "warnings"), [("Bank", 1), ("Bank share=0.1", 0), ("Other", 0)])
def test_a_guarantee_from_a_bank_that_turns_out_to_be_related_must_be_replaced(bank, warnings):
    assert len(ledger_of(f"{CAC}; {G}").post(rows(f"2024-04-03 related A {bank}")).warnings) == warnings


def test_a_mistyped_asset_is_compared_with_those_in_its_account():
    with pytest.raises(EntryRefused, match="EFB-2409"):
        ledger_of(f"{CAC}; lodge A paper EFB-2409 5 price=1; redeliver A EFB-2490")


def test_a_look_ahead_shows_what_has_matured_and_leaves_the_book_as_it_is():
    book = book_of(ledger_of(f"{CAC}; lodge A paper EFB 100 price=0.9 expires=2024-04-10"))
    assert later(book, date(2024, 4, 10)).participants["A"].money["variable"] == 100_00
    assert book.participants["A"].money["variable"] == 0


def test_only_what_a_loss_took_from_below_the_requirement_must_come_back_in_cash():
    ledger = ledger_of("""
        2024-04-02 rulebook hkcc-cac; admit A CP kind=existing; admit X CP kind=existing
        opening variable 100 A required=50; 2024-04-03 default X; apply X 10
        demand A variable 140; apply X 30; lodge A paper EFB 130 price=1
    """)
    # The first 10 was surplus. Of the 130 that A is short, only the later 30 must be cash.
    assert [found.event.cents for found in ledger.follow() if found.topic == "NoncashSetAside.v1"] == [30_00]


@pytest.mark.parametrize(("asset", "counted"), [(G, "0"), ("lodge A paper EFB 1m price=1", "1m")])
def test_over_the_weekend_before_its_expiry_paper_is_still_held_but_a_guarantee_has_run_out(asset, counted):
    assert a(ledger_of(f"{CAC}; {asset} expires=2024-04-15"), "2024-04-13").noncash == money(counted)


def test_what_a_recovery_gives_back_need_not_come_in_cash_again():
    ledger = ledger_of(f"""
        {CAC}; deposit A 1m; admit X CP; default X; demand A variable 100
        apply X 2500000; recover X 999980; lodge A paper EFB 120 price=1
    """)
    assert [found.event.cents for found in ledger.follow() if found.topic == "NoncashSetAside.v1"] == [20_00]
