"""Four eyes, from Python and from the command."""

import io
import json
import zipfile

import pytest

import fundledger as fl
from fundledger.posting.checks import approval
from support.command import run
from support.defaulted import DEFAULTED
from support.journal import all_rows, column, example, journal_file, ledger_of, money, rows

LARGER = rows("2024-08-06 apply X 8.7m corrects=loss ref=larger")
GUARDED = "2024-08-12 set approval 1 ref=guard"


def test_a_proposal_changes_nothing_until_another_approves_it_and_the_log_names_both(ledger):
    before = all_rows(ledger, "2024-12-31")
    review = ledger.propose(LARGER, by="maker", note="The final account")
    assert column(review.result.effects, "better_off") == {"A": money("-1m"), "B": money("-200k")}
    assert all_rows(ledger, "2024-12-31") == before
    assert ledger.approve(review.proposal.id, by="checker").effects.rows == review.result.effects.rows
    assert all_rows(ledger, "2024-12-31") == all_rows(ledger_of(DEFAULTED, LARGER), "2024-12-31")
    assert [(row.kind, row.recorded_by, row.maker, row.checker) for row in ledger.changes().rows] == [
        ("proposal", "maker", "maker", None),
        ("correction", "checker", "maker", "checker"),
        ("approval", "checker", "maker", "checker"),
    ]
    ledger.inquiry(pack := io.BytesIO(), "2024-12-31")
    assert any("Every approval (1)" in check for check in fl.replay(pack).checks)
    assert json.loads(zipfile.ZipFile(pack).read("reports/changes.json"))["rows"][-1]["checker"] == "checker"
    assert fl.Ledger.open_pack(pack).review(review.proposal.id).proposal.status == "approved"


def test_a_checker_sees_the_effects_of_an_entry_that_is_not_late(ledger):
    review = ledger.propose(rows("2024-09-02 recover X 600k"), by="maker")
    assert column(review.result.effects, "better_off") == {"A": money("500k"), "B": money("100k")}


@pytest.mark.parametrize("checker", ["maker one", "Maker  ONE", "ｍaker one", "makerone"])
def test_the_maker_decides_nothing(ledger, checker):
    proposal = ledger.propose(LARGER, by="maker one").proposal.id
    for decide in (ledger.approve, ledger.reject):
        with pytest.raises(fl.SamePerson):
            decide(proposal, by=checker)


def test_a_proposal_is_decided_once_and_a_retry_makes_no_second(ledger):
    first, again = (ledger.propose(LARGER, by="maker").proposal.id for _ in range(2))
    ledger.reject(first, by="checker", note="Not final")
    with pytest.raises(fl.AlreadyDecided, match="rejected by checker"):
        ledger.approve(again, by="other")
    assert [(row.status, row.reason) for row in ledger.proposals().rows] == [("rejected", "Not final")]
    for unknown in ("proposal-1", "proposal-", "loss", "proposal-" + "9" * 40):
        with pytest.raises(fl.UnknownProposal):
            ledger.review(unknown)
    with pytest.raises(fl.UnknownRef, match="cannot be corrected"):
        ledger.post(rows(f"2024-09-02 void {first}"))


def test_changed_effects_must_be_looked_at_again_but_a_day_s_figures_change_none(ledger):
    proposal = ledger.propose(rows("2024-09-02 recover X 600k"), by="maker").proposal.id
    ledger.post(rows("2024-09-03 exposure 1m; risk A 5"))
    assert not ledger.review(proposal).changed
    ledger.post(rows("2024-08-30 recover X 5.7m"))  # only 300,000 of the survivors' loss is left
    position, review = ledger.position, ledger.review(proposal)
    for stale in (None, "", "0" * 32):
        with pytest.raises(fl.EffectsChanged):
            ledger.approve(proposal, by="checker", shown=stale)
    assert (review.changed, ledger.position) == (True, position)
    assert ledger.approve(proposal, by="checker", shown=review.shown).posted == 1


def test_what_a_post_would_refuse_is_not_proposed_and_one_that_becomes_impossible_says_why(ledger):
    with pytest.raises(fl.NotRefundable, match="row 1, column amount"):
        ledger.propose(rows("2024-09-02 refund A 1"), by="maker")
    with pytest.raises(fl.ConflictingEntry, match="already in the ledger"):
        ledger.propose(rows("2024-08-09 deposit A 5m ref=a2"), by="maker")
    proposal = ledger.propose(LARGER, by="maker").proposal.id
    ledger.post(rows("2024-08-31 close"))
    assert "closed the days up to 2024-08-31" in ledger.review(proposal).refusal
    with pytest.raises(fl.PeriodClosed):
        ledger.approve(proposal, by="checker")


