"""Which rows are new, where they go, and what a post says about it."""

import io
from datetime import UTC, datetime

import pytest

from fundledger import (
    ConflictingEntry,
    InvalidInput,
    Ledger,
    LedgerWarning,
    ReadOptions,
    UnknownRef,
    WarningsRefused,
)
from support.command import run
from support.journal import all_rows, amounts, column, journal_file, ledger_of, money, rows

FUND = """
    2024-05-02 rulebook hkcc-cac; admit A CP; admit B CP; admit X CP
    deposit A 1.5m; deposit B 1.5m; deposit X 1.5m
"""
LOSS = "2024-06-03 default X; 2024-06-04 apply X 2m; replenish X"
"""X's own 1.5m goes first, and A and B halve the rest."""
ASSESSED = """
    2024-06-03 rulebook seoch; set window 1; admit A DCP; admit B DCP; deposit A 1.5m; deposit B 1.5m
    exposure 13m; risk A 100; {}; assess ref=assess
"""
"""10m is shared above the two bases."""


def post(ledger, journal, **options):
    return ledger.post_files(journal_file(journal), **options)


@pytest.fixture
def saved(tmp_path):
    """Posts a journal from a file with a name."""

    def post_saved(ledger, journal, name="june.csv", **options):
        (tmp_path / name).write_bytes(journal_file(journal).getvalue())
        return ledger.post_files(tmp_path / name, **options)

    return post_saved


def unapplied(ledger):
    return column(ledger.balances("2024-12-31"), "unapplied")["A"]


def exported(ledger, **options):
    ledger.export(stream := io.BytesIO(), "journal", **options)
    return io.BytesIO(stream.getvalue())


def test_each_skipped_row_is_named_with_its_reason_and_the_rows_are_summed_by_type():
    june = (
        "2024-06-03 deposit A 1 ref=a; deposit A 20 ref=b; deposit A 300 ref=c; risk A 5; risk B 6; risk X 7"
    )
    mended = """2024-06-03 deposit A 21 corrects=b ref=b2; 2024-07-01 void c ref=v
        void risk-2024-06-03-X ref=w"""
    result = post(ledger_of(FUND, june, mended), f"{june}; deposit B 4000", dry_run=True)
    assert [(r.row, r.last_row, r.amount, r.why, r.by) for r in result.skipped_rows.rows] == [
        (2, 2, 1, "already there", None),
        (3, 3, 20, "corrected", "b2"),
        (4, 4, 300, "voided", "v"),
        (5, 6, 11, "already there", None),
        (7, 7, 7, "voided", "w"),
    ]
    assert [(r.type, r.rows, r.amount, r.posted_amount, r.skipped) for r in result.totals.rows] == [
        ("deposit", 4, 4321, 4000, 3),
        ("risk", 3, 18, None, 3),
    ]
    assert result.warnings == ()


def test_the_command_names_few_skipped_rows_one_by_one_and_many_by_their_numbers(tmp_path):
    many = "; ".join(f"deposit A {n} ref=d{n}" for n in range(1, 31))
    (path := tmp_path / "june.csv").write_bytes(journal_file(f"{FUND}; {many}").getvalue())
    ledger_of(f"{FUND}; {many}", "2024-07-01 void d30 ref=v", target=(db := tmp_path / "fund.db")).close()
    lines = [
        line.strip().removeprefix(f"{path}, ") for line in run("post", path, "--db", db).out.splitlines()
    ]
    assert lines[1:3] == ["rows 2 to 37: already there", "row 38, deposit A 30.00: d30 was voided by v"]
    assert run("post", path, "--db", db, "--format", "json").json["skipped_rows"][0]["ref"][:8] == "rulebook"


@pytest.mark.parametrize(
    "pieces",
    [
        ["2024-06-04 apply X 1m; replenish X"],
        ["2024-06-04 apply X 1m", "2024-06-04 apply X 1m; replenish X"],
        ["2024-06-04 replenish X; apply X 1m; replenish X"],
    ],
)
def test_an_instruction_after_other_entries_is_given_again(pieces, saved):
    ledger = ledger_of(FUND, LOSS)
    assert not any("besides" in text for piece in pieces for text in saved(ledger, piece).warnings)
    assert column(ledger.balances(), "owed") == amounts(A="750k", B="750k", X="0")
    assert len({row.ref for row in ledger.log(type="replenish").rows}) == 2
    again = ledger.post(rows(pieces[-1]))
    assert (again.posted, again.warnings) == (0, ())


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("withhold A 5", "withhold A 5"),
        ("deposit A 5", "deposit A 5; deposit B 7"),
        ("deposit A 5; deposit B 7", "deposit B 7; deposit A 5"),
        ("deposit B 1; deposit A 5; deposit A 6", "deposit X 2; deposit A 5; deposit A 6"),
        ("set window 5; set window 6", "set window 5"),
    ],
)
def test_a_row_that_may_be_a_repeat_is_skipped_with_a_warning(first, second):
    result = ledger_of(FUND, f"2024-06-03 {first}").post(rows(f"2024-06-03 {second}"))
    assert result.skipped and sum("if it is a second one" in text for text in result.warnings) == 1


