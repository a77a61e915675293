"""A rulebook's time zone decides whose day an instant falls on.

In July 2024 New York is at -04:00, Berlin at +02:00, Hong Kong at +08:00 and Auckland at +12:00.
"""

import io
import os
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta

import pytest

from fundledger import InvalidInput, InvalidRulebook, Ledger, NotYetKnown
from support.command import run
from support.journal import column, rows
from support.serving import serving
from support.statements import camt, entry, stream

NEW_YORK, BERLIN, AUCKLAND, HONG_KONG = (
    "America/New_York",
    "Europe/Berlin",
    "Pacific/Auckland",
    "Asia/Hong_Kong",
)


class Fund:
    """A ledger with a clock that is set by hand, in UTC."""

    def __init__(self, folder, target=":memory:"):
        self.folder, self.ledger = folder, Ledger.open(target, clock=lambda: self.now)

    def at(self, utc):
        self.now = datetime.fromisoformat(utc).replace(tzinfo=UTC)
        return self.ledger

    def rulebook(self, zone):
        path = self.folder / f"{len(list(self.folder.glob('*.toml')))}.toml"
        path.write_text(f"extends = 'seoch'\nname = 'fictional'\ntimezone = '{zone}'\n")
        return path

    def begin(self, zone, utc="2024-01-02T12:00"):
        self.at(utc).post(rows(f"2024-01-02 rulebook {self.rulebook(zone)} ref=r; admit A DCP"))
        return self

    def deposit(self, utc, amount):
        self.at(utc).post(rows(f"2024-01-02 deposit A {amount} ref=d{amount}"))

    def base(self, known_at):
        return column(self.ledger.balances(known_at=known_at), "base").get("A")


@pytest.fixture
def fund(tmp_path):
    return Fund(tmp_path)


def journal(*lines):
    return stream("\n".join(["date,type,name,participant,category,amount", *lines]), "j.csv")


@pytest.mark.parametrize(
    ("zone", "midnight", "day"),
    [
        (NEW_YORK, "2024-07-05T04:00", date(2024, 7, 5)),
        (NEW_YORK, "2024-12-05T05:00", date(2024, 12, 5)),
        (AUCKLAND, "2024-07-04T12:00", date(2024, 7, 5)),
        (AUCKLAND, "2024-12-04T11:00", date(2024, 12, 5)),
        (HONG_KONG, "2024-07-04T16:00", date(2024, 7, 5)),
    ],
)
def test_today_begins_at_the_fund_s_midnight(fund, zone, midnight, day):
    ledger = fund.begin(zone).at(midnight)
    assert ledger.today() == ledger.fund().as_of == ledger.what_if().fund().as_of == day
    assert ledger.moment(known_at=0).as_of == day
    fund.now -= timedelta(seconds=1)
    assert ledger.today() == ledger.fund().as_of == ledger.what_if().fund().as_of == day - timedelta(days=1)


@pytest.mark.parametrize(("zone", "is_ahead"), [(NEW_YORK, True), (AUCKLAND, False)])
@pytest.mark.parametrize("utc", ["2024-07-04T13:00", "2024-07-05T03:00"])
def test_a_first_post_is_in_the_zone_of_its_own_rulebook(tmp_path, target, zone, is_ahead, utc):
    fund = Fund(tmp_path, target)
    first = rows(f"2024-07-01 rulebook {fund.rulebook(zone)}; admit A DCP; 2024-07-05 deposit A 1")
    with fund.at(utc) as ledger:
        said = " ".join(ledger.post(first).warnings + ledger.post(rows("2024-07-05 close")).warnings)
    assert ("2024-07-05 is after today, 2024-07-04" in said) == is_ahead
    assert ("closed although it is still to come" in said) == is_ahead


def test_proposals_and_decisions_bear_the_fund_s_date(fund):
    ledger = fund.begin(NEW_YORK).at("2024-07-05T03:00")
    start = ledger.position
    made = [ledger.propose(rows(f"2024-07-01 deposit A {n}"), by="maker").proposal.id for n in (1, 2)]
    ledger.approve(made[0], by="checker")
    ledger.reject(made[1], by="checker")
    dates = [found.event.date for found in ledger.follow(start) if "Propos" in found.topic]
    assert dates == [date(2024, 7, 4)] * 4


