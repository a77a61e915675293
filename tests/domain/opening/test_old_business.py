"""What is brought forward goes on as it would have in the old books."""

import pytest

from fundledger import EntryRefused, InvalidInput
from support.journal import column, keyed, ledger_of, money, rows


def opened(rulebook, category, base):
    members = "; ".join(f"admit {name} {category} kind=existing" for name in "AX")
    return f"""
        2020-01-02 rulebook {rulebook}; {members}; 2024-03-01 default X
        2024-06-14 opening base {base} A; opening base 0 X
    """


CAC, HKSCC = opened("hkcc-cac", "CP", "1.5m"), opened("hkscc", "DCP", "50k")


def a(ledger, day=None):
    return keyed(ledger.balances(day))["A"]


def test_what_has_come_back_adds_to_the_loss_but_is_not_repaid_again():
    ledger = ledger_of(f"""
        {CAC} borne X defaulter 100 recovered=1; borne X house 200 recovered=2
        borne X base 300 A recovered=4; borne X uncovered 400 recovered=8
    """)
    (default,) = ledger.defaults().rows
    assert (default.loss, default.recovered, default.uncovered) == (1015, 15, 400)
    assert {row.layer: (row.applied, row.borne) for row in ledger.waterfall().rows} == {
        "defaulter": (101, 100),
        "house": (202, 200),
        "base": (304, 300),
    }
    ledger.post(rows("2024-06-17 recover X 1001"))
    assert keyed(ledger.balances())["X"].unapplied == 1


def test_an_old_defaulter_s_money_is_set_off_only_against_what_others_bear():
    ledger = ledger_of(f"{CAC} borne X defaulter 100; borne X house 30; deposit X 50; setoff X")
    assert (ledger.fund().rows[0].house, keyed(ledger.balances())["X"].unapplied) == (30, 20)


def test_a_repayment_of_the_advance_is_borne_by_its_payer_and_leaves_nothing_uncovered():
    ledger = ledger_of(f"{CAC} borne X advance 70; borne X advance 30 A recovered=5")
    assert {row.party: row.borne for row in ledger.waterfall().rows} == {None: 70, "A": 30}
    assert (ledger.defaults().rows[0].uncovered, ledger.fund().rows[0].advance_outstanding) == (0, 70)


@pytest.mark.parametrize(("given", "owed"), [("", 0), ("recovered=5", 0), ("restored=100", 200)])
def test_only_what_has_not_been_demanded_again_is_restored(given, owed):
    ledger = ledger_of(f"""
        {CAC} opening variable 0 A required=1000 demanded=0; borne X variable 300 A {given}; replenish X
    """)
    assert a(ledger).owed == owed


def test_cash_that_stands_in_earns_interest_and_comes_back_with_the_proceeds():
    ledger = ledger_of(f"""
        {CAC} opening variable 0 A required=1m demanded=0; opening insurance 5m; opening house 0
        delay insurance; borne X insurance 1.2m account=awaited; borne X house 500k stand_in=200k
        borne X variable 1m A stand_in=1m; set interest_rate 0.0365
        2024-07-02 proceeds insurance; interest
    """)
    fund = ledger.fund().rows[0]
    assert (fund.insurance, fund.house, fund.variable) == (3_800_000, 200_000, 1_000_000)
    assert a(ledger).unapplied == 17 * 100


@pytest.mark.parametrize(
    ("given", "insurance"),
    [
        ("borne X insurance 30 contracts=HSI", 1000),
        ("borne X insurance 30 contracts=HSI; borne X class 100 contracts=HSI", 930),
        ("borne X class 100 contracts=HSI recovered=20; borne X insurance 30 contracts=HSI", 910),
        ("borne X class 0.01 contracts=HSI", money("999.99")),
    ],
)
def test_a_limited_resource_bears_only_what_is_left_of_its_class_s_old_loss(given, insurance):
    ledger = ledger_of(f"{CAC} opening insurance 1000 contracts=HSI; {given}; 2024-06-17 apply X 500")
    assert ledger.fund().rows[0].insurance == insurance