def test_a_whole_file_posted_again_warns_of_nothing():
    journal = f"{FUND}; {LOSS}; deposit A 5; deposit A 5; risk A 1; replenish X"
    assert ledger_of(journal).post(rows(journal), strict=True).posted == 0


def test_equal_rows_at_different_times_both_count_and_each_only_once():
    ledger = ledger_of(FUND)
    for time in ("15:40", "09:15", "15:40", "09:15"):
        assert post(ledger, f"2024-06-03T{time} deposit A 500k").warnings == ()
    assert unapplied(ledger) == money("1m")
    assert post(ledger, "2024-06-03 deposit A 500k; deposit A 500k").posted == 0


def test_a_time_that_the_ledger_never_had_adds_nothing():
    ledger = ledger_of(FUND, "2024-06-03 deposit A 5; deposit A 5")
    assert post(ledger, "2024-06-03T15:40 deposit A 5; 2024-06-03T09:15 deposit A 5").posted == 0


def test_times_order_a_day_within_a_file_and_across_files():
    newest_first = "2024-06-04T16:00 replenish X; 2024-06-04T11:00 apply X 2.5m; 2024-06-03T10:00 default X"
    result = post(ledger := ledger_of(FUND), newest_first)
    assert column(ledger.balances(), "owed")["A"] == money("500k")
    assert (len(result.notes), result.warnings) == (1, ())
    post(ledger, "2024-06-04T12:00 apply X 1m")
    assert column(ledger.balances(), "owed")["A"] == money("1m")


def test_a_newest_first_file_without_times_is_warned_of():
    result = post(ledger_of(FUND), "2024-06-04 replenish X; apply X 2.5m; 2024-06-03 default X")
    assert "row 2: the file runs newest first" in result.warnings[0]


def test_risk_figures_with_times_of_their_own_are_still_stored_together():
    ledger = ledger_of(FUND)
    before = ledger.position
    post(ledger, "2024-06-03T18:02 risk A 1; 2024-06-03T18:01 risk B 2")
    assert ledger.position == before + 2


@pytest.mark.parametrize(
    ("was", "now"), [("", "note=checked"), ("", "ref=r"), ("note=a", "note=b ref=r"), ("ref=r", "")]
)
def test_a_note_or_a_ref_edited_in_a_known_file_adds_nothing_and_on_its_own_is_warned_of(was, now):
    ledger = ledger_of(f"{FUND}; 2024-06-03 deposit A 500k {was}")
    edited = ledger.post(rows(f"{FUND}; 2024-06-03 deposit A 500k {now}"))
    assert (edited.posted, "differs only in its" in edited.warnings[0]) == (0, True)
    both = ledger.post(rows(f"2024-06-03 deposit A 500k {was}; deposit A 500k {now}"), dry_run=True)
    assert both.posted == 1 and not any("differs" in text for text in both.warnings)
    if (was, now) != ("note=a", "note=b ref=r"):
        alone = ledger.post(rows(f"2024-06-03 deposit A 500k {now}"))
        assert (alone.posted, "this counts besides" in alone.warnings[0]) == (1, True)


def test_a_ref_given_to_every_row_adds_nothing():
    ledger = ledger_of(FUND, june := "2024-06-03 deposit A 5; 2024-06-04 deposit B 7; 2024-06-05 refund A 5")
    assert ledger.post([row | {"ref": f"r{n}"} for n, row in enumerate(rows(june))]).posted == 0


def test_equal_rows_under_two_refs_are_two_entries():
    result = ledger_of(FUND, "2024-06-03 deposit A 5 ref=a").post(
        rows(f"{FUND}; 2024-06-03 deposit A 5 ref=b")
    )
    assert (result.posted, result.warnings) == (1, ())


def test_an_amount_edited_in_a_known_file_is_warned_of():
    result = ledger_of(f"{FUND}; 2024-06-03 deposit A 5").post(rows(f"{FUND}; 2024-06-03 deposit A 50"))
    assert "(deposit A 5.00), which the file does not have" in result.warnings[0]