@pytest.mark.parametrize(
    ("zone", "utc", "late"), [(NEW_YORK, "2024-07-05T03:00", []), (AUCKLAND, "2024-07-04T13:00", ["d"])]
)
def test_an_entry_is_late_by_the_zone_that_the_fund_then_had(fund, zone, utc, late):
    ledger = fund.begin(zone).at(utc)
    ledger.post(rows("2024-08-01 holiday 2024-08-02"))
    ledger.post(rows("2024-07-04 deposit A 1 ref=d"))
    fund.at("2024-09-01T00:00").post(rows(f"2024-01-02 rulebook {fund.rulebook(HONG_KONG)} corrects=r"))
    assert [row.ref for row in ledger.changes().rows if row.kind == "late"] == late


@pytest.mark.parametrize(
    ("old", "new", "days"),
    [
        (AUCKLAND, NEW_YORK, {"04T11:59": 4, "04T12:00": 5, "05T03:00": 5, "06T03:59": 5, "06T04:00": 6}),
        (NEW_YORK, AUCKLAND, {"04T13:00": 4, "05T03:59": 4, "05T04:00": 5, "05T11:59": 5, "05T12:00": 6}),
    ],
)
def test_each_day_ends_in_the_zone_of_its_own_rulebook(fund, old, new, days):
    fund.begin(old).ledger.post(rows(f"2024-07-05 rulebook {fund.rulebook(new)}"))
    assert {utc: fund.at(f"2024-07-{utc}").today().day for utc in days} == days


def test_a_rulebook_that_is_voided_or_skipped_decides_nothing(fund):
    ledger = fund.begin(NEW_YORK).at("2024-07-05T03:00")
    move = rows(f"2024-06-03 rulebook {fund.rulebook(AUCKLAND)} ref=move")
    assert ledger.what_if(move).fund().as_of == date(2024, 7, 5)
    ledger.post(move)
    assert ledger.today() == date(2024, 7, 5)
    voided = ledger.post(rows("2024-06-03 void move; 2024-07-05 deposit A 1"))
    again = ledger.post([*move, *rows("2024-07-05 deposit A 2")])
    assert ledger.today() == date(2024, 7, 4)
    assert all("after today, 2024-07-04" in " ".join(result.warnings) for result in (voided, again))


def test_a_ledger_with_no_rulebook_supposes_the_default(fund):
    result = fund.at("2024-07-04T16:00").post(rows("2024-07-06 rulebook seoch; admit A DCP"), dry_run=True)
    assert "after today, 2024-07-05" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("zone", "known_at", "base"),
    [
        (NEW_YORK, "2024-07-04T08:59", 0),
        (NEW_YORK, "2024-07-04T09:00", 1),
        (NEW_YORK, datetime.fromisoformat("2024-07-04T23:00"), 3),
        (NEW_YORK, "2024-07-04", 3),
        (NEW_YORK, "2024-07-04T21:00+08:00", 1),
        (AUCKLAND, date(2024, 7, 4), 0),
        (AUCKLAND, "2024-07-05T01:00", 1),
        (AUCKLAND, "2024-07-05T14:59", 1),
        (AUCKLAND, "2024-07-05T15:00", 3),
    ],
)
def test_known_at_is_in_the_fund_s_zone(fund, zone, known_at, base):
    fund.begin(zone).deposit("2024-07-04T13:00", 1)
    fund.deposit("2024-07-05T03:00", 2)
    ledger = fund.at("2024-08-01T00:00")
    assert fund.base(known_at) == base
    assert column(ledger.what_if(known_at=known_at).balances(), "base") == {"A": base}
    moved = [
        row.change
        for row in ledger.diff(from_known_at=known_at, reports=["balances"]).rows
        if row.field == "base"
    ]
    assert sum(moved) == 3 - base
    ledger.inquiry(pack := io.BytesIO())
    with Ledger.open_pack(pack) as packed:
        assert column(packed.balances(known_at=known_at), "base") == {"A": base}


def test_a_day_that_has_not_ended_in_the_fund_s_zone_is_not_yet_known(fund):
    with pytest.raises(NotYetKnown):
        fund.begin(NEW_YORK).at("2024-07-05T03:59").balances(known_at="2024-07-04")


@pytest.mark.parametrize("change", ["2024-01-02 rulebook {} corrects=r", "2024-06-03 rulebook {}"])
def test_no_later_rulebook_changes_what_a_past_time_means(tmp_path, target, change):
    fund = Fund(tmp_path, target).begin(AUCKLAND)
    fund.deposit("2024-07-04T13:00", 1)
    times = ("2024-07-04", "2024-07-04T12:00", "2024-07-05T01:00")
    with fund.at("2024-07-10T00:00") as ledger:
        assert list(map(fund.base, times)) == [0, 0, 1]
        ledger.post(rows(change.format(fund.rulebook(NEW_YORK))))
        fund.deposit("2024-07-20T13:00", 2)
        fund.at("2024-08-01T00:00")
        assert list(map(fund.base, times)) == [0, 0, 1]
        assert list(map(fund.base, ("2024-07-20T08:59", "2024-07-20T09:00"))) == [1, 3]


