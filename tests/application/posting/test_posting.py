from datetime import date
from decimal import Decimal

import pytest

from fundledger import ConflictingEntry, InvalidInput, Ledger, NotRefundable, UnknownParticipant, entries
from support.journal import amounts, column, ledger_of, money, rows

OPEN = "2024-05-02 rulebook hkcc-cac; set window 1; admit A CP; admit B CP"


def held(ledger, participant="A"):
    row = next(row for row in ledger.balances().rows if row.participant == participant)
    return row.base + row.variable + row.unapplied


def test_entries_take_effect_by_date_so_a_file_need_not_be_sorted():
    ledger = ledger_of(f"2024-05-07 refund A 1m; 2024-05-06 deposit A 2.5m; {OPEN}")
    assert held(ledger) == money("1.5m")


def test_within_a_date_entries_take_effect_in_the_order_posted():
    with pytest.raises(NotRefundable, match="row 1, column amount"):
        ledger_of(OPEN, "2024-05-06 refund A 1m; deposit A 2.5m")


def test_a_refused_post_changes_nothing():
    ledger = ledger_of(OPEN)
    before = ledger.balances()
    with pytest.raises(UnknownParticipant):
        ledger.post(rows("2024-05-06 deposit A 1m; deposit C 1m"))
    assert ledger.balances() == before
    ledger.post(rows("2024-05-06 deposit A 5"))
    assert held(ledger) == 5


def test_a_refused_first_post_and_a_dry_run_create_no_file(tmp_path):
    ledger = Ledger.open(tmp_path / "fund.db")
    with pytest.raises(UnknownParticipant):
        ledger.post(rows(f"{OPEN}; deposit C 1m"))
    assert ledger.post(rows(OPEN), dry_run=True).posted == 4
    assert list(tmp_path.iterdir()) == []


def test_every_row_that_cannot_be_read_is_listed():
    with pytest.raises(InvalidInput) as refusal:
        ledger_of("2024-05-02 deposit A -1; depozit A 1; deposit A 0.001; deposit A; deposit A 1 colour=red")
    places = [(problem.row, problem.column) for problem in refusal.value.problems]
    assert places == [(1, "amount"), (2, "type"), (3, "amount"), (4, "amount"), (5, "colour")]


def test_a_known_ref_is_skipped_with_the_same_content_and_refused_with_other():
    ledger = ledger_of(OPEN, "2024-05-06 deposit A 100 ref=d")
    again = ledger.post(rows("2024-05-06 deposit A 100.00 ref=d"))
    assert (again.posted, again.skipped) == (0, 1)
    with pytest.raises(ConflictingEntry, match="column ref"):
        ledger.post(rows("2024-05-06 deposit A 101 ref=d"))


def test_two_equal_deposits_both_count_and_an_overlapping_file_adds_only_its_new_rows():
    ledger = ledger_of(OPEN, "2024-05-06 deposit A 100; deposit A 100")
    result = ledger.post(rows("2024-05-06 deposit A 100; deposit A 100; deposit A 100; deposit A 7"))
    assert (result.posted, result.skipped, held(ledger)) == (2, 2, 307)


def test_a_model_and_a_mapping_are_the_same_entry():
    ledger = ledger_of(OPEN, "2024-05-06 deposit A 100; set advance_limit none")
    day = date(2024, 5, 6)
    models = [
        entries.Deposit(date=day, participant="A", amount=Decimal("1E+2")),
        entries.Set(date=day, name="advance_limit", value=None),
    ]
    assert ledger.post(models).skipped == 2


@pytest.mark.parametrize("figure", ["exposure", "risk A"])
def test_a_second_different_figure_for_a_day_is_refused_and_names_the_ref_to_correct(figure):
    ledger = ledger_of(OPEN, f"2024-05-06 {figure} 100")
    assert ledger.post(rows(f"2024-05-06 {figure} 100")).skipped == 1
    with pytest.raises(ConflictingEntry) as refusal:
        ledger.post(rows(f"2024-05-06 {figure} 200"))
    ref = str(refusal.value).split()[-1]
    assert ledger.post(rows(f"2024-05-06 {figure} 200 corrects={ref}")).posted == 1
    assert ledger.post(rows(f"2024-05-06 {figure} 100")).skipped == 1


def test_a_figure_posted_after_the_day_s_assessment_is_not_seen_by_it():
    ledger = ledger_of(OPEN, "2024-05-06 exposure 19m; risk A 1; assess; risk B 1")
    assert column(ledger.balances(), "variable_required") == amounts(A="10m", B="0")


def test_a_refused_risk_figure_names_its_own_row():
    with pytest.raises(UnknownParticipant, match="row 3, column participant"):
        ledger_of(OPEN, "2024-05-06 risk A 1; risk B 1; risk C 1")


def test_a_day_s_risk_figures_are_stored_together():
    ledger = ledger_of(OPEN)
    before = ledger.position
    assert ledger.post(rows("2024-05-06 risk A 1; risk B 2")).posted == 2
    assert [type(found.event).__name__ for found in ledger.follow(before)] == ["EntryPosted", "RiskReported"]


def test_each_post_records_who_made_it():
    ledger = ledger_of(OPEN)
    before = ledger.position
    ledger.post(rows("2024-05-06 deposit A 1"), by="treasury")
    assert {found.recorded_by for found in ledger.follow(before)} == {"treasury"}
