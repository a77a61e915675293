"""A rule cannot record a transfer that would unbalance the books, or that no statement could show."""

from datetime import date

import pytest

from fundledger import events
from fundledger.domain.base.decision import Decision
from fundledger.domain.book import Book

STAMP = {"date": date(2024, 5, 2), "ref": "r", "cents": 100}


@pytest.mark.parametrize(
    ("source", "target", "reason"),
    [
        ("base", "interest", "cannot move money in `interest`"),
        ("payments", "house:gold", "cannot move money in `house:gold`"),
        ("base", "fines", "`fines`, which is not among OUTSIDE_ACCOUNTS"),
        ("fines", "unapplied", "`fines`, which is not among OUTSIDE_ACCOUNTS"),
    ],
)
def test_a_participant_s_transfer_reaches_only_its_accounts_and_known_ones_outside(source, target, reason):
    event = events.CashDeposited(**STAMP, participant="A", source=source, target=target)
    with pytest.raises(TypeError, match=reason):
        Decision(Book(), STAMP["date"], "r").record(event)


@pytest.mark.parametrize(
    ("source", "target", "reason"),
    [
        ("base", "house", "cannot move money in a participant's account"),
        ("charges", "intrest", "`intrest`, which is no own account"),
        ("levies", "interest", "`levies`, which is no own account"),
    ],
)
def test_the_fund_s_transfer_reaches_only_its_own_accounts_and_known_ones_outside(source, target, reason):
    event = events.ResourceChanged(**STAMP, source=source, target=target)
    with pytest.raises(TypeError, match=reason):
        Decision(Book(), STAMP["date"], "r").record(event)
