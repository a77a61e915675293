"""The table of the fund's own accounts is what the entries, the totals and the waterfall go by."""

import pytest

from fundledger.domain.rulebook.layers import OWN_ACCOUNTS
from support.books import book_of
from support.journal import ledger_of, rows


@pytest.mark.parametrize("name", OWN_ACCOUNTS)
def test_each_is_a_part_of_the_fund_and_bears_a_loss_in_its_layer(name):
    ledger = ledger_of(f"2024-06-03 rulebook hkcc-cac; admit X CP; resource {name} 7")
    (fund,) = ledger.fund().rows
    assert fund.total == getattr(fund, name) == 7
    assert book_of(ledger).cash == (700 if OWN_ACCOUNTS[name].is_cash else 0)
    ledger.post(rows("2024-06-04 default X; apply X 5"))
    assert book_of(ledger).default("X").burdens == {(name, name): (500, 0)}
