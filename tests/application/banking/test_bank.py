import io
import json
from importlib.resources import files
from itertools import permutations

import pytest

from fundledger import InvalidInput
from support.banking import PAID, A, B, bank, drafted, fund, items, settled, statuses
from support.command import run
from support.journal import ledger_of, rows
from support.statements import camt, detail, entry, line, mt940


def test_second_payments_that_equal_typed_ones_are_posted_without_a_doubt():
    ledger = fund("2024-07-05 deposit A 100; deposit B 200")
    lines = (
        line("0705", f"C{cents}", f"R{n}", who) for n, (cents, who) in enumerate([(100, A), (200, B)] * 2)
    )
    assert ledger.post(bank(ledger, mt940("0704 0", "0705 600", *lines)).entries, strict=True).posted == 2


def test_new_lines_become_deposits_and_refunds_under_the_bank_s_references():
    text = mt940(
        "0704 0", "0705 1500060", line("0705", "C1500100", "R1", A), line("0705", "D40", "R2", "999111111")
    )
    result = settled(fund(), text)
    assert drafted(result) == [("deposit", "A", 1500100), ("refund", "A", 40)]
    assert [row.ref for row in result.journal.rows] == ["R1", "R2"]
    assert items(result) == [
        ("bank", 1500060),
        ("new", -1500100),
        ("new", 40),
        ("unexplained", 0),
        ("ledger", 0),
    ]


@pytest.mark.parametrize(
    ("said", "status"),
    [
        ({"text": "供款df-1001."}, "new"),
        ({"account": "999 111111"}, "new"),
        ({"text": "DF-10011 DF-1001-2 XDF-1001"}, "unmatched"),
        ({"name": A}, "unmatched"),
        ({"account": "999-111111", "side": "Cdtr"}, "unmatched"),
        ({"account": "999-111111", "text": B}, "review"),
    ],
)
def test_only_a_whole_registered_identifier_says_whose_a_line_is(said, status):
    result = bank(fund(), camt("0", "100", entry("100", "R1", detail(**said))))
    assert (statuses(result), result.reconciled) == ([status], status == "new")


@pytest.mark.parametrize(
    ("journal", "status", "difference"),
    [
        ("2024-07-05 deposit A 100", "posted", 0),
        ("2024-07-05 recapitalise A 100", "posted", 0),
        ("2024-07-08 deposit A 100 ref=R1", "posted", 0),
        ("2024-07-04 deposit A 100", "review", 0),
        ("2024-07-08 deposit A 100", "review", 100),
        ("2024-07-05 deposit B 100", "review", 0),
        ("2024-07-05 deposit A 110", "review", -10),
        ("2024-07-05 deposit A 10 ref=R1", "review", 90),
        ("2024-07-05 deposit B 100 ref=R1", "review", 0),
        ("2024-07-05 deposit A 10 ref=R1; deposit A 100 corrects=R1", "posted", 0),
        ("2024-07-05 deposit A 100 ref=R1; deposit B 100 corrects=R1", "posted", 0),
        ("2024-07-05 deposit A 100 ref=R1; void R1", "voided", 100),
        ("2024-07-05 deposit A 100 ref=R1; void R1; deposit A 100", "posted", 0),
        ("2024-07-05 deposit A 100 ref=typed; void typed", "new", 0),
    ],
)
def test_a_line_is_matched_to_what_is_posted_and_a_near_miss_is_not_doubled(journal, status, difference):
    result = bank(fund(journal), PAID)
    assert (statuses(result), result.difference) == ([status], difference)
    assert (len(result.journal.rows), result.reconciled) == (status == "new", status in ("new", "posted"))


def test_one_entry_answers_for_only_one_of_two_equal_lines():
    text = mt940("0704 0", "0705 200", *[line("0705", "C100", text=A)] * 2)
    assert statuses(settled(fund("2024-07-05 deposit A 100"), text)) == ["posted", "new"]


