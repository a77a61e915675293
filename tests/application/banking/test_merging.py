from itertools import permutations

import pytest

from fundledger import InvalidInput
from support.banking import PAID, A, B, bank, drafted, fund
from support.statements import camt, detail, entry, line, mt940

IN, OUT = line("0705", "C100", "R1", A), line("0705", "D100", "R2", A)
THERE_AND_BACK = [("deposit", "A", 100), ("refund", "A", 100)]


@pytest.fixture(scope="module")
def ledger():
    return fund()


def test_a_day_that_ends_where_it_began_counts_once_however_it_is_given(ledger):
    x, y = mt940("0705 0", "0705 100", IN), mt940("0705 100", "0705 0", OUT, number="2")
    whole, again = mt940("0705 0", "0705 0", IN, OUT), mt940("0705 0", "0705 100", IN, number="3")
    for texts in ((x, y, x), (y, x), (x, y, again), (whole, x, y), (y, x, whole)):
        assert drafted(bank(ledger, *texts)) == THERE_AND_BACK


@pytest.mark.parametrize(("payer", "mark"), [("A", "M"), ("A", "F"), ("B", "F")])
def test_a_page_continues_the_one_before_it_however_alike_their_lines(ledger, payer, mark):
    out, again = line("0705", "D100", text=A), line("0705", "C100", text={"A": A, "B": B}[payer])
    one = mt940("0705 0", "0705 0", line("0705", "C100", text=A), out, number="1/1")
    two = mt940("0705 0", "0705 7", again, out, line("0705", "C7", text=A), number="1/2")
    result = bank(ledger, two.replace("60F", f"60{mark}"), one.replace("62F", f"62{mark}"))
    assert drafted(result) == [
        *THERE_AND_BACK,
        ("deposit", payer, 100),
        ("refund", "A", 100),
        ("deposit", "A", 7),
    ]


def test_it_says_so_where_a_statement_might_either_repeat_or_follow_another(ledger):
    lines = line("0705", "C100", text=A), line("0705", "D100", text=A)
    one = mt940("0705 0", "0705 0", *lines)
    result = bank(ledger, one, mt940("0705 0", "0705 0", *lines, number="9"))
    assert (drafted(result), "is taken to repeat 2" in result.warnings[0]) == (THERE_AND_BACK, True)
    result = bank(ledger, one, mt940("0705 0", "0705 0", IN, OUT, number="2"))
    assert (drafted(result), "is taken to follow" in result.warnings[0]) == (THERE_AND_BACK * 2, True)


def test_statements_with_the_same_balances_but_other_lines_are_refused(ledger):
    renamed = IN.replace("R1", "R3"), OUT.replace("R2", "R4")
    for pair in (
        (PAID, PAID.replace(A, B)),
        (PAID, camt("0", "100", entry("100", "X", detail(text=B)))),
        (mt940("0704 0", "0705 0", IN, OUT), mt940("0704 0", "0705 0", *renamed, number="2")),
        (mt940("0705 0", "0705 0", IN, OUT), mt940("0705 0", "0705 0", *renamed)),
        (mt940("0704 0", "0708 0", IN, OUT), mt940("0704 0", "0708 0", number="2")),
    ):
        for texts in permutations(pair):
            with pytest.raises(InvalidInput, match="contradicts another"):
                bank(ledger, *texts)


def test_a_statement_that_opens_as_another_did_is_not_taken_to_follow_a_gap(ledger):
    month = mt940("0705 0", "0731 100", IN.replace("R1", "M1"))
    with pytest.raises(InvalidInput, match="does not fit"):
        bank(ledger, mt940("0705 0", "0705 100", IN), month)


@pytest.mark.parametrize(("opened", "warnings"), [("0708", 0), ("0709", 1)])
def test_a_gap_in_which_the_balance_stood_still_is_a_warning_unless_it_is_a_weekend(ledger, opened, warnings):
    result = bank(ledger, PAID, mt940(f"{opened} 100", "0710 100"))
    assert (["may be missing" in each for each in result.warnings], result.reconciled) == (
        [True] * warnings,
        True,
    )


def test_a_line_after_its_statement_s_close_is_a_warning(ledger):
    (warning,) = bank(ledger, mt940("0703 0", "0704 100", IN)).warnings
    assert warning.endswith("it is dated 2024-07-05, after its statement closes on 2024-07-04")
