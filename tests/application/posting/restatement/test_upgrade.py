"""A later release whose rules differ, played by changing the day count of interest."""

import io
from decimal import Decimal

import pytest

from fundledger import (
    InvalidInput,
    LaterEntryRefused,
    Ledger,
    LedgerNotFound,
    NewerFormat,
    RulesChanged,
    RuleViolation,
    UnknownRef,
    VerificationFailed,
    events,
)
from fundledger.domain import decide, versions
from fundledger.domain.contributions import interest
from fundledger.domain.rulebook.terms import Terms
from support.command import run
from support.journal import column, ledger_of, rows
from support.tampering import append, forge, tamper

# 3,650,000 at 10% earns 1,000.00 a day in a year of 365 days, and 500.00 in one of 730.
FUND = """
2024-04-30 rulebook seoch; set interest_rate 0.1; admit A DCP; admit B DCP; demand A variable 3.65m
2024-04-30 deposit A 5.15m ref=in; deposit B 1.5m ref=b
2024-06-03 interest ref=may; 2024-06-04 refund A 31k ref=out; 2024-07-02 interest ref=june
"""
LATE = rows("2024-05-10 deposit B 1 ref=late")


def by_365_days(stored):
    accrued = [event for event in stored if isinstance(event, events.Accrued) and event.on_cash]
    earned = [round(sum(s.days * s.balance * s.rate for s in event.stretches) / 365) for event in accrued]
    return [event.cents for event in stored if isinstance(event, events.InterestCredited)] == earned


DAY_COUNT = versions.RuleChange(
    2,
    "day-count",
    "A year has 730 days.",
    entries={"interest"},
    events={events.Accrued, events.InterestCredited},
    fits=by_365_days,
)