CASH = "2024-06-03 deposit A 100; 2024-06-04 deposit B 200; deposit X 300; 2024-06-06 deposit A 400"


@pytest.mark.parametrize(
    ("was", "now", "amount"),
    [
        ("A 100", "A 1000", 100),
        ("B 200", "A 200", 200),
        ("deposit X", "recapitalise X", 300),
        ("deposit X", "2024-06-05 deposit X", 300),
        ("06-06", "06-07", 400),
        ("06-10", "05-10", 1),
    ],
)
def test_any_edit_of_a_known_file_names_the_entry_that_it_no_longer_has(was, now, amount, saved):
    journal = f"{CASH}; 2024-06-10 deposit B 1"
    saved(ledger := ledger_of(FUND), journal)
    (warning,) = saved(ledger, journal.replace(was, now), "june-2.csv").warnings
    assert f" {amount}.00), which the file does not have" in warning


def test_an_edit_is_warned_of_although_each_version_of_the_file_has_its_own_name(saved):
    saved(ledger := ledger_of(FUND), CASH, "v1.csv")
    saved(ledger, f"{CASH}; 2024-06-07 deposit B 500", "v2.csv")
    assert "(deposit B 500.00)" in saved(ledger, f"{CASH}; 2024-06-07 deposit B 550", "v3.csv").warnings[0]


def test_so_is_that_of_a_file_s_only_row(saved):
    saved(ledger := ledger_of(FUND), "2024-06-07 deposit B 500")
    assert "(deposit B 500.00)" in saved(ledger, "2024-06-07 deposit B 550").warnings[0]


def test_a_file_that_drops_its_first_days_may_repeat_their_amounts(saved):
    saved(ledger := ledger_of(FUND), "2024-06-03 deposit A 5; 2024-06-04 deposit B 6; deposit X 7")
    later = "2024-06-04 deposit B 6; deposit X 7; 2024-06-05 deposit A 5"
    assert saved(ledger, later, strict=True).posted == 1


def test_a_row_with_a_ref_of_its_own_is_not_taken_for_a_correction_in_silence():
    ledger = ledger_of(FUND, "2024-06-03 deposit B 2 ref=a; deposit B 3 corrects=a; deposit A 1 ref=b")
    assert ledger.post(rows("2024-06-03 deposit B 3 ref=c; deposit A 1 ref=b")).warnings


def test_a_mistyped_year_mended_in_the_file_is_warned_of(saved):
    saved(ledger := ledger_of(FUND), CASH.replace("2024-06-06", "2062-06-06"))
    assert "deposit-20620606" in saved(ledger, CASH).warnings[0]


@pytest.mark.parametrize("mend", ["A 150", "A 100 note=Checked"])
def test_a_file_that_catches_up_with_a_correction_adds_nothing(mend, saved):
    (first, *_) = saved(ledger := ledger_of(FUND), CASH).refs
    ledger.post(rows(f"2024-06-03 deposit {mend} corrects={first}"))
    assert saved(ledger, CASH.replace("A 100", mend), strict=True).posted == 0


def test_two_desks_files_grow_through_one_day_without_a_warning(saved):
    ledger = ledger_of(FUND)
    for name, journal in [
        ("one.csv", "deposit A 1"),
        ("one.csv", "deposit A 1; deposit B 2"),
        ("two.csv", "deposit A 7; deposit X 8"),
        ("one.csv", "deposit A 1; deposit B 2; deposit X 9"),
        ("two.csv", "deposit A 6; deposit A 7; deposit X 8"),
    ]:
        assert saved(ledger, f"2024-06-03 {journal}", name, strict=True).posted in (1, 2)
    assert unapplied(ledger) == 14


@pytest.mark.parametrize("time", ["", "T15:40"])
def test_rows_that_only_equal_another_file_s_are_skipped_with_a_warning(time, saved):
    saved(ledger := ledger_of(FUND), "2024-06-03 deposit A 1; deposit B 2", "morning.csv")
    (warning,) = saved(ledger, f"2024-06-03{time} deposit A 1; deposit B 2", "afternoon.csv").warnings
    assert "1 more row; if it is a second one" in warning


@pytest.mark.parametrize("second", ["deposit A 5 ref=again repeat=yes", "deposit A 5; deposit A 5"])
def test_a_strict_fund_can_post_a_real_repeat(second):
    ledger = ledger_of(FUND, "2024-06-03 deposit A 5")
    assert ledger.post(rows(f"2024-06-03 {second}"), strict=True).posted == 1