def test_a_time_that_the_clocks_skipped_or_repeated_needs_its_offset(fund):
    fund.begin(BERLIN).deposit("2024-10-27T01:00", 1)
    fund.at("2024-12-01T00:00")
    with pytest.raises(InvalidInput, match=r"2024-03-31 02:30 was skipped in Europe/Berlin"):
        fund.base("2024-03-31T02:30")
    with pytest.raises(
        InvalidInput, match=r"came twice in Europe/Berlin.*02:30:00\+02:00 or .*02:30:00\+01:00"
    ):
        fund.base("2024-10-27T02:30")
    times = ("01:59", "02:30+02:00", "02:30+01:00", "03:00")
    assert [fund.base(f"2024-10-27T{time}") for time in times] == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("zone", "day", "last", "next_"),
    [
        ("America/Santiago", "2024-04-06", "2024-04-07T03:59", "2024-04-07T04:00"),  # 23:00 comes twice
        ("America/Nuuk", "2024-03-30", "2024-03-31T00:59", "2024-03-31T01:00"),  # 23:00 is skipped
    ],
)
def test_a_bare_date_is_the_end_of_a_day_whose_last_hour_changes(fund, zone, day, last, next_):
    fund.begin(zone).deposit(last, 1)
    fund.deposit(next_, 2)
    assert fund.base(day) == 1


@pytest.mark.parametrize("known_at", ["0001-01-01T00:00", "9999-12-31"])
@pytest.mark.parametrize("zone", [NEW_YORK, AUCKLAND])
def test_the_ends_of_time_are_no_crash(fund, zone, known_at):
    try:
        assert fund.begin(zone).base(known_at) is None
    except (InvalidInput, NotYetKnown) as error:
        assert known_at in str(error)


@pytest.mark.parametrize(
    ("zone", "booked", "day"),
    [
        (NEW_YORK, "2024-07-06T03:59:00Z", 5),
        (NEW_YORK, "2024-07-05T03:59:00+00:00", 4),
        (NEW_YORK, "2024-07-05T01:00:00+02:00", 5),
        (AUCKLAND, "2024-07-04T12:00:00Z", 5),
    ],
)
def test_a_bank_s_time_in_utc_falls_on_the_fund_s_day(fund, zone, booked, day):
    statement = camt("0", "7", entry("7", "B1", day=f"<DtTm>{booked}</DtTm>"))
    found = fund.begin(zone).at("2024-08-01T00:00").bank(stream(statement))
    assert [row.date for row in found.lines.rows] == [date(2024, 7, day)]


@pytest.mark.parametrize(
    ("zone", "cell", "is_own"),
    [
        (BERLIN, "2024-03-31T01:59+01:00", True),
        (BERLIN, "2024-03-31T02:30+01:00", False),
        (BERLIN, "2024-03-31T02:30+02:00", False),
        (BERLIN, "2024-03-31T03:00+0200", True),
        (BERLIN, "2024-10-27T02:30+02:00", True),
        (BERLIN, "2024-10-27T02:30+01", True),
        (BERLIN, "2024-07-05T10:00+08:00", False),
        (BERLIN, "2024-07-05T10:00+99:00", False),
        (NEW_YORK, "2024-07-05 11:30 pm-04:00", True),
        (NEW_YORK, "2024-07-05T23:30-05:00", False),
        (NEW_YORK, "2024-07-05T00:00:00.000Z", True),
        ("Europe/London", "2024-02-05T23:30Z", True),
        ("Europe/London", "2024-07-05T23:30Z", False),
        ("Australia/Adelaide", "2024-07-05T10:00+09:30", True),
    ],
)
@pytest.mark.parametrize("is_first", [True, False])
def test_a_journal_s_offset_must_be_the_fund_s_at_that_time(fund, zone, cell, is_own, is_first):
    opening = [f"2024-01-02,rulebook,{fund.rulebook(zone)},,,", "2024-01-02,admit,,A,DCP,"]
    ledger, deposit = fund.at("2024-12-01T00:00"), f"{cell},deposit,,A,,5"
    if not is_first:
        ledger.post_files(journal(*opening))
    file = journal(*opening, deposit) if is_first else journal(deposit)
    if is_own:
        ledger.post_files(file)
        assert {str(row.date) for row in ledger.statement("A").rows if row.amount == 5} == {cell[:10]}
    else:
        with pytest.raises(
            InvalidInput, match=f"row {4 if is_first else 2}, column date: .* date in {zone}$"
        ):
            ledger.post_files(file)


