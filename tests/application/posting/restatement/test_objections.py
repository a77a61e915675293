"""Facts stand: what has happened is kept, and its consequence is booked."""

import io
import pickle
from datetime import date

import pytest

from fundledger import (
    EntryRefused,
    LaterEntryRefused,
    MissingFigures,
    NotRefundable,
    RuleViolation,
)
from fundledger.infrastructure.store.caches import snapshots
from support.corrections import cash_in_less_cash_out
from support.journal import all_rows, amounts, column, keyed, ledger_of, money, rows

REFUNDED = """
    2024-06-03 rulebook seoch; set window 1; admit A DCP; admit B DCP; deposit A 1.5m; deposit B 1.5m
    exposure 13m; risk A 50; risk B 50; assess; 2024-06-06 deposit A 5m ref=paid; deposit B 5m
    2024-07-02 exposure 9m ref=exposure; risk A 50; risk B 50; assess ref=july
    2024-07-05 refund A 2m ref=out-a; refund B 2m ref=out-b
"""
"""June requires 5m of each and July 3m, so each is refunded 2m."""
HIGHER = "2024-07-02 risk A 150 corrects=risk-2024-07-02-A ref=higher"
"""July's 6m is then shared 3 to 1, and only 0.5m of A's refund was refundable."""


def let_stand(ledger, journal):
    return ledger.post(rows(journal), let_stand=True)


def a(ledger, day=None):
    return keyed(ledger.balances(day))["A"]


def overpayments(ledger):
    return {row.account: row.owed for row in ledger.demands().rows if row.kind == "overpayment"}


def test_a_refund_is_still_wholly_paid_and_what_was_not_refundable_is_demanded_back():
    ledger = ledger_of(REFUNDED)
    result = let_stand(ledger, HIGHER)
    assert column(result.standing, "excess") == {"out-a": money("1.5m")}
    assert (a(ledger).variable, a(ledger).variable_required) == (money("3m"), money("4.5m"))
    assert overpayments(ledger) == amounts(variable="1.5m")
    assert cash_in_less_cash_out(ledger, None) == money("9m")
    paid = ledger.log(type="CashRefunded", participant="A").rows
    assert [row.amount for row in paid if not row.superseded_by] == [money("2m")]
    assert "It stands, although it is above what was refundable: 1,500,000.00" in [
        row.text for row in ledger.explain("out-a").rows
    ]
    assert keyed(ledger.rules())["clause/overpayment/"].basis == "reading"
    ledger.verify(decide=True)


def test_without_the_flag_the_refusal_gives_the_count_the_sum_and_the_flag():
    ledger = ledger_of(REFUNDED)
    before = ledger.verify()
    message = r"refund out-a of 2024-07-05.*2 entries are affected, by 3,000,000\.00 in all.*--let-stand"
    with pytest.raises(LaterEntryRefused, match=message) as refusal:
        ledger.post(rows("2024-07-02 exposure 12m corrects=exposure"))
    listed = pickle.loads(pickle.dumps(refusal.value)).standing
    assert column(listed, "excess") == {"out-a": money("1.5m"), "out-b": money("1.5m")}
    assert ledger.verify() == before


def test_once_it_stands_only_a_post_that_makes_it_worse_needs_the_flag():
    ledger = ledger_of(REFUNDED)
    let_stand(ledger, HIGHER)
    assert ledger.post(rows("2024-06-10 deposit B 5")).standing.rows == []
    ledger.post(rows("2024-06-10 deposit A 5"))
    assert overpayments(ledger) == amounts(variable="1,499,995")
    with pytest.raises(LaterEntryRefused):
        ledger.post(rows("2024-07-02 risk A 250 corrects=higher"))


def test_a_refund_that_stands_may_be_reworded_or_lowered_without_the_flag():
    ledger = ledger_of(REFUNDED)
    let_stand(ledger, HIGHER)
    ledger.post(rows("2024-07-05 refund A 1.9m corrects=out-a ref=lower"))
    assert overpayments(ledger) == amounts(variable="1.4m")
    for worse in ("refund A 1.95m", "refund B 3.6m"):
        with pytest.raises(NotRefundable):
            ledger.post(rows(f"2024-07-05 {worse} corrects=lower"))