def test_an_equal_payment_that_the_opening_balance_has_is_no_near_miss():
    text = mt940("0704 100", "0705 200", line("0705", "C100", "R2", A))
    assert drafted(settled(fund("2024-07-04 deposit A 100"), text)) == [("deposit", "A", 100)]


def test_a_day_s_second_statement_is_not_taken_for_its_first():
    ledger = fund()
    settled(ledger, PAID)
    later = mt940("0705 100", "0705 200", line("0705", "C100", "R2", A))
    assert drafted(settled(ledger, later)) == [("deposit", "A", 100)]


def test_a_charge_is_nobody_s_refund_and_is_matched_once_posted_under_its_ref():
    ledger = fund("2024-07-02 resource house 50")
    text = mt940("0704 50", "0705 45", line("0705", "D5", "F1", f"FEE FOR {A}", kind="NCHG"))
    assert items(bank(ledger, text)) == [("bank", 45), ("bank_only", 5), ("unexplained", 0), ("ledger", 50)]
    ledger.post(rows("2024-07-05 cost 5 ref=F1"))
    assert statuses(settled(ledger, text)) == ["posted"]


def test_a_payment_is_found_by_the_reference_that_we_gave_the_bank():
    ledger = fund("2024-07-02 deposit A 1500100; 2024-07-04 refund A 100 ref=PAY-1")
    text = mt940("0704 1500100", "0705 1500000", line("0705", "D100", "R1", ours="PAY-1"))
    assert settled(ledger, text).lines.rows[0].entry == "PAY-1"


@pytest.mark.parametrize("ref", ["NONREF", "SAME"])
def test_lines_with_no_reference_of_their_own_keep_their_refs_across_statements(ref):
    first, second, third = (line(day, "C100", ref, A) for day in ("0705", "0705", "0708"))
    days = mt940("0704 0", "0705 200", first, second), mt940("0705 200", "0708 300", third)
    week = mt940("0704 0", "0708 300", first, second, third)
    ledger = fund()
    at_once = [row.ref for row in bank(ledger, week).journal.rows]
    assert [row.ref for day in days for row in settled(ledger, day).journal.rows] == at_once
    assert len(set(at_once)) == 3
    assert statuses(bank(ledger, week, *days)) == ["posted"] * 3


def test_overlapping_statements_count_each_line_once_in_any_order_and_either_form():
    one, two, three = line("0705", "C100", "R1", A), line("0708", "C20", text=B), line("0708", "C20", text=B)
    texts = (
        camt("0", "100", entry("100", "LONGER-R1", detail(text=A))),
        mt940("0704 0", "0708 120", one, two),
        mt940("0708 120", "0708 140", three),
        mt940("0705 100", "0709 140", two, three),
    )
    ledger = fund()
    for order in list(permutations(texts))[::5]:
        assert [amount for *_, amount in drafted(bank(ledger, *order))] == [100, 20, 20]
    settled(ledger, texts[0])
    assert statuses(settled(ledger, texts[1])) == ["posted", "new"]


def test_statements_that_contradict_each_other_are_refused():
    with pytest.raises(InvalidInput, match="does not fit"):
        bank(fund(), PAID, mt940("0704 0", "0705 90", line("0705", "C90", "R1", A)))


def test_a_gap_an_entry_with_no_line_and_an_old_difference_are_each_an_item():
    ledger = fund("2024-07-02 deposit B 7; 2024-07-10 deposit B 30")
    result = bank(ledger, PAID, mt940("0709 150", "0710 150"))
    assert items(result) == [
        ("bank", 150), ("new", -100), ("ledger_only", 30), ("gap", -50), ("unexplained", 7), ("ledger", 37),
    ]  # fmt: skip
    assert (result.difference, result.reconciled, "is missing" in result.warnings[0]) == (13, False, True)


