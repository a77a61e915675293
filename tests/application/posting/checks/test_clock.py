"""A clock that is far off."""

import io
import time
from datetime import UTC, datetime, timedelta

import pytest

from fundledger import Ledger, replay
from support.journal import rows

OPENING = rows("2024-05-02 rulebook seoch; admit A DCP")


class Posts:
    def __init__(self, target):
        self.ledger, self._count = Ledger.open(target, clock=lambda: self.now), 0

    def at(self, moment, **options):
        """Deposit a dollar, and give the day of its stamp and the warnings."""
        self.now, self._count = datetime.fromisoformat(moment).replace(tzinfo=UTC), self._count + 1
        result = self.ledger.post([*OPENING, *rows(f"2024-05-03 deposit A 1 ref=d{self._count}")], **options)
        return list(self.ledger.follow())[-1].recorded_at[:10], " ".join(result.warnings)

    def known(self, moment):
        return sum(row.base for row in self.ledger.balances(known_at=moment).rows)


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
    assert (day, "stamped as late as 2062-06-05" in warning) == ("2024-06-06", True)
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
    assert (day, f"says {behind}, but an earlier post is stamped 2025-06-30" in warning) == (
        "2025-06-30",
        True,
    )


def test_with_no_other_clock_to_ask_a_long_silence_is_the_sign(posts):
    posts.at("2024-06-03")
    assert "says 2026-06-03, but the last post was on 2024-06-03" in posts.at("2026-06-03")[1]


def in_days(days):
    return (datetime.now(UTC) + timedelta(days)).isoformat()


@pytest.mark.parametrize(
    ("errors", "left"), [((3650, 1800), 0), ((1800, 3650), 0), ((100, 3650), 100), ((365,), 365)]
)
def test_only_a_plain_leap_is_set_aside_unasked_and_the_rest_on_request(posts, errors, left):
    for days in (-1, *errors):
        posts.at(in_days(days))
    day, warning = posts.at(in_days(0))
    assert (day, "--clock-is-right" in warning) == (in_days(left)[:10], bool(left))
    assert posts.at(now := in_days(0), clock_is_right=True)[0] == now[:10]
    assert posts.known(now) == len(errors) + 3
    posts.ledger.verify()


def test_a_machine_that_has_fallen_behind_does_not_set_aside_a_post_made_after_a_long_gap(
    tmp_path, monkeypatch
):
    posts = Posts(tmp_path / "fund.db")
    for day in ("2026-01-05", "2026-12-18"):
        posts.at(day)
    monkeypatch.setattr(time, "time", datetime(2026, 3, 1, tzinfo=UTC).timestamp)
    assert posts.at("2026-03-01")[0] == "2026-12-18"
