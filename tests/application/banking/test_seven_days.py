"""How far apart a line and an entry, or the two sides of a transfer, may be."""

import pytest

from support.banking import A, bank, fund, statuses
from support.statements import line, mt940


@pytest.mark.parametrize(
    ("day", "status"), [("07", "new"), ("08", "review"), ("22", "review"), ("23", "new")]
)
def test_an_entry_resembles_a_line_up_to_seven_days_before_or_after_it(day, status):
    text = mt940("0704 0", "0731 100", line("0715", "C100", "R1", A))
    assert statuses(bank(fund(f"2024-07-{day} deposit A 100"), text)) == [status]


@pytest.mark.parametrize(("day", "status"), [("12", "review"), ("13", "new")])
def test_an_entry_is_looked_for_up_to_seven_days_after_the_statement_ends(day, status):
    text = mt940("0704 0", "0705 100", line("0705", "C100", "R1", A))
    assert statuses(bank(fund(f"2024-07-{day} deposit A 100"), text)) == [status]


@pytest.mark.parametrize(("day", "status"), [("0711", "posted"), ("0712", "unmatched")])
def test_a_payment_is_found_by_the_reference_that_it_quotes_for_seven_days(day, status):
    ledger = fund("2024-07-02 deposit A 1500100; 2024-07-04 refund A 100 ref=PAY-1")
    text = mt940("0703 1500100", f"{day} 1500000", line(day, "D100", "R1", ours="PAY-1"))
    assert statuses(bank(ledger, text)) == [status]


@pytest.mark.parametrize(("day", "status"), [("0712", "transfer"), ("0713", "unmatched")])
def test_the_two_sides_of_a_transfer_may_be_seven_days_apart(day, status):
    ledger = fund("2024-07-02 register kind=own identifier=999-000002; resource house 50")
    out = mt940("0704 50", "0715 20", line("0705", "D30", "T1", "TO 999-000002"))
    into = mt940("0704 0", "0715 30", line(day, "C30", "T2"), account="999-000002")
    assert statuses(bank(ledger, out, into)) == [status, status]