MEMBERS = "2024-03-01 rulebook hkcc-cac; admit A CP; deposit A 1.5m; admit X CP; deposit X 1.5m"


def test_a_leaver_owes_what_it_took_beyond_what_it_paid_in_and_no_more():
    ledger = ledger_of(f"""
        {MEMBERS}; 2024-03-04 deposit A 400k ref=d; 2024-03-05 refund A 400k
        2024-03-06 terminate A; 2024-05-13 refund A 1.5m
    """)
    let_stand(ledger, "2024-03-04 deposit A 300k corrects=d")
    assert (a(ledger, "2024-03-05").owed, a(ledger).owed) == (money("100k"), money("100k"))
    ledger.verify(decide=True)


def test_an_exit_refund_that_was_only_early_is_no_longer_owed_once_the_wait_has_run():
    ledger = ledger_of(
        f"{MEMBERS}; 2024-03-04 terminate A ref=t; 2024-05-06 refund A 1.5m; 2024-05-13 expire"
    )
    let_stand(ledger, "2024-03-11 terminate A corrects=t")
    assert (a(ledger, "2024-05-10").owed, a(ledger).owed) == (money("1.5m"), 0)


def test_a_surplus_paid_while_withheld_is_no_longer_owed_once_it_is_released():
    ledger = ledger_of("""
        2024-03-01 rulebook seoch; admit A GCP agreements=5; deposit A 8m; amend A agreements=3
        2024-03-05 refund A 3m
    """)
    let_stand(ledger, "2024-03-04 withhold A; 2024-03-08 release A")
    assert (a(ledger, "2024-03-07").owed, a(ledger).owed) == (money("3m"), 0)


def test_a_leaver_s_debt_is_set_off_against_what_a_recovery_gives_it():
    ledger = ledger_of(f"""
        {MEMBERS}; 2024-03-05 default X; apply X 100k ref=loss; 2024-03-06 terminate A
        2024-05-13 refund A 1.5m
    """)
    let_stand(ledger, "2024-03-05 apply X 2m corrects=loss")
    assert a(ledger).owed == money("500k")
    ledger.post(rows("2024-06-03 recover X 300k"))
    assert (a(ledger).base, a(ledger).owed) == (0, money("200k"))
    ledger.verify(decide=True)


def test_undoing_the_correction_undoes_the_overpayment():
    ledger = ledger_of(REFUNDED)
    let_stand(ledger, HIGHER)
    ledger.post(rows("2024-07-02 risk A 50 corrects=higher"))
    assert all_rows(ledger, "2024-07-31") == all_rows(ledger_of(REFUNDED), "2024-07-31")


def test_a_later_assessment_withdraws_an_overpayment_that_is_no_longer_needed():
    ledger = ledger_of(REFUNDED, "2024-08-01 exposure 9m; risk A 50; risk B 50; assess")
    let_stand(ledger, HIGHER)
    assert (a(ledger, "2024-07-31").owed, a(ledger).owed) == (money("1.5m"), 0)


def test_a_new_refund_paid_in_error_beyond_all_that_is_held_is_a_debt_and_no_negative_balance():
    ledger = ledger_of(REFUNDED, "2024-07-08 deposit A 100k")
    with pytest.raises(NotRefundable, match="--let-stand"):
        ledger.post(rows("2024-07-09 refund A 5m"))
    let_stand(ledger, "2024-07-09 refund A 5m")
    assert overpayments(ledger) == {None: money("400k"), **amounts(base="1.5m", variable="3m")}
    assert (a(ledger).base, a(ledger).variable, a(ledger).unapplied) == (0, 0, 0)
    assert ledger.reconcile(io.BytesIO(b"date,account,balance\n2024-07-09,cash,4100000")).rows == []
    ledger.post(rows("2024-07-10 deposit A 4.9m"))
    assert (a(ledger).base, a(ledger).variable, a(ledger).owed) == (money("1.5m"), money("3m"), 0)
    assert column(ledger.accounts(), "balance")["outside//overpaid:A"] == 0
    ledger.verify(decide=True)


def test_an_overpayment_is_outside_a_leaver_s_cap():
    ledger = ledger_of(REFUNDED, "2024-07-08 resign A")
    let_stand(ledger, "2024-07-09 refund A 20m")
    assert (a(ledger).owed, column(ledger.caps(), "held_back")["A/resignation"]) == (money("20m"), 0)