def test_what_was_posted_after_a_position_is_not_taken_for_what_came_before():
    first = f"{FUND}; 2024-06-03 deposit A 5; deposit A 6"
    before = (ledger := ledger_of(first)).position
    ledger.post(rows("2024-06-03 deposit A 5; deposit A 6; deposit A 5 ref=a; deposit A 6 ref=b"))
    (restored := ledger_of(first)).post_files(exported(ledger, after=before), strict=True)
    assert unapplied(restored) == 22


def test_an_instruction_that_release_0_1_skipped_stays_skipped():
    result = ledger_of(FUND, LOSS, "2024-06-04 apply X 1m").post(rows("2024-06-04 apply X 1m; replenish X"))
    assert (result.posted, len(result.warnings)) == (0, 1)


def test_times_that_have_lost_their_seconds_add_nothing():
    journal = "2024-06-03T09:15:22 deposit A 5; 2024-06-03T09:15:40 deposit A 5"
    post(ledger := ledger_of(FUND), journal)
    assert post(ledger, journal.replace(":22", "").replace(":40", ""), strict=True).posted == 0


@pytest.mark.parametrize(
    "forgotten",
    [ASSESSED.format("risk B 100"), "2024-06-03 risk B 100 before=assess"],
    ids=["file", "column"],
)
def test_a_forgotten_row_takes_its_place_and_is_listed_as_late(forgotten, target):
    with ledger_of(ASSESSED.format(""), target=target) as ledger:
        before = ledger.position
        assert ledger.post(rows(forgotten)).restated == 1
        assert column(ledger.balances(), "owed") == amounts(A="5m", B="5m")
        assert column(ledger.balances(known_at=before), "owed") == amounts(A="10m", B="0")
        assert [(row.kind, row.type) for row in ledger.changes().rows] == [("late", "risk")]
        assert ledger.post(rows(ASSESSED.format("risk B 100")), strict=True).posted == 0
        ledger.verify(decide=True)
        restored = ledger_of(ASSESSED.format(""))
        restored.post_files(exported(ledger, after=before))
        assert column(restored.balances(), "owed") == amounts(A="5m", B="5m")


def test_a_row_that_the_ledger_has_elsewhere_is_warned_of_and_a_correction_moves_it():
    ledger = ledger_of(ASSESSED.format(""), "2024-06-03 risk B 100")
    assert "and keeps that order" in ledger.post(rows(ASSESSED.format("risk B 100"))).warnings[0]
    ledger.post(rows("2024-06-03 risk B 100 corrects=risk-2024-06-03-B before=assess"))
    assert column(ledger.balances(), "owed") == amounts(A="5m", B="5m")


def test_before_must_name_an_entry_of_the_same_day():
    with pytest.raises(UnknownRef, match="column before"):
        ledger_of(ASSESSED.format(""), "2024-06-04 risk B 100 before=assess")


def test_a_scale_applies_only_to_files_that_all_state_it_or_none():
    scaled = io.BytesIO(b"HK$'000\ndate,type,participant,amount\n2024-06-03,deposit,A,5\n")
    with pytest.raises(InvalidInput, match="scale"):
        ledger_of(FUND).post_files(
            scaled, journal_file("2024-06-04 deposit A 5"), options=ReadOptions(scale=1000)
        )


def test_the_currency_option_overrules_a_title_but_must_be_the_ledger_s():
    def posted(currency):
        text = b"USD account\ndate,type,participant,amount\n2024-06-03,deposit,A,5\n"
        return ledger_of(FUND).post_files(
            io.BytesIO(text), options=ReadOptions(currency=currency), strict=True
        )

    assert posted("hkd").posted == 1
    for currency, reason in ((None, "give --currency HKD"), ("USD", "the currency here is HKD")):
        with pytest.raises(InvalidInput, match=reason):
            posted(currency)


def test_an_edited_rulebook_file_is_refused_until_it_is_posted_as_a_correction(tmp_path):
    book = tmp_path / "ours.toml"
    book.write_text(text := 'extends = "hkcc-cac"\nname = "ours"\n[parameters]\nbase_cp.value = 100\n')
    ledger = ledger_of(journal := f"2024-05-02 rulebook {book} ref=book; admit A CP")
    book.write_text(f"# A comment changes nothing.\n{text}")
    assert ledger.post(rows(journal), strict=True).posted == 0
    book.write_text(text.replace("100", "200"))
    with pytest.raises(ConflictingEntry, match="before a change to its parameters"):
        ledger.post(rows(journal))
    ledger.post(rows(f"2024-05-02 rulebook {book} corrects=book"))
    assert column(ledger.balances(), "owed") == {"A": 200}
    assert ledger.post(rows(journal), strict=True).posted == 0
    book.write_text(text.replace("100", "300"))
    (later := ledger_of(journal)).post(rows("2024-06-03 deposit A 1"))
    book.write_text(text)
    later.post(rows(f"2024-06-04 rulebook {book}"))
    assert later.post(rows(journal), strict=True).posted == 0


