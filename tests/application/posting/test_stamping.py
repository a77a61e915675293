"""A clock that is far off."""

import io
from datetime import UTC, datetime, timedelta

import pytest

from fundledger import Ledger, replay
from support.journal import rows

OPENING = rows("2024-05-02 rulebook seoch; admit A DCP")


class Posts:
    def __init__(self, target):
        self.ledger, self._count = Ledger.open(target, clock=lambda: self.now), 0

    def at(self, time, **options):
        """Deposit a dollar, and give the day of its stamp and the warnings."""
        self.now, self._count = datetime.fromisoformat(time).replace(tzinfo=UTC), self._count + 1
        result = self.ledger.post([*OPENING, *rows(f"2024-05-03 deposit A 1 ref=d{self._count}")], **options)
        return list(self.ledger.follow())[-1].recorded_at[:10], " ".join(result.warnings)

    def known(self, time):
        return sum(row.base for row in self.ledger.balances(known_at=time).rows)


@pytest.fixture
def posts(target):
    made = Posts(target)
    yield made
    made.ledger.close()


def test_a_clock_years_ahead_is_noticed_before_and_after_and_stamps_no_later_post(posts):
    assert posts.at("2024-06-03") == ("2024-06-03", "")
    assert "the clock says 2062-06-04, but the database's says" in posts.at("2062-06-04", dry_run=True)[1]
    assert "2062-06-04, but" in posts.at("2062-06-04")[1]
    posts.at("2062-06-05")
    posts.now = datetime(2024, 6, 6, tzinfo=UTC)
    assert "stamped 2062-06-05, but the clock says 2024-06-06" in posts.ledger.verify().warnings[0]

    day, warning = posts.at("2024-06-06")
    assert (day, "stamped 2062-06-04 or later" in warning) == ("2024-06-06", True)
    assert posts.at("2024-06-08") == ("2024-06-08", "")
    assert [posts.known(f"2024-06-0{day}T12:00Z") for day in (2, 3, 5, 6, 7)] == [0, 1, 1, 4, 4]

    posts.ledger.rebuild()
    posts.ledger.inquiry(pack := io.BytesIO())
    for verified in (posts.ledger.verify(decide=True), replay(pack)):
        assert ["go back from 2062-06-05 to 2024-06-06" in text for text in verified.warnings] == [True]


def test_a_ledger_begun_under_such_a_clock_recovers_too(posts):
    posts.at("2062-06-04")
    today = datetime.now(UTC)
    assert posts.at(today.isoformat())[0] == str(today.date())
    assert posts.known(today - timedelta(seconds=1)) == 0


@pytest.mark.parametrize("behind", ["1970-01-01", "2024-06-01", "2024-06-20"])
def test_a_clock_that_falls_behind_is_named_and_moves_no_post(posts, behind):
    for day in ("2024-06-03", "2025-06-30"):
        posts.at(day)
    day, warning = posts.at(behind)
    assert (day, f"says {behind}, but the last post is stamped 2025-06-30" in warning) == ("2025-06-30", True)


def test_with_no_other_clock_to_ask_a_long_silence_is_the_sign(posts):
    posts.at("2024-06-03")
    assert "says 2026-06-03, but the last post was on 2024-06-03" in posts.at("2026-06-03")[1]
