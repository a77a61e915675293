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


def test_the_fund_s_transfer_reaches_no_participant_s_account():
    with pytest.raises(TypeError, match="cannot move money in a participant's account"):
        Decision(Book(), STAMP["date"], "r").record(
            events.ResourceChanged(**STAMP, source="base", target="house")
        )