def test_a_deposit_that_pays_a_charge_is_matched_and_what_was_passed_on_is_shown():
    ledger = fund("2024-07-02 deposit A 1.5m; owing A charge 60; 2024-07-05 deposit A 100")
    result = bank(ledger, mt940("0704 1500000", "0705 1500100", line("0705", "C100", "R1", A)))
    assert items(result) == [("bank", 1500100), ("ledger_only", -60), ("unexplained", 0), ("ledger", 1500040)]


@pytest.mark.parametrize(
    ("ref", "ours", "text"), [("R1", "NONREF", ""), ("R2", "R1", ""), ("NONREF", "NONREF", A)]
)
class TestReversals:
    @pytest.fixture
    def back(self, ref, ours, text):
        return mt940("0705 100", "0708 0", line("0708", "RC100", ref, text, ours))

    def test_a_line_and_its_reversal_post_nothing(self, back):
        assert statuses(settled(fund(), PAID, back)) == ["reversed", "reversed"]

    @pytest.mark.parametrize("together", [False, True])
    def test_an_entry_is_voided_and_does_not_come_back(self, back, together):
        ledger = fund()
        settled(ledger, PAID)
        assert drafted(settled(ledger, *[PAID] * together, back)) == [("void", "R1", None)]
        assert statuses(settled(ledger, PAID)) == ["reversed"]
        assert statuses(settled(ledger, PAID, back)) == ["reversed", "reversed"]

    @pytest.mark.parametrize("posted_as", ["R1", "typed"])
    def test_nor_does_it_in_a_ledger_made_from_an_export(self, back, posted_as):
        settled(ledger := fund(f"2024-07-05 deposit A 100 ref={posted_as}"), PAID, back)
        ledger.export(journal := io.BytesIO(), "journal")
        (copy := ledger_of()).post_files(io.BytesIO(journal.getvalue()))
        assert statuses(settled(copy, PAID)) == ["reversed"]
        assert drafted(settled(copy, PAID, back)) == []

    def test_a_typed_entry_is_voided_and_does_not_come_back(self, back):
        ledger = fund("2024-07-05 deposit A 100 ref=typed")
        assert drafted(settled(ledger, PAID, back)) == [("void", "typed", None)]
        assert statuses(settled(ledger, PAID)) == ["reversed"]

    def test_a_closed_day_is_left_as_it_is(self, back):
        ledger = fund("2024-07-05 deposit A 100 ref=R1; close")
        result = bank(ledger, back)
        assert (drafted(result), "--let-stand" in result.warnings[0]) == ([("refund", "A", 100)], True)
        ledger.post(result.entries, let_stand=True)
        assert statuses(settled(ledger, PAID, back)) == ["posted", "posted"]

    def test_a_reversal_of_nothing_known_is_no_refund(self, back):
        assert statuses(bank(fund(), back)) == ["review"]


def test_a_reversal_that_fits_two_payments_waits_and_never_takes_the_newer_with_it():
    ledger = fund("2024-07-05 deposit A 100 ref=typed")
    text = mt940("0705 100", "0708 100", line("0708", "C100", "R3", A), line("0708", "RC100", "R2", A))
    assert statuses(bank(ledger, text)) == ["new", "review"]
    ledger.post(rows("2024-07-08 void typed ref=R2"))
    assert statuses(settled(ledger, text)) == ["new", "reversed"]
    assert statuses(settled(ledger, PAID, text)) == ["reversed", "posted", "reversed"]


def test_a_statement_between_a_line_and_its_reversal_still_reconciles():
    ledger = fund("2024-07-05 deposit A 100 ref=R1")
    settled(ledger, mt940("0709 100", "0710 0", line("0710", "RC100", "R2", ours="R1")))
    between = settled(ledger, mt940("0705 100", "0709 100"))
    assert items(between) == [("bank", 100), ("timing", -100), ("unexplained", 0), ("ledger", 0)]


