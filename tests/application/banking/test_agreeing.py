import pytest

from fundledger.banking.matching.subset_sums import adding_up
from support.banking import A, bank, drafted, fund, settled, statuses
from support.journal import rows
from support.statements import line, mt940

CHARGED = "2024-07-02 deposit A 1.5m; owing A charge 60"


@pytest.mark.parametrize(
    ("journal", "balance", "agrees"),
    [
        ("2024-07-05 deposit A 500", 500, False),
        ("2024-07-02 deposit A 1.5m; 2024-07-05 deposit A 500; refund A 500", 1500000, False),
        (f"{CHARGED}; 2024-07-05 deposit A 60", 1500000, False),
        ("2024-07-02 resource house 9; 2024-07-05 resource house -9; resource interest 9", 9, True),
    ],
)
def test_differences_that_cancel_do_not_agree(journal, balance, agrees):
    result = bank(fund(journal), mt940(f"0704 {balance}", f"0708 {balance}"))
    assert (result.difference, result.reconciled) == (0, agrees)


def test_what_was_passed_on_is_cleared_by_payments_that_come_to_it_exactly():
    ledger = fund(f"{CHARGED}; 2024-07-05 deposit A 20 ref=R1; deposit A 40 ref=R2")
    paid = line("0705", "C20", "R1", A), line("0705", "C40", "R2", A)
    for out, text, expected, difference in (
        ([60], "", ["passed on"], 0),
        ([35, 25], "", ["passed on"] * 2, 0),
        ([40], "", ["passed on"], 20),
        ([59], "", ["unmatched"], 1),
        ([60], A, ["new"], 60),
    ):
        lines = (line("0708", f"D{n}", f"P{n}", text) for n in out)
        result = bank(ledger, mt940("0704 1500000", f"0708 {1500060 - sum(out)}", *paid, *lines))
        assert (statuses(result)[2:], result.difference) == (expected, difference)
        assert result.reconciled == (not difference)


def test_amounts_add_up_whether_or_not_they_are_neighbours():
    assert [adding_up([5, 9, -3, 7], total) for total in (12, 16, 4)] == [[0, 3], [1, 3], []]


@pytest.mark.parametrize(("opening", "status"), [(300, "new"), (307, "review"), (0, "posted")])
def test_an_entry_in_the_opening_balance_does_not_swallow_a_line_with_its_ref(opening, status):
    text = mt940(f"0705 {opening}", f"0708 {opening + 300}", line("0708", "C300", "STO1", A))
    (row,) = bank(fund("2024-07-04 deposit A 300 ref=STO1"), text).lines.rows
    assert (row.status, row.ref == "STO1") == (status, status == "posted")


@pytest.mark.parametrize(("typed", "paid"), [([300], [100, 200]), ([100, 200], [300])])
def test_a_total_and_its_parts_are_not_both_posted(typed, paid):
    ledger = fund("; ".join(f"2024-07-08 deposit A {n}" for n in typed))
    lines = (line("0705", f"C{n}", f"R{n}", A) for n in (*paid, 7))
    result = bank(ledger, mt940("0704 0", "0705 307", *lines))
    assert (statuses(result), drafted(result)) == (["review"] * len(paid) + ["new"], [("deposit", "A", 7)])


@pytest.mark.parametrize(
    ("lines", "closing", "advice", "journal"),
    [
        (
            [line("0708", "RC90", "R3", A, "R1")],
            1500010,
            "it returns R1, which was for 100.00; post it as a refund under this ref",
            "2024-07-08 refund A 90 ref=R3",
        ),
        (
            [line("0708", "RC100", "R2", A, "R1"), line("0708", "RD100", "R3", A, "R2")],
            1500100,
            "it reverses R2, itself a reversal; post it as a deposit under this ref",
            "2024-07-08 deposit A 100 ref=R3",
        ),
    ],
)
def test_the_advice_on_an_odd_reversal_can_be_followed(lines, closing, advice, journal):
    ledger = fund("2024-07-02 deposit A 1.5m; 2024-07-05 deposit A 100 ref=R1")
    text = mt940("0704 1500000", f"0708 {closing}", line("0705", "C100", "R1", A), *lines)
    assert [row.reason for row in bank(ledger, text).lines.rows if row.status == "review"] == [advice]
    ledger.post(rows(journal))
    settled(ledger, text)


def test_a_fee_and_its_reversal_cancel_and_the_bank_s_interest_is_an_investment():
    fees = line("0705", "D5", "F1", kind="NCHG"), line("0705", "RD5", "F2", kind="NCHG")
    text = mt940("0704 0", "0705 3", *fees, line("0705", "C3", "I1", kind="NINT"))
    result = bank(fund("2024-07-05 investment 3 ref=I1"), text)
    assert (statuses(result), result.reconciled) == (["reversed", "reversed", "posted"], True)
