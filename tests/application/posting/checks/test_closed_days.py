import io

import pytest

from fundledger import (
    InvalidInput,
    NotClosed,
    PeriodClosed,
    RuleViolation,
    UnknownRef,
    VerificationFailed,
    render,
)
from fundledger.posting.checks import closed_days
from support.defaulted import DEFAULTED
from support.journal import REPORTS, amounts, column, ledger_of, money, rows

CLOSE = "2024-08-31 close"
REOPEN = "2024-08-06 reopen note=Misstated"
CORRECTION = "2024-08-06 apply X 8.7m corrects=loss"


def is_open(ledger, day):
    try:
        return bool(ledger.post(rows(f"{day} deposit A 1"), dry_run=True))
    except PeriodClosed:
        return False


@pytest.mark.parametrize(
    ("change", "column_named"),
    [
        ("2024-08-31 deposit B 5m", "date"),
        ("2024-05-02 risk A 1", "date"),
        (CORRECTION, "date"),
        ("2024-09-02 void a2", "corrects"),
        ("2024-09-02 deposit A 5m corrects=a2", "corrects"),
        ("2024-09-02 void risk-2024-08-20-A", "corrects"),
        ("2024-08-30 deposit B 1 corrects=after", "date"),
    ],
)
def test_a_post_that_would_change_a_closed_day_is_refused_naming_the_close(change, column_named, target):
    journal = f"{DEFAULTED} 2024-08-20 risk A 5; {CLOSE} ref=august; 2024-09-02 deposit B 1 ref=after"
    with ledger_of(journal, target=target) as ledger:
        before = ledger.verify()
        with pytest.raises(PeriodClosed, match=r"closed the days up to 2024-08-31 .*\(august\)") as refusal:
            ledger.post(rows(change), let_stand=True)
        assert refusal.value.problem.column == column_named
        assert ledger.verify() == before
        assert ledger.post(rows(f"2024-09-01 deposit B 2; {DEFAULTED}")).posted == 1
        assert ledger.fund(as_closed=True).position == before.position


def test_a_close_changes_no_figure_and_restates_nothing(ledger):
    before = [getattr(ledger, name)("2024-08-31").rows for name in REPORTS]
    assert ledger.post(rows("2024-06-30 close")).restated == 0
    assert [getattr(ledger, name)("2024-08-31").rows for name in REPORTS] == before


def test_the_refusal_names_the_close_of_that_day_and_not_the_latest(ledger):
    ledger.post(rows("2024-06-30 close ref=q2; 2024-09-30 close ref=q3"))
    for day, ref in (("2024-06-30", "q2"), ("2024-07-01", "q3")):
        with pytest.raises(PeriodClosed, match=rf"\({ref}\)"):
            ledger.post(rows(f"{day} deposit A 1"))


def test_reopening_needs_a_reason_and_opens_only_the_days_from_its_date(ledger):
    ledger.post(rows(CLOSE))
    for without in ("2024-08-06 reopen", "2024-08-06 reopen 'note= '"):
        with pytest.raises(InvalidInput, match="column note"):
            ledger.post(rows(without))
    ledger.post(rows(REOPEN))
    assert [is_open(ledger, day) for day in ("2024-08-05", "2024-08-06", "2024-08-31")] == [False, True, True]


def test_one_post_may_reopen_correct_and_close_again_and_adds_nothing_the_second_time(ledger):
    ledger.post(rows(CLOSE))
    journal = rows(f"{REOPEN}; {CORRECTION}; {CLOSE}")
    assert ledger.post(journal).posted == 3
    assert not is_open(ledger, "2024-08-31")
    again = ledger.post(journal)
    assert (again.posted, again.warnings) == (0, ())
    ledger.verify(decide=True)


def test_the_same_close_closes_again_but_not_from_a_file_of_old_rows(ledger):
    ledger.post(rows(CLOSE)), ledger.post(rows(REOPEN))
    old_file = ledger.post(rows(f"{DEFAULTED} {CLOSE}"))
    assert (old_file.posted, is_open(ledger, "2024-08-31")) == (0, True)
    assert "2024-08-31 stays open" in old_file.warnings[0]
    assert (ledger.post(rows(CLOSE)).posted, is_open(ledger, "2024-08-31")) == (1, False)
    assert ledger.post(rows(CLOSE)).posted == 0


def test_a_file_of_closes_that_gains_a_reopening_leaves_the_days_open(ledger):
    ledger.post(rows(CLOSE))
    grown = ledger.post(rows(f"{CLOSE}; {REOPEN}"))
    assert (grown.posted, grown.warnings, is_open(ledger, "2024-08-31")) == (1, (), True)