@pytest.fixture(autouse=True)
def first_release():
    """So that these tests stay as they are when real corrections are added."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(versions, "RULE_CHANGES", ())
        yield


@pytest.fixture
def release(monkeypatch):
    def install(*corrections):
        count = Terms.count
        monkeypatch.setattr(
            Terms, "count", lambda t, name, *a: 730 if name == "year_days" else count(t, name, *a)
        )
        monkeypatch.setattr(versions, "RULE_CHANGES", corrections)

    return install


@pytest.fixture
def fund(target):
    with ledger_of(FUND, target=target) as ledger:
        assert column(ledger.balances(), "unapplied") == {"A": 30_000, "B": 0}
        yield ledger


def test_each_post_records_its_rules_and_an_earlier_release_does_not_post_after_a_later(
    fund, release, monkeypatch
):
    assert {r.event.rules for r in fund.follow() if isinstance(r.event, events.JournalEvent)} == {1}
    release(DAY_COUNT)
    assert fund.post(rows("2024-07-03 deposit B 2 ref=new")).warnings == ()  # it restates nothing
    assert [(row.ref, row.rules) for row in fund.log(type="EntryPosted").rows[-2:]] == [
        ("june", 1),
        ("new", 2),
    ]
    monkeypatch.undo()
    fund.rebuild()
    for attempt in (
        lambda: fund.post(LATE),
        lambda: fund.verify(decide=True),
        lambda: fund.inquiry(io.BytesIO()),
    ):
        with pytest.raises(NewerFormat, match="version 2 of the rules"):
            attempt()


@pytest.mark.parametrize("listed", [True, False])
@pytest.mark.parametrize("journal", [LATE, rows("2024-07-02 interest corrects=june note=checked")])
def test_a_post_never_restates_an_entry_because_the_rules_have_changed(fund, release, listed, journal):
    release(*[DAY_COUNT] * listed)
    position = fund.position
    attempts = [lambda o=o: fund.post(journal, **o) for o in ({}, {"let_stand": True}, {"dry_run": True})]
    for attempt in (*attempts, lambda: fund.what_if(journal)):
        with pytest.raises(RulesChanged, match="`fundledger upgrade`") as refusal:
            attempt()
        assert refusal.value.ref == journal[0].get("corrects", "may")
        assert ("day-count changed since" if listed else "no listed change") in str(refusal.value)
    assert fund.position == position


def test_a_cent_of_rounding_is_named_as_the_cause_and_not_the_refund(fund, monkeypatch):
    monkeypatch.setattr(interest, "half_up", lambda cents, unit: int(cents) - 1)
    with pytest.raises(RulesChanged, match="the interest may"):
        fund.post(LATE)


def test_an_upgrade_shows_whom_it_touches_and_is_posted_on_its_own_with_facts_standing(fund, release):
    release(DAY_COUNT)
    before = fund.balances()
    shown = fund.upgrade(dry_run=True)
    assert [(row.ref, row.rules, row.changes) for row in shown.outdated.rows] == [
        ("may", 1, "day-count"),
        ("june", 1, "day-count"),
    ]
    # Half of 61,000 goes. The refund then took 15,500 from the fund, which earns 57.33 less in 27 days.
    assert column(shown.effects, "better_off") == {"A": Decimal("-30557.33")}
    assert fund.position == before.position

    done = fund.upgrade(by="treasurer", note="Agreed by the board", expected_position=before.position)
    assert (done.effects, done.refs, column(done.standing, "excess")) == (
        shown.effects,
        ("upgrade-1",),
        {"out": 15_500},
    )
    assert [row.amount for row in fund.log(type="CashRefunded").rows if not row.superseded_by] == [
        15_500,
        15_500,
    ]
    assert column(fund.balances(), "owed")["A"] == 31_000 - Decimal("30442.67")  # paid out, less earned
    (change,) = fund.changes().rows
    assert (change.kind, change.recorded_by, change.note) == ("upgrade", "treasurer", "Agreed by the board")
    assert (change.worse_off, str(change.touched_from)) == ("A 30,557.33", "2024-06-03")
    assert "rules 2, changes day-count" in fund.explain("upgrade-1").rows[0].text
    assert fund.balances(known_at=before.position) == before

    assert fund.verify(decide=True).rule_changes == ()
    assert (fund.upgrade().posted, fund.post(LATE).restated) == (0, 0)
    with pytest.raises(UnknownRef, match="an upgrade"):
        fund.post(rows("2024-07-03 void upgrade-1"))


def test_where_nothing_differs_nobody_is_asked_anything(target, release):
    with ledger_of(
        FUND.replace("set interest_rate 0.1;", "").replace("refund A 31k", "deposit A 1"), target=target
    ) as ledger:
        release(DAY_COUNT)
        assert (ledger.post(LATE).posted, ledger.upgrade().posted) == (1, 0)
    assert run("verify", "--decide", "--db", target).status == 0
    assert "nothing to upgrade" in run("upgrade", "--db", target).out


def test_closed_days_stay_as_they_were_signed_off_until_they_are_reopened(fund, target, release):
    fund.post(rows("2024-06-30 close"))
    signed = fund.balances("2024-06-30").rows
    release(DAY_COUNT)
    done = fund.upgrade()
    assert (done.restated, "--reopen 2024-06-03" in done.warnings[0]) == (1, True)
    assert fund.balances("2024-06-30").rows == signed
    assert fund.post(rows("2024-07-01 deposit B 1")).posted == 1
    assert [row.ref for row in fund.verify(decide=True).outdated.rows] == ["may"]
    assert fund.upgrade().posted == 0
    position, reopening = (
        fund.position,
        ("upgrade", "--reopen", "2024-06-03", "--db", target, "--format", "json"),
    )
    shown = run(*reopening, "--dry-run").json["effects"]
    assert (shown[0]["better_off"], fund.position) == ("-15557.33", position)
    assert run(*reopening).json["effects"] == shown
    assert [row.kind for row in fund.changes().rows[-2:]] == ["upgrade", "reopening"]
    assert fund.verify(decide=True).outdated.rows == []


def test_interest_that_goes_on_to_pay_a_demand_is_explained_too(release):
    ledger = ledger_of(FUND, "2024-07-03 demand A variable 1m; 2024-08-02 interest ref=july")
    assert ledger.log(type="DemandPaid").rows[-1].ref == "july"
    release(DAY_COUNT)
    assert [row.ref for row in ledger.verify(decide=True).outdated.rows] == ["may", "june", "july"]


def test_an_upgrade_posts_nothing_over_a_broken_chain(fund, target, release):
    tamper(target, "UPDATE @events SET recorded_by = 'someone else' WHERE position = 3")
    release(DAY_COUNT)
    with pytest.raises(VerificationFailed, match="hash does not match"):
        fund.upgrade()


def test_verify_and_replay_tell_earlier_rules_from_alteration(fund, target, release, tmp_path):
    fund.inquiry(tmp_path / "pack.zip")
    checks = (("verify", "--decide", "--db", target), ("replay", tmp_path / "pack.zip"))
    release()
    for check in checks:
        failed = run(*check)
        assert (failed.status, "may has another outcome" in failed.err) == (1, True)
    release(DAY_COUNT)
    for check in checks:
        status, out, _ = run(*check)
        assert status == 3
        assert all(
            text in out for text in ("may", "june", "day-count (version 2): A year has 730 days.", "Intact")
        )
    assert run("verify", "--db", target).status == 0
    assert "upgrade-1, which restates 3 entries" in run("upgrade", "--db", target).out
    assert [run(*check).status for check in checks] == [0, 3]


@pytest.mark.parametrize(
    ("correction", "forgery"),
    [
        (
            DAY_COUNT,
            "replace(state, '\"cents\":150000000', '\"cents\":150000001') WHERE topic = 'CashDeposited.v1'",
        ),
        (DAY_COUNT, "replace(state, '2024-06-01', '2024-04-01') WHERE topic = 'InterestPosted.v1'"),
        (DAY_COUNT, "replace(state, '3100000', '900000000') WHERE topic = 'InterestCredited.v1'"),
        (versions.RuleChange(2, "other", "", {"interest"}, {events.Accrued}), None),
        (versions.RuleChange(2, "other", "", {"apply"}, DAY_COUNT.events), None),
        (
            versions.RuleChange(
                2, "other", "", {"interest"}, DAY_COUNT.events, when=lambda b: b.fund.defaults
            ),
            None,
        ),
        (versions.RuleChange(1, "other", "", {"interest"}, DAY_COUNT.events), None),
    ],
)
def test_an_old_version_excuses_only_what_a_later_change_could_cause(
    fund, target, release, correction, forgery
):
    if forgery:
        forge(target, f"UPDATE @events SET state = {forgery}")
        fund.rebuild()
    release(correction)
    for attempt in (lambda: fund.verify(decide=True), fund.upgrade):
        with pytest.raises(VerificationFailed, match="no listed change"):
            attempt()


def test_an_entry_cannot_claim_earlier_rules_than_the_one_before(fund, target, release):
    release(DAY_COUNT)
    fund.upgrade()
    fields = {"date": "2024-08-01", "ref": "july", "order": 99, "entry": {"type": "interest"}, "rules": 1}
    append(target, ("journal", "EntryPosted.v1", fields))
    with pytest.raises(VerificationFailed, match="claims earlier rules"):
        fund.verify(decide=True)


def test_what_no_change_explains_is_restated_only_on_request_and_the_log_says_so(fund, release):
    release()
    fund.upgrade(accept_unexplained=True)
    assert "unexplained may, june" in fund.log(type="upgrade").rows[0].what
    assert fund.verify(decide=True).outdated.rows == []


def test_an_entry_that_the_rules_now_refuse_is_corrected_in_the_upgrade(monkeypatch):
    ledger, rule = ledger_of(FUND, "2024-07-03 withhold B ref=held"), decide.RULES["withhold"]

    def stricter(d, entry):
        if not entry.note:
            raise RuleViolation("give the reason")
        rule(d, entry)

    monkeypatch.setitem(decide.RULES, "withhold", stricter)
    monkeypatch.setattr(
        versions, "RULE_CHANGES", [versions.RuleChange(2, "reason", "", {"withhold"}, refuses=True)]
    )
    assert [(row.ref, row.today) for row in ledger.verify(decide=True).outdated.rows] == [("held", "refused")]
    with pytest.raises(RulesChanged):
        ledger.post(LATE)
    with pytest.raises(
        LaterEntryRefused, match=r"today's rules make the withhold held.*Give `upgrade` a journal"
    ):
        ledger.upgrade()
    with pytest.raises(InvalidInput, match="only corrections"):
        ledger.upgrade(LATE)
    correction = rows("2024-07-03 withhold B corrects=held note=arrears")
    assert [ledger.post(correction, dry_run=True).posted, ledger.upgrade(correction).posted] == [1, 2]
    assert ledger.verify(decide=True).outdated.rows == []


def test_there_must_be_a_ledger_to_upgrade(tmp_path):
    with pytest.raises(LedgerNotFound):
        Ledger.open(tmp_path / "fund.db").upgrade()