def test_a_limited_resource_that_has_borne_its_class_s_old_loss_bears_the_next_one_too():
    ledger = ledger_of(f"""
        {CAC} opening insurance 1000 contracts=HSI; borne X insurance 30 contracts=HSI
        2024-06-17 apply X 500 contracts=HSI
    """)
    assert ledger.fund().rows[0].insurance == 500


def test_cover_is_neither_a_requirement_nor_refundable_until_it_is_released():
    ledger = ledger_of(f"{HKSCC} resign A; opening pending 700 A; opening cover 40 A")
    assert (a(ledger).variable, a(ledger).cover, a(ledger).refundable) == (700, 40, 0)
    ledger.post(rows("2024-06-17 release A"))
    assert (a(ledger).cover, a(ledger).refundable) == (0, 740)


def test_the_size_and_the_cash_in_use_for_liquidity_come_forward():
    fund = ledger_of(f"{CAC} opening size 9m; opening liquidity 500; 2024-06-17 repay 200").fund().rows[0]
    assert (fund.assessed_size, fund.used_for_liquidity, fund.total) == (9_000_000, 300, 1_500_000)


def test_the_frozen_base_is_the_one_required_unless_the_one_held_is_given():
    ledger = ledger_of("""
        2020-01-02 rulebook seoch; admit A DCP kind=existing; admit B DCP kind=existing
        admit X DCP kind=existing; 2024-03-01 default X
        2024-06-14 frozen X A 1m 0; frozen X B 1m 0 base_held=3000000
        opening base 1.5m A; opening base 1.5m B; apply X 400
    """)
    assert column(ledger.waterfall(), "borne") == {"X/base/A/base": 100, "X/base/B/base": 300}


def test_a_cap_reaches_back_from_the_day_that_is_given_for_the_notice():
    ledger = ledger_of(f"""
        {HKSCC} resign A; capped A 149k day=2024-05-10; borne X uncovered 9k
        owing A call 2k defaulter=X day=2024-05-06; owing A call 4k defaulter=X day=2024-05-07
    """)
    # The cap of 150,000 has room for 1,000 of the call made three Business Days before the notice.
    assert (a(ledger).owed, ledger.caps().rows[0].held_back) == (3_000, 3_000)


def test_the_fraction_of_a_cent_that_had_accrued_counts_in_the_month_s_rounding():
    ledger = ledger_of(f"{CAC} accrued A 10 rounding=0.005; accrued A 4 kind=charge; 2024-07-02 interest")
    assert a(ledger).unapplied == money("6.01")


@pytest.mark.parametrize(
    ("journal", "owed"),
    [
        ("opening variable 5 A required=8 demanded=3", "3"),
        ("opening variable 5 A required=8 demanded=1", "1"),
        ("opening variable 8 A required=5", "0"),
        ("opening credit 0 A", "0"),
        ("admit N CP kind=existing; opening base 1.5m N", "0"),
        ("owing A charge 5 paid=5", "0"),
        ("owing A charge 5 day=2024-06-14 due=2024-06-14", "5"),
        ("owing A overpayment 5", "5"),
        ("opening variable 5 A required=8; owing A contribution 3 variable", "3"),
        ("borne X uncovered 4; owing A call 6 paid=2 defaulter=X", "4"),
        ("opening variable 5 A required=8; held A paper EFB 9 price=1 amount=2", "1"),
        ("accrued A -1; accrued A 0 kind=charge; accrued A 1 day=2024-05-01", "0"),
    ],
)
def test_what_is_just_allowed_comes_forward_with_no_warning(journal, owed):
    ledger = ledger_of(CAC)
    assert ledger.post(rows(f"2024-06-14 {journal}")).warnings == ()
    assert a(ledger).owed == money(owed)


@pytest.mark.parametrize(
    ("journal", "warning"),
    [
        ("admit N CP kind=existing; opening base 1499999.99 N", "below its minimum"),
        ("opening variable 5 A; held A paper EFB 9 price=1", "EFB is surplus"),
        ("opening variable 5 A; owing A contribution 0.01 variable", "would be surplus"),
    ],
)
def test_a_balance_that_does_not_fit_its_requirement_gets_a_warning(journal, warning):
    (given,) = ledger_of(CAC).post(rows(f"2024-06-14 {journal}")).warnings
    assert warning in given