def test_a_ledger_made_from_an_export_knows_what_was_voided_and_corrected():
    june = """2024-06-03 deposit A 1; deposit A 1; deposit A 20 ref=b; deposit A 300 ref=c; risk A 5; risk B 6
        risk X 7; 2024-06-04T09:15 deposit A 4000"""
    post(ledger := ledger_of(FUND), june)
    first = next(row.ref for row in ledger.log(type="CashDeposited").rows if row.amount == 1)
    mended = f"""2024-06-03 deposit A 21 corrects=b; risk B 8 corrects=risk-2024-06-03-B
        2024-07-01 void c ref=v; void {first}; void risk-2024-06-03-X"""
    ledger.post(rows(mended))
    assert ledger.post_files(exported(ledger), strict=True).posted == 0
    for _ in range(2):  # an export of an export knows as much
        (copy := ledger_of()).post_files(exported(ledger))
        results = [post(copy, old, strict=True) for old in (june, mended)]
        assert [result.posted for result in results] == [0, 0]
        whys = [row.why for row in results[0].skipped_rows.rows if row.by]
        assert whys == ["voided", "corrected", "voided", "corrected", "voided"]
        assert unapplied(copy) == 4022
        assert all_rows(copy, "2024-07-01") == all_rows(ledger, "2024-07-01")
        copy.verify(decide=True)
        ledger = copy
    assert post(ledger, "2024-06-04T15:40 deposit A 4000").posted == 1
    with pytest.raises(UnknownRef, match="no longer in force"):
        ledger.post(rows("2024-07-02 void c"))


def test_a_date_after_today_is_warned_of_when_posted_and_by_a_report_without_a_date(recwarn):
    ledger = Ledger.open(":memory:", clock=lambda: datetime(2026, 6, 3, tzinfo=UTC))
    assert ledger.post(rows(f"{FUND}; 2026-06-03 deposit A 1; 2026-09-01 set window 5")).warnings == ()
    (warning,) = ledger.post(rows("2062-06-03 deposit A 5 ref=typo")).warnings
    assert "2062-06-03 is after today, 2026-06-03" in warning
    ledger.due("2026-06-03")
    assert not [found for found in recwarn if found.category is LedgerWarning]
    with pytest.warns(LedgerWarning, match="this is as of 2062-06-03"):
        ledger.due()


@pytest.mark.parametrize("command", [["balances"], ["export", "--format", "journal"], ["log"]])
def test_the_command_prints_that_warning_once(command, tmp_path):
    ledger_of(FUND, "2062-06-03 deposit A 5", target=(db := tmp_path / "fund.db")).close()
    assert run(*command, "--db", db).err.count("warning: this is as of 2062-06-03") == 1


@pytest.mark.parametrize("idle", ["replenish X", "apply X 0", "interest", "setoff X", "demand A base 0"])
def test_an_instruction_that_does_nothing_is_warned_of(idle):
    (warning,) = ledger_of(FUND, LOSS).post(rows(f"2024-06-05 {idle}")).warnings
    assert "nothing" in warning


def test_a_strict_post_is_refused_for_a_warning_and_a_fund_can_set_that_for_good(tmp_path):
    ledger, idle = ledger_of(FUND, LOSS, target=(db := tmp_path / "fund.db")), rows("2024-06-05 replenish X")
    with pytest.raises(WarningsRefused, match="changes nothing"):
        ledger.post(idle, strict=True)
    assert ledger.post(rows("2024-06-04 set strict 1")).warnings == ()
    position = ledger.position
    with pytest.raises(WarningsRefused, match="this fund refuses"):
        ledger.post(idle)
    (path := tmp_path / "idle.jsonl").write_text('{"date": "2024-06-05", "type": "interest"}')
    refused = run("post", path, "--db", db)
    assert (refused.status, "warning:" in refused.err, ledger.position) == (1, True, position)
    assert run("post", path, "--db", db, "--no-strict").status == 0
    ledger.post(rows("2024-06-05 set strict 0"))
    assert ledger.post(idle).posted == 1
    ledger.close()