def test_withheld_cash_that_was_paid_out_is_owed_until_new_cash_comes_or_it_is_released():
    ledger = ledger_of(REFUNDED, "2024-07-08 deposit A 500k; withhold A")
    let_stand(ledger, "2024-07-09 refund A 200k")
    assert (a(ledger).unapplied, a(ledger).owed) == (money("300k"), money("200k"))
    ledger.post(rows("2024-07-10 deposit A 50k"))
    assert (a(ledger).unapplied, a(ledger).owed) == (money("350k"), money("150k"))
    ledger.post(rows("2024-07-11 release A"))
    assert (a(ledger).refundable, a(ledger).owed) == (money("350k"), 0)


def test_the_exported_journal_marks_what_stands_and_so_rebuilds_without_the_flag():
    ledger, exported, rebuilt = ledger_of(REFUNDED), io.BytesIO(), ledger_of()
    let_stand(ledger, HIGHER)
    ledger.export(exported, "journal")
    assert [b"out-a" in line for line in exported.getvalue().splitlines() if b",yes," in line] == [True]
    rebuilt.post_files(io.BytesIO(exported.getvalue()))
    assert all_rows(rebuilt, "2024-07-31") == all_rows(ledger, "2024-07-31")


def test_the_effects_name_the_first_day_changed_even_if_today_is_the_same():
    ledger = ledger_of(REFUNDED)
    result = ledger.post(rows("2024-06-20 deposit A 5m corrects=paid ref=later"))
    (row,) = result.effects.rows
    assert (result.changed_from, row.participant, row.changed_from) == (
        date(2024, 6, 6),
        "A",
        date(2024, 6, 6),
    )
    assert (row.better_off, row.held, row.owed) == (0, 0, 0)
    reworded = ledger.post(rows("2024-06-20 deposit A 5m corrects=later note=Reworded"))
    assert (reworded.changed_from, reworded.effects.rows) == (None, [])


LOSS = """
    2024-05-02 rulebook hkcc-cac; admit A CP; deposit A 1.5m; admit X CP; deposit X 1.5m; resource house 1m
    demand A variable 2m; lodge A paper EFB 2m price=1
    2024-06-03 default X; apply X 1.5m ref=loss
"""
"""X's own deposit meets the loss. Any more falls on the house's 1m, A's 1.5m of cash, and then its paper."""


def larger(amount):
    return f"2024-06-03 apply X {amount} corrects=loss"


def fund(ledger):
    return ledger.fund().rows[0]


def house_owes(ledger):
    return [row.amount for row in ledger.due().rows if row.kind == "house_owes"]


@pytest.mark.parametrize(
    "paid_out", ["cost 400k", "investment -400k", "resource house -400k", "withdraw 400k"]
)
def test_own_money_that_a_larger_loss_had_used_is_an_overdraft_until_the_house_makes_it_good(paid_out):
    ledger = ledger_of(LOSS, f"2024-06-10 {paid_out} ref=out")
    assert column(let_stand(ledger, larger("2.4m")).standing, "excess") == amounts(out="300k")
    assert (fund(ledger).house, house_owes(ledger)) == (0, [money("300k")])
    assert ledger.reconcile(io.BytesIO(b"date,account,balance\n2024-06-10,cash,1200000")).rows == []
    ledger.post(rows("2024-06-11 resource house 500k"))
    assert (fund(ledger).house, house_owes(ledger)) == (money("200k"), [])
    ledger.verify(decide=True)


def test_a_recovery_repays_the_overdraft_before_the_house_can_take_anything_out():
    ledger = ledger_of(LOSS, "2024-06-10 cost 400k")
    let_stand(ledger, larger("2.5m"))
    ledger.post(rows("2024-06-11 recover X 1m"))
    assert (fund(ledger).house, house_owes(ledger)) == (money("600k"), [])


def test_a_withdrawal_that_was_not_surplus_is_owed_until_it_is_put_back():
    ledger = ledger_of(LOSS, "2024-06-10 withdraw 400k")
    let_stand(ledger, "2024-06-04 set minimum_size 4.4m")  # the fund had 4.5m
    assert (fund(ledger).house, house_owes(ledger)) == (money("600k"), [money("300k")])
    ledger.post(rows("2024-06-11 resource house 300k"))
    assert house_owes(ledger) == []