def test_the_same_reopening_never_opens_again_and_says_so(ledger):
    for journal in (CLOSE, REOPEN, CLOSE):
        ledger.post(rows(journal))
    (warning,) = ledger.post(rows(REOPEN)).warnings
    assert "2024-08-06 stays closed" in warning
    assert not is_open(ledger, "2024-08-06")


def test_a_close_is_undone_only_by_reopening(ledger):
    ledger.post(rows(f"{CLOSE} ref=august"))
    with pytest.raises(UnknownRef, match="post a `reopen`"):
        ledger.post(rows("2024-09-02 void august"))
    with pytest.raises(RuleViolation, match="corrects nothing"):
        ledger.post(rows("2024-09-02 close corrects=a2"))
    with pytest.raises(RuleViolation, match="nothing to close"):
        ledger_of(CLOSE)


@pytest.mark.parametrize("name", [*REPORTS, "log", "changes"])
def test_as_closed_repeats_what_was_first_signed_off_byte_for_byte(ledger, name):
    ledger.post(rows(CLOSE))
    signed_off = render(getattr(ledger, name)("2024-08-31"), "json")
    ledger.post(rows(f"{REOPEN}; {CORRECTION}; {CLOSE}"))
    assert render(getattr(ledger, name)(as_closed=True), "json") == signed_off
    assert render(getattr(ledger, name)("2024-08-31"), "json") != signed_off


def test_each_day_is_as_its_own_close_knew_it(ledger):
    june = ledger.post(rows("2024-06-30 close")).position
    august = ledger.post(rows(f"{CLOSE}; 2024-09-02 deposit B 1")).position
    ledger.post(rows(f"{REOPEN}; {CORRECTION}"))
    known = [ledger.fund(day, as_closed=True).position for day in ("2024-05-02", "2024-06-30", "2024-07-01")]
    assert known == [june, june, august]
    assert column(ledger.diff(as_closed=True), "change")["defaults/X/loss"] == money("1.2m")
    assert ledger.explain("loss", as_closed=True).subject == "loss"
    statement = b"date,participant,account,balance\n2024-08-06,B,owed,1000000"
    assert [len(ledger.reconcile(io.BytesIO(statement), as_closed=x).rows) for x in (True, False)] == [0, 1]
    with pytest.raises(NotClosed, match="the last day closed is 2024-08-31"):
        ledger.fund("2024-09-01", as_closed=True)


@pytest.mark.parametrize("dry_run", [False, True])
def test_a_close_warns_of_what_is_still_due_after_the_rest_of_its_post(ledger, dry_run):
    def unpaid(journal):
        return [text for text in ledger.post(rows(journal), dry_run=dry_run).warnings if "unpaid" in text]

    assert unpaid("2024-08-08 close") == []  # the replenishment falls due on the 9th
    (warning,) = unpaid(f"{CLOSE}; 2024-08-12 deposit B 400k; 2024-09-02 deposit B 600k")
    assert "still due since 2024-08-09" in warning
    assert "B 600,000.00" in warning


def test_a_close_of_days_to_come_or_of_none_is_a_warning(ledger):
    assert "still to come" in ledger.post(rows("2062-08-31 close"), dry_run=True).warnings[0]
    assert "changes nothing" in ledger.post(rows(REOPEN)).warnings[0]


def test_the_exported_journal_leaves_the_same_days_closed(ledger):
    for journal in ("2024-06-30 close", CLOSE, REOPEN, CORRECTION):
        ledger.post(rows(journal))
    exported, rebuilt = io.BytesIO(), ledger_of()
    ledger.export(exported, "journal")
    rebuilt.post_files(io.BytesIO(exported.getvalue()))
    assert [is_open(rebuilt, day) for day in ("2024-08-05", "2024-08-06")] == [False, True]
    assert column(rebuilt.defaults(), "loss") == amounts(X="8.7m")


def test_verify_catches_a_post_that_went_round_the_lock(ledger, monkeypatch):
    ledger.post(rows(CLOSE))
    assert "The days up to 2024-08-31 are closed" in ledger.verify().checks[-1]
    monkeypatch.setattr(closed_days, "_refuse_changes", lambda *_: None)
    ledger.post(rows("2024-06-03 deposit A 5m"))
    with pytest.raises(VerificationFailed, match="changed 2024-06-03, which was closed"):
        ledger.verify()


def test_an_entry_on_a_reopened_day_shows_its_effects_though_none_follows_it(ledger):
    ledger.post(rows(f"{CLOSE}; {REOPEN}"))
    late, on_time = (ledger.post(rows(f"{day} deposit B 5")) for day in ("2024-08-30", "2024-09-02"))
    assert (str(late.changed_from), column(late.effects, "better_off")) == ("2024-08-30", amounts(B="5"))
    assert (on_time.changed_from, on_time.effects.rows) == (None, [])
