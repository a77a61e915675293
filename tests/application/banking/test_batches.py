import pytest

from support.banking import A, B, bank, drafted, fund, settled, statuses
from support.journal import rows
from support.statements import camt, detail, entry, line, mt940

WHOLE = mt940("0704 0", "0705 300", line("0705", "C300", "B1", A))
BACK = mt940("0705 300", "0708 0", line("0708", "RC300", "B2", A, ours="B1"))
PARTS = [("deposit", "A", 100), ("deposit", "B", 200)]
TYPED = "2024-07-05 deposit A 100 ref=B1/1; deposit B 200 ref=B1/2"


def split(second="200", ref=None):
    return camt("0", "300", entry("300", "B1", detail("100", text=A), detail(second, text=B, ref=ref)))


@pytest.mark.parametrize("ref", [None, "OWN"])
def test_the_details_win_in_any_order_and_their_entries_answer_for_the_whole_line(ref):
    ledger = fund()
    assert drafted(bank(ledger, split(ref=ref), WHOLE)) == PARTS
    assert drafted(settled(ledger, WHOLE, split(ref=ref))) == PARTS
    alone = bank(ledger, WHOLE)
    assert (statuses(alone), alone.reconciled) == (["posted", "posted"], True)
    assert statuses(bank(ledger, WHOLE.replace("B1", "OTHER"))) == ["review"]


def test_details_that_contradict_the_posted_entry_are_for_review_until_it_is_voided():
    ledger = fund("2024-07-05 deposit A 300 ref=B1")
    (row,) = bank(ledger, split()).lines.rows
    assert (row.status, "give A 100.00, not 300.00; void B1" in row.reason) == ("review", True)
    ledger.post(rows("2024-07-05 void B1"))
    assert drafted(settled(ledger, split())) == PARTS
    assert bank(ledger, WHOLE).reconciled


@pytest.mark.parametrize("first", ["B1/1", "B1"])
def test_a_batch_that_cannot_be_split_is_matched_by_numbered_entries_that_add_up(first):
    ledger, text = fund(), split("190")
    assert "under B1/1, B1/2 and so on, to add up to 300.00" in bank(ledger, text).lines.rows[0].reason
    ledger.post(rows(f"2024-07-05 deposit A 100 ref={first}; deposit B 150 ref=B1/2"))
    assert "come to 250.00" in bank(ledger, WHOLE).lines.rows[0].reason
    ledger.post(rows("2024-07-05 deposit B 50 ref=B1/3"))
    result = bank(ledger, text)
    assert (statuses(result), result.reconciled) == (["posted"] * 3, True)


@pytest.mark.parametrize("earlier", [(), (WHOLE,), (split(),)], ids=["alone", "whole", "split"])
def test_the_reversal_of_a_whole_batch_voids_each_part(earlier):
    ledger = fund(TYPED)
    assert drafted(settled(ledger, *earlier, BACK)) == [("void", "B1/1", None), ("void", "B1/2", None)]
    result = bank(ledger, split(), BACK)
    assert (statuses(result), result.reconciled) == (["reversed"] * 4, True)


def test_a_reversed_batch_that_was_never_posted_or_was_voided_by_hand_agrees():
    for ledger in (fund(), fund(TYPED, "2024-07-08 void B1/1 ref=B2; void B1/2")):
        result = bank(ledger, split(), BACK)
        assert (statuses(result), result.reconciled) == (["reversed"] * 4, True)


def test_parts_that_the_opening_balance_holds_do_not_answer_for_a_later_line():
    text = mt940("0705 300", "0708 600", line("0708", "C300", "B1", A))
    assert drafted(bank(fund(TYPED), text)) == [("deposit", "A", 300)]