def test_cash_borrowed_stays_borrowed_and_more_repaid_than_borrowed_is_the_house_s():
    ledger = ledger_of(LOSS, "2024-06-10 borrow 2.5m ref=loan; 2024-06-12 repay 2.5m ref=back")
    assert column(let_stand(ledger, larger("2m")).standing, "excess") == amounts(loan="500k")
    assert ledger.fund("2024-06-10").rows[0].used_for_liquidity == money("2.5m")
    result = let_stand(ledger, "2024-06-10 borrow 2m corrects=loan")
    assert column(result.standing, "excess") == amounts(back="500k")
    assert (fund(ledger).used_for_liquidity, fund(ledger).house) == (0, money("1m"))


def test_an_asset_that_was_not_surplus_stays_redelivered_and_its_value_is_demanded_back():
    ledger = ledger_of(LOSS, "2024-06-07 deposit A 2m ref=instead; 2024-06-10 redeliver A EFB")
    let_stand(ledger, "2024-06-07 deposit A 500k corrects=instead")
    assert (ledger.collateral().rows, a(ledger).variable) == ([], money("500k"))
    assert (overpayments(ledger), a(ledger).owed) == (amounts(variable="1.5m"), money("1.5m"))


@pytest.mark.parametrize("cached", [False, True])
@pytest.mark.parametrize(
    ("later", "held", "owed"),
    [
        ("deposit A 2m; redeliver A EFB", "0", "0"),  # the 2m of cash pays for the paper
        ("deposit A 2m; redeliver A EFB 2m", "0", "0"),
        ("realise A EFB 2.1m", "100k", "0"),  # it fetched 100,000 more than the loss was credited
        ("realise A EFB 1.9m", "0", "100k"),
    ],
)
def test_an_asset_that_a_larger_loss_would_have_sold(later, held, owed, cached, monkeypatch):
    monkeypatch.setattr(snapshots, "LEAST_EVENTS", 1 if cached else 10**9)
    ledger = ledger_of(LOSS, "2024-06-05 investment 1", f"2024-06-10 {later} ref=gone")
    stands = ["gone"] if "redeliver" in later else []  # a sale is what the loss presumed
    assert list(column(let_stand(ledger, larger("6m")).standing, "outcome")) == stands
    assert ledger.post(rows("2024-06-07 investment 1")).restated == 0  # from a book that is after the sale
    assert (a(ledger).variable + a(ledger).unapplied, a(ledger).owed) == (money(held), money(owed))
    ledger.verify(decide=True)


@pytest.mark.parametrize("later", ["deposit A 2m; redeliver A EFB", "realise A EFB 2m"])
def test_an_asset_that_two_losses_would_have_sold_in_turn(later):
    ledger = ledger_of(LOSS, f"2024-06-04 apply X 0 ref=second; 2024-06-10 {later}")
    let_stand(ledger, f"{larger('5.2m')}; 2024-06-04 apply X 800k corrects=second")
    assert (a(ledger).variable, a(ledger).unapplied, a(ledger).owed) == (0, 0, 0)


@pytest.mark.parametrize("asset", ["paper N 1m price=1 haircut=0.1", "guarantee N 1m issuer=Bank"])
def test_an_asset_handed_back_after_the_day_it_is_later_said_to_have_run_out(asset):
    ledger = ledger_of(LOSS, f"2024-06-04 lodge A {asset} ref=in; 2024-06-20 redeliver A N 1m")
    let_stand(ledger, f"2024-06-04 lodge A {asset} expires=2024-06-14 corrects=in")
    assert (a(ledger).variable, a(ledger).refundable, a(ledger).owed) == (money("2m"), 0, 0)


