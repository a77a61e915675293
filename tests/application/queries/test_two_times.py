import time
from datetime import UTC, date, datetime

import pytest

from fundledger import InvalidInput, Ledger, NotYetKnown
from support.journal import column, rows


class Clock:
    def __call__(self):
        return self.now

    def set(self, hour):
        self.now = datetime(2024, 6, 3, hour, tzinfo=UTC)


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def ledger(clock):
    """A's base is 100 as known from 02:00 UTC, and 300 from 06:00. It is now 12:00."""
    ledger = Ledger.open(":memory:", clock=clock)
    clock.set(2)
    ledger.post(rows("2024-05-02 rulebook seoch; admit A DCP; deposit A 100 ref=d"))
    clock.set(6)
    ledger.post(rows("2024-05-02 deposit A 300 corrects=d"))
    clock.set(12)
    return ledger


@pytest.mark.parametrize("zone", ["UTC", "America/Los_Angeles"])
@pytest.mark.parametrize(
    ("known_at", "base"),
    [
        ("2024-06-03T01:59:59Z", {}),
        ("2024-06-02", {}),
        ("2024-06-03T02:00:00Z", {"A": 100}),
        ("2024-06-03T13:59:59", {"A": 100}),
        ("2024-06-03 14:00", {"A": 300}),
        ("2024-06-03T01:00-05:00", {"A": 300}),
        (datetime(2024, 6, 3, 5, tzinfo=UTC), {"A": 100}),
    ],
)
def test_an_offset_is_respected_and_a_time_without_one_is_hong_kong_s(
    ledger, monkeypatch, zone, known_at, base
):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", zone)
        time.tzset()
        found = column(ledger.balances(known_at=known_at), "base")
    time.tzset()
    assert found == base


def test_a_known_at_in_the_future_is_refused(ledger):
    for known_at in ("2024-06-03T12:00:01Z", "2024-06-03", ledger.position + 1):
        with pytest.raises(NotYetKnown):
            ledger.balances(known_at=known_at)


@pytest.mark.parametrize("known_at", ["yesterday", "-1", -1, 1.5, True, "3/6/2024"])
def test_a_known_at_is_never_guessed(ledger, known_at):
    with pytest.raises(InvalidInput, match="neither a position nor a timestamp"):
        ledger.balances(known_at=known_at)


def test_nobody_ever_knew_half_a_post(ledger):
    first = ledger.balances(known_at="2024-06-03T03:00Z")
    assert ledger.balances(known_at=first.position + 1) == first


def test_recorded_times_never_run_backwards_even_if_the_clock_does(ledger, clock):
    clock.set(1)
    ledger.post(rows("2024-05-03 deposit A 1"))
    assert [found.recorded_at for found in ledger.follow()][-1] == "2024-06-03T06:00:00.000000Z"


def test_as_of_defaults_to_today_in_hong_kong_or_the_last_entry_if_later(ledger, clock):
    clock.set(16)
    assert ledger.fund().as_of == date(2024, 6, 4)
    ledger.post(rows("2024-07-02 deposit A 1"))
    assert ledger.fund().as_of == date(2024, 7, 2)