def test_a_batch_is_split_only_if_its_details_add_up_and_what_is_not_booked_is_only_listed():
    parts = detail("60", "999-111111"), detail("40", text=B, ref="OWN")
    waiting = entry("5", "P1", detail(text=A), status="PDNG"), entry("6", "I1", status="INFO")
    result = settled(fund(), camt("0", "100", entry("100", "R1", *parts), *waiting))
    assert [(row.ref, row.participant, row.amount) for row in result.journal.rows] == [
        ("R1/1", "A", 60),
        ("OWN", "B", 40),
    ]
    assert statuses(result) == ["new", "new", "pending", "info"]
    assert statuses(bank(fund(), camt("0", "99", entry("99", "R1", *parts)))) == ["review"]


@pytest.mark.parametrize(("ref", "expected"), [("R1", ["posted"]), ("typed", ["review", "review"])])
def test_a_batch_that_was_posted_whole_is_not_posted_again_in_parts(ref, expected):
    text = camt("0", "100", entry("100", "R1", detail("60", text=A), detail("40", text=A)))
    assert statuses(bank(fund(f"2024-07-05 deposit A 100 ref={ref}"), text)) == expected


@pytest.mark.parametrize("other", [{"currency": "USD"}, {"account": "999-000009-001"}])
def test_another_currency_or_account_is_left_out(other):
    text, ledger = mt940("0704 0", "0705 7", line("0705", "C7", "X1", A), **other), fund()
    alone, both = bank(ledger, text), bank(ledger, text + PAID)
    assert (statuses(alone), alone.difference, alone.reconciled) == (["left out"], None, False)
    assert (drafted(both), both.reconciled, len(both.warnings)) == ([("deposit", "A", 100)], True, 1)


def test_the_fund_s_accounts_are_added_up_and_a_transfer_between_them_is_nothing():
    ledger = fund("2024-07-02 register kind=own identifier=999-000002; resource house 50")
    out = mt940("0704 50", "0705 20", line("0705", "D30", "T1", "TO 999-000002"))
    into = mt940("0704 0", "0705 30", line("0705", "C30", "T1"), account="FICTHKH0/999000002HKD")
    assert statuses(settled(ledger, out, into)) == ["transfer", "transfer"]
    assert "no statement of the fund's account 999-000002" in bank(ledger, out).warnings[0]


def test_what_was_brought_forward_is_not_posted_again():
    ledger = fund("2024-07-04 opening base 30 A")
    paid = (line(day, f"C{n}", day, A) for day, n in (("0703", 10), ("0704", 20), ("0705", 100)))
    assert statuses(settled(ledger, mt940("0702 0", "0705 130", *paid))) == ["left out", "left out", "new"]


def test_the_command_writes_a_journal_that_posts_as_it_is_and_keeps_the_bank_s_text_as_text(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FUNDLEDGER_DB", raising=False)
    examples = files("fundledger") / "examples"
    text = (examples / "bank.sta").read_text().replace("FB2407150002", "=1+1").replace("BIRCH", "\x1b[2J")
    (tmp_path / "july.sta").write_text(text)
    run("post", examples / "bank-fund.csv")
    first = run("bank", "july.sta", "--output", "new.csv")
    assert (first.status, "The bank has 150.00 less" in first.err) == (1, True)
    assert max(map(len, first.out.splitlines())) <= 100
    journal = (tmp_path / "new.csv").read_text()
    assert ",'=1+1," in journal
    assert "\x1b" not in journal + first.out + first.err
    (tmp_path / "fee.csv").write_text("date,type,ref,amount\n2024-07-15,cost,FB2407150005,150\n")
    assert run("post", "new.csv", "fee.csv").status == 0
    again = run("bank", "july.sta", "--format", "json")
    assert json.loads(again.out)["journal"] == []
    assert (again.status, json.loads(again.out)["reconciliation"][-1]["amount"]) == (0, "3659850.00")
    assert "will not be overwritten" in run("bank", "july.sta", "--output", "july.sta").err