@pytest.mark.parametrize(
    "journal",
    [
        "2024-06-10 realise A EFB 2m; redeliver A EFB 1m",
        "2024-06-10 realise A EFB 2m; realise A EFB 2.1m",
        f"{larger('6m')}; 2024-06-10 redeliver A EFB 50m",
        f"{larger('6m')}; 2024-06-10 realise A EFB 2.1m; realise A EFB 2.2m",
    ],
)
def test_only_what_the_ledger_presumed_sold_can_turn_out_to_be_there_and_only_once(journal):
    with pytest.raises(RuleViolation, match=r"unknown asset|has lodged only"):
        let_stand(ledger_of(LOSS), journal)


def test_a_whole_sale_stays_the_whole_sale_when_a_correction_presumes_half_of_it():
    ledger = ledger_of(LOSS, "2024-06-10 realise A EFB 2m ref=sale")
    assert ledger.post(rows(larger("5m"))).standing.rows == []
    assert (a(ledger).variable, fund(ledger).total) == (money("1m"), money("1m"))


@pytest.mark.parametrize(
    ("later", "change", "outcome"),
    [
        ("exposure 1m ref=e; waive", "2024-06-11 exposure 900m corrects=e", "stands"),
        ("recapitalise A 1m", "2024-06-04 terminate A", "stands"),
        ("lodge A guarantee G 1m issuer=Bank", "2024-06-04 related A Bank", "stands"),
        ("lodge A paper N 1m price=1", "2024-06-04 set noncash_limit 1", "stands"),
        ("demand A base 1m", "2024-06-04 terminate A", "lapses"),
        ("resign A", "2024-06-04 resign A", "lapses"),
        ("recharge 1000", "2024-06-04 terminate A", "lapses"),
        ("withhold A ref=w; release A", "2024-06-12 void w", "lapses"),
        ("revalue EFB price=0.9", "2024-06-04 realise A EFB 2m", "lapses"),
        ("exposure 90m; risk A 1 ref=r; assess", "2024-06-11 risk A 0 corrects=r", "lapses"),
    ],
)
def test_each_later_entry_needs_the_flag_and_then_stands_or_lapses(later, change, outcome):
    ledger = ledger_of(LOSS, f"2024-06-11 {later} ref=later")
    with pytest.raises(LaterEntryRefused, match="--let-stand"):
        ledger.post(rows(change))
    assert column(let_stand(ledger, change).standing, "outcome") == {"later": outcome}
    assert any(f"It {outcome}" in row.text for row in ledger.explain("later").rows)
    ledger.verify(decide=True)


def test_a_refund_on_a_day_later_found_to_be_a_holiday_stands_with_nothing_owed():
    ledger = ledger_of(LOSS, "2024-06-11 exposure 1; deposit A 1; refund A 1 ref=out")
    assert column(let_stand(ledger, "2024-06-07 holiday 2024-06-11").standing, "excess") == {"out": None}
    assert (a(ledger).owed, a(ledger).unapplied) == (0, 0)


def test_cash_from_one_already_terminated_is_unapplied_cash():
    ledger = ledger_of(LOSS, "2024-06-11 recapitalise A 1m")
    let_stand(ledger, "2024-06-04 terminate A")
    assert (a(ledger).unapplied, a(ledger).variable_required) == (money("1m"), money("2m"))


def test_cover_from_a_leaver_is_demanded_only_as_far_as_its_cap_has_room():
    ledger = ledger_of("2024-05-02 rulebook hkscc; admit A DCP rights=2 ref=a; resign A; secure A 200k")
    let_stand(ledger, "2024-05-02 admit A DCP rights=1 corrects=a")
    assert column(ledger.demands(), "amount")["A/2024-05-02/cover/"] == money("150k")


@pytest.mark.parametrize(
    ("journal", "refusal"),
    [
        ("2024-06-11 void default", LaterEntryRefused),  # its loss would be left without a default
        ("2024-06-11 refund NOBODY 1", EntryRefused),
        ("2024-06-11 redeliver A NOTHING", RuleViolation),
        ("2024-06-11 terminate A; terminate A", RuleViolation),
        ("2024-06-11 assess", MissingFigures),  # a new instruction is no fact
        ("2024-06-11 release A", RuleViolation),
    ],
)
def test_a_mistake_is_refused_whatever_the_flag(journal, refusal):
    ledger = ledger_of(LOSS.replace("default X", "default X ref=default"))
    with pytest.raises(refusal) as refused:
        let_stand(ledger, journal)
    assert "--let-stand" not in str(refused.value)