@pytest.mark.parametrize("name", ["hkcc", "hkscc", "closeout", "bank-fund"])
def test_a_file_approved_gives_what_it_gives_posted(name, target):
    posted, approved = fl.Ledger.open(":memory:"), fl.Ledger.open(target)
    posted.post_files(example(name))
    approved.approve(approved.propose(files=[example(name)], by="maker").proposal.id, by="checker")
    assert all_rows(approved, "2025-12-31") == all_rows(posted, "2025-12-31")
    assert approved.post_files(example(name)).posted == 0
    approved.verify(decide=True)
    approved.close()


def test_a_file_s_times_and_its_equal_rows_survive_the_proposal(ledger):
    file = journal_file(
        "2024-09-02T15:00 refund A 2; 2024-09-02T09:00 deposit A 1; deposit A 1; set threshold none"
    )
    review = ledger.propose(files=[file], by="maker")
    assert [(row.row, row.type) for row in review.rows.rows] == [
        (3, "deposit"),
        (4, "deposit"),
        (5, "set"),
        (2, "refund"),
    ]
    assert ledger.approve(review.proposal.id, by="checker").posted == 4


FIGURES = "2024-09-02 exposure 30m ref=e; risk A 2; risk B 1"


@pytest.mark.parametrize(
    "journal",
    [
        "2024-09-04 deposit A 1",
        "2024-09-04 exposure 1; deposit A 1",
        "2024-09-04 close",
        "2024-09-04 set approval 0",
        "2024-09-04 void guard",
        "2024-08-12 exposure 1 corrects=guard",
        "2024-09-02 exposure 40m corrects=e",  # the assessment rests on it
        "2024-08-30 exposure 50m",
    ],
)
def test_a_fund_can_require_approval_of_all_that_is_more_than_a_daily_figure(journal):
    ledger = ledger_of(DEFAULTED, f"{FIGURES}; 2024-09-03 assess", GUARDED)
    assert "requires a second person's approval" in ledger.post(rows(journal), dry_run=True).notes[-1]
    with pytest.raises(fl.ApprovalRequired):
        ledger.post(rows(journal))
    assert ledger.approve(ledger.propose(rows(journal), by="maker").proposal.id, by="checker").posted
    ledger.verify()


def test_daily_figures_need_no_approval_and_no_date_puts_the_requirement_off():
    ledger = ledger_of(DEFAULTED, "2099-01-02 set approval 1")
    assert ledger.post(rows(FIGURES)).posted == 3
    assert (
        ledger.post(rows("2024-09-02 risk A 3 corrects=risk-2024-09-02-A; exposure 1m corrects=e")).posted
        == 2
    )
    with pytest.raises(fl.ApprovalRequired):
        ledger.post(rows("2024-09-04 deposit A 1"))


def test_verify_finds_a_post_by_software_that_skipped_the_approval(monkeypatch):
    ledger = ledger_of(DEFAULTED, GUARDED)
    monkeypatch.setattr(approval, "_need_of_approval", lambda *_: None)
    ledger.post(rows("2024-09-04 deposit A 1"))
    with pytest.raises(fl.VerificationFailed, match="needed a second person's approval"):
        ledger.verify()


def test_verify_finds_an_approval_by_the_maker(ledger, monkeypatch):
    proposal = ledger.propose(LARGER, by="maker").proposal.id
    monkeypatch.setattr("fundledger.posting.checks.approval_steps.is_same_person", lambda *_: False)
    ledger.approve(proposal, by="maker")
    with pytest.raises(fl.VerificationFailed, match="another person's"):
        ledger.verify()


def test_the_command_obeys_and_has_the_same_steps(tmp_path):
    ledger_of(DEFAULTED, GUARDED, target=tmp_path / "fund.db").close()
    (tmp_path / "late.csv").write_bytes(journal_file(LARGER).getvalue())
    db = ("--db", tmp_path / "fund.db")
    assert "`propose` it instead" in run("post", tmp_path / "late.csv", *db).err
    proposal = run("propose", tmp_path / "late.csv", "--by", "maker", "--format", "json", *db).json["id"]
    shown = run("proposals", proposal, *db).out
    assert "Who is better or worse off" in shown
    assert run("approve", proposal, "--by", "maker", *db).status == 1
    assert "Posted 1 entry" in run(*shown.split("fundledger ")[-1].split(), "--by", "checker", *db).out
    assert "approved" in run("proposals", *db).out
    assert "--propose" in run("close", "2024-08-31", *db).err
    assert "is open" in run("close", "2024-08-31", "--propose", *db).out