AWAITED = "opening insurance 9; delay insurance; borne X insurance 5 account=awaited"


@pytest.mark.parametrize(
    ("journal", "column_named", "reason"),
    [
        ("opening variable 8 A required=5 demanded=0.01", "demanded", "shortfall of 0.00"),
        ("opening variable 5 A contracts=HSI", "contracts", "takes no"),
        ("borrow 5; opening liquidity 5", "amount", "would count again"),
        ("admit C CP; deposit C 3m; opening base 1 C", "amount", "would count again"),
        ("held A paper EFB 9 price=1; held A paper EFB 8 price=1", "asset", "already holds"),
        ("accrued A -0.01 kind=charge", "amount", "positive sum"),
        ("interest; accrued A 1 day=2024-05-31", "day", "already posted"),
        ("owing A charge 5 day=2024-06-13 due=2024-06-12", "due", "before the day"),
        ("owing A charge 5 base", "account", "takes no"),
        ("owing A charge 5 defaulter=X", "defaulter", "takes no"),
        ("owing A call 0.01 defaulter=X", "amount", "only 0.00 is left"),
        ("resign A; capped A 1; capped A 2", "participant", "already brought forward"),
        ("frozen X A 1 1; frozen X A 2 2", "participant", "already brought forward"),
        ("borne X defaulter 1 A", "participant", "only X bears"),
        ("borne X class 1", "contracts", "is missing"),
        ("borne X base 1 A contracts=HSI", "contracts", "takes no"),
        ("borne X house 1 restored=1", "restored", "takes no"),
        ("borne X defaulter 1 restored=1", "restored", "takes no"),
        ("borne X insurance 1 account=awaited", "account", "post `delay` first"),
        (f"{AWAITED}; borne X insurance 1 account=awaited", "account", "already brought forward"),
        ("borne X house 1 stand_in=1", "stand_in", "first bring forward"),
        (f"{AWAITED}; borne X house 1 stand_in=1.01", "stand_in", "more than the amount"),
        (f"{AWAITED}; borne X interest 1 stand_in=1", "stand_in", "only the cash"),
        (f"{AWAITED}; borne X defaulter 1 stand_in=1", "stand_in", "only the cash"),
    ],
)
def test_what_is_just_not_allowed_is_refused_with_its_column(journal, column_named, reason):
    with pytest.raises(EntryRefused, match=reason) as refusal:
        ledger_of(CAC).post(rows(f"2024-06-14 {journal}"))
    assert refusal.value.problem.column == column_named


def test_a_class_loss_is_recorded_only_when_it_rises():
    ledger = ledger_of(f"{CAC} borne X class 0 contracts=HSI; borne X class 5 contracts=HSI")
    ledger.post(rows("2024-06-14 borne X insurance 5 contracts=HSI"))
    assert len(ledger.log(type="ClassLossBroughtForward").rows) == 1


@pytest.mark.parametrize("earlier", ["exposure 1; risk A 1; assess", "interest", "deposit A 1"])
def test_a_ledger_that_has_assessed_paid_interest_or_held_cash_was_already_keeping_the_fund(earlier):
    ledger = ledger_of(f"2024-03-01 rulebook seoch; admit A DCP; {earlier}")
    (warning,) = ledger.post(rows("2024-06-14 opening house 5")).warnings
    assert "has kept the fund since 2024-03-01" in warning


def test_a_surplus_pays_no_demand_but_an_overpayment():
    ledger = ledger_of(f"{CAC} opening variable 100 A required=50; owing A charge 5; owing A overpayment 7")
    assert (a(ledger).variable, a(ledger).owed) == (93, 5)


@pytest.mark.parametrize("rounding", ["-0.01", "0.01"])
def test_a_whole_cent_is_no_rounding(rounding):
    with pytest.raises(InvalidInput, match="less than a cent"):
        ledger_of(f"{CAC} accrued A 10 rounding={rounding}")
