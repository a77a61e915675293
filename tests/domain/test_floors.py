"""What the rules do at nil: an empty fund, a cap with nothing paid, a requirement with nothing left."""

import pytest

from fundledger import EntryRefused
from support.journal import column, keyed, ledger_of, money, rows

OLD = "2020-01-02 rulebook hkscc; admit A DCP kind=existing; admit X DCP kind=existing; 2024-03-01 default X"


def test_an_empty_fund_allows_no_exposure_to_be_waived():
    with pytest.raises(EntryRefused, match=r"above the 0\.00 that may be waived"):
        ledger_of("2024-06-03 rulebook hkcc-cac; admit A CP; exposure 0.01; waive")


def test_with_nobody_taking_part_an_assessment_is_refused_only_if_there_is_something_to_share():
    ledger = ledger_of("2024-06-03 rulebook seoch; resource house 5m; exposure 5m; assess")
    assert ledger.fund().rows[0].assessed_size == money("5m")
    with pytest.raises(EntryRefused, match="none takes part"):
        ledger.post(rows("2024-06-04 exposure 6m; assess"))


def test_a_lower_minimum_takes_the_base_requirement_no_lower_than_nil():
    ledger = ledger_of("""
        2020-01-02 rulebook hkcc-cac; admit A GCP kind=existing
        2024-06-14 opening base 1m A required=1m; 2024-06-17 amend A category=CP
    """)
    assert column(ledger.balances(), "base_required") == {"A": 0}  # the minimum fell by 6m


def test_a_payment_that_comes_back_gives_no_more_room_than_the_whole_cap():
    ledger = ledger_of(f"""
        {OLD}; 2024-06-14 opening base 50k A; opening base 0 X; resign A
        closeout X house loss 30k; certify X; replenish X; deposit A 30k; capped A 10k
        2024-06-17 closeout X house gain 30k; certify X
    """)
    assert column(ledger.caps(), "headroom") == {"A/resignation": 150_000}


def test_what_was_paid_under_an_earlier_membership_s_cap_uses_up_that_cap():
    ledger = ledger_of(f"""
        {OLD}; 2024-03-04 resign A; 2024-03-05 terminate A; 2024-03-06 admit A DCP
        2024-06-14 opening base 50k A; capped A 40k defaulter=X
    """)
    assert [row.headroom for row in ledger.caps().rows] == [110_000]


def test_cover_that_has_been_paid_leaves_that_much_less_room_for_more():
    ledger = ledger_of("2024-06-03 rulebook hkscc; admit A DCP; deposit A 50k; resign A; secure A 40k")
    with pytest.raises(EntryRefused, match=r"room for only 110,000\.00"):
        ledger.post(rows("2024-06-04 deposit A 40k; secure A 111k"))


def test_nothing_is_set_aside_of_an_asset_that_takes_the_place_of_no_cash():
    ledger = ledger_of("""
        2024-06-03 rulebook hkcc-cac; admit A CP; admit X CP; demand A variable 100; deposit A 1500100
        2024-06-04 default X; apply X 1500100; replenish X; demand A variable 1000
        lodge A paper EFB 300 price=1
    """)
    assert keyed(ledger.balances())["A"].owed == 1_500_100 + 700
    assert ledger.log(type="NoncashSetAside").rows == []