def test_a_limited_ledger_reads_no_file_and_takes_only_so_many_rows(ledger):
    afar, own = ledger.limited(2), str(example("rulebook").with_suffix(".toml"))
    with pytest.raises(fl.InvalidInput, match="or come with its `definition`"):
        afar.post({"date": "2024-09-02", "type": "rulebook", "name": own})
    for post in (afar.post, lambda journal: afar.post_files(journal_file(journal))):
        with pytest.raises(fl.OverLimit):
            post(rows("2024-09-02 deposit A 1; deposit A 2; deposit A 3"))
    assert afar.post(rows("2024-09-02 rulebook hkcc; deposit A 1")).posted == 2


@pytest.mark.parametrize("proposed", ["2024-09-03 assess", "2024-09-30 close"])
def test_a_change_that_leaves_nobody_better_off_must_be_looked_at_again_too(proposed):
    """The firms have withheld cash for any assessment, so what each holds or may take stays the same."""
    spare = "2024-09-02 deposit A 99m; deposit B 99m; withhold A; withhold B"
    ledger = ledger_of(DEFAULTED, f"{spare}; {FIGURES}", GUARDED)
    proposal = ledger.propose(rows(proposed), by="maker").proposal.id
    ledger.post(rows("2024-09-02 exposure 90m corrects=e"))
    with pytest.raises(fl.EffectsChanged):
        ledger.approve(proposal, by="checker")


def test_a_checker_is_shown_what_a_void_strikes_out_and_what_the_rules_decide(ledger):
    review = ledger.propose(rows("2024-09-02 void a2; demand B variable 5; rulebook hkcc"), by="maker")
    assert review.rows.rows[0].was == "In place of: 2024-08-09, deposit, A, 5,000,000.00"
    assert "window 60" in review.rows.rows[2].details
    assert ("B", "Additional Deposit required", 3_000_005) in [
        (r.participant, r.what, r.amount) for r in review.outcome.rows
    ]


@pytest.mark.parametrize(("line", "reason"), [("2099-01-02", "still to come"), ("2024-08-09", "no effect")])
def test_a_setting_whose_date_would_mislead_is_refused(line, reason):
    with pytest.raises(fl.RuleViolation, match=reason):
        ledger_of(DEFAULTED, GUARDED).propose(rows(f"{line} set approval 0"), by="maker")


def test_a_rulebook_cannot_seem_to_require_approval(tmp_path):
    (tmp_path / "own.toml").write_text(
        'extends = "hkcc"\nname = "own"\n[parameters]\napproval = { value = 1 }\n'
    )
    with pytest.raises(fl.InvalidRulebook, match="post a `set` of it"):
        ledger_of([{"date": "2024-05-02", "type": "rulebook", "name": str(tmp_path / "own.toml")}])


def test_a_checker_is_told_that_a_void_would_end_the_requirement_of_approval():
    ledger = ledger_of(DEFAULTED, "2024-09-02 set approval 1 ref=on")
    review = ledger.propose(rows("2024-09-02 void corrects=on"), by="maker")
    assert "name approval, value 1" in review.rows.rows[0].was
    assert review.result.warnings == ("this ends the fund's requirement of a second person's approval",)
    assert ledger.propose(rows("2024-09-02 deposit A 1"), by="maker").result.warnings == ()


def test_a_rulebook_can_neither_be_posted_directly_nor_end_the_requirement():
    ledger = ledger_of("2024-09-02 rulebook hkcc ref=rules; set approval 1")
    with pytest.raises(fl.ApprovalRequired):
        ledger.post(rows("2024-09-03 rulebook hkcc-cac"))
    review = ledger.propose(rows("2024-09-02 rulebook hkcc-cac corrects=rules"), by="maker")
    assert "name hkcc," in review.rows.rows[0].was
    ledger.approve(ledger.propose(rows("2024-09-03 rulebook hkcc-cac"), by="maker").proposal.id, by="checker")
    with pytest.raises(fl.ApprovalRequired):
        ledger.post(rows("2024-09-04 admit A CP"))


def test_a_close_names_what_was_posted_into_its_days_after_it_was_proposed():
    ledger = ledger_of(DEFAULTED)
    review = ledger.propose(rows("2024-09-30 close"), by="maker")
    ledger.post(rows("2024-09-02 deposit A 1 ref=since"))
    assert ledger.review(review.proposal.id).result.notes == (
        *review.result.notes,
        "It would also sign off what was posted since: since (deposit, 2024-09-02)",
    )


def test_a_close_whose_id_has_a_further_number_names_no_earlier_entry():
    taken = ledger_of(DEFAULTED, "2024-09-02 exposure 1").position + 1
    ledger = ledger_of(DEFAULTED, f"2024-09-02 exposure 1 ref=proposal-{taken}")
    review = ledger.propose(rows("2024-09-30 close"), by="maker")
    assert (review.proposal.id, review.result.notes) == (f"proposal-{taken}-2", ())