def test_a_list_of_balances_is_held_to_the_fund_s_zone_too(fund):
    ledger = fund.begin(NEW_YORK).ledger
    assert not ledger.reconcile(stream("date,account,balance\n2024-01-02T17:00-05:00,cash,0")).rows
    with pytest.raises(InvalidInput, match=NEW_YORK):
        ledger.reconcile(stream("date,account,balance\n2024-01-02T17:00+08:00,cash,0"))


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("Europe/Berlim", "did you mean 'Europe/Berlin'"),
        ("europe/berlin", "did you mean 'Europe/Berlin'"),
        ("New York", "did you mean 'America/New_York'"),
        ("/usr/share/zoneinfo/Europe/Berlin", "did you mean 'Europe/Berlin'"),
        ("posix/Europe/Berlin", "did you mean 'Europe/Berlin'"),
        ("utc", "did you mean 'UTC'"),
        ("localtime", "give an IANA name"),
        ("+01:00", "give an IANA name"),
        ("", "give an IANA name"),
    ],
)
def test_a_zone_that_is_not_listed_is_refused_by_its_key(fund, name, hint):
    file = journal(f"2024-01-02T09:00+01:00,rulebook,{fund.rulebook(name)},,,")
    with pytest.raises(InvalidRulebook) as caught:
        fund.at("2024-01-02T12:00").post_files(file)
    (problem,) = caught.value.problems
    assert f"timezone: unknown time zone {name!r}; {hint}" in problem.reason


def test_the_command_reads_times_in_the_fund_s_zone(tmp_path):
    fund = Fund(tmp_path, db := tmp_path / "fund.db").begin(BERLIN)
    fund.deposit("2024-07-04T21:30", 1)
    fund.ledger.close()

    def asked(known_at):
        return run("balances", "--db", db, "--known-at", known_at, "--format", "json")

    bases = [asked(time).json["rows"][0]["base"] for time in ("2024-07-04T23:29", "2024-07-04")]
    assert bases == ["0.00", "1.00"]
    assert "came twice in Europe/Berlin" in asked("2024-10-27T02:30").err


@pytest.mark.parametrize(("zone", "hours"), [("Pacific/Kiritimati", 14), ("Pacific/Pago_Pago", -11)])
def test_the_command_needs_no_zones_of_the_system_s(fund, tmp_path, zone, hours):
    """At every hour, one of these two zones has another date than Hong Kong."""
    (file := tmp_path / "j.csv").write_bytes(journal(f"2024-01-02,rulebook,{fund.rulebook(zone)},,,").read())

    def command(*arguments):
        line = [sys.executable, "-m", "fundledger", *arguments, "--db", tmp_path / "fund.db"]
        return subprocess.check_output(line, env=os.environ | {"PYTHONTZPATH": ""}, text=True)

    def today():
        return (datetime.now(UTC) + timedelta(hours=hours)).date()

    command("post", file)
    before, printed, after = today(), command("fund", "--format", "json"), today()
    assert any(f'"as_of": "{day}"' in printed for day in (before, after))


@pytest.mark.parametrize(
    ("zone", "utc", "today", "published", "known_at"),
    [
        (NEW_YORK, "2024-08-01T03:00", "2024-07-31", "2024-06-30", "2024-07-04T09:00"),
        (AUCKLAND, "2024-07-31T13:00", "2024-08-01", "2024-07-31", "2024-07-05T01:00"),
    ],
)
def test_the_service_keeps_the_fund_s_days(tmp_path, zone, utc, today, published, known_at):
    fund = Fund(tmp_path, tmp_path / "fund.db").begin(zone)
    fund.deposit("2024-07-04T13:00", 1)
    with fund.at(utc) as ledger, serving(ledger) as service:
        assert service.get("reader", "/api/v1/reports/fund").json()["as_of"] == today
        assert f"This is the end of {today}," in service.get("reader", "/").text
        assert service.get("participant", "/api/v1/reports/fund").json()["as_of"] == published
        earlier = (datetime.fromisoformat(known_at) - timedelta(minutes=1)).isoformat()
        found = [service.get("reader", "/api/v1/reports/balances", known_at=at) for at in (earlier, known_at)]
        assert [answer.json()["rows"][0]["base"] for answer in found] == ["0.00", "1.00"]
        skipped = "2024-03-10T02:30" if zone == NEW_YORK else "2023-09-24T02:30"
        refused = service.get("participant", "/api/v1/reports/balances", known_at=skipped)
        assert (refused.status_code, f"was skipped in {zone}" in refused.text) == (400, True)
