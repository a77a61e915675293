"""Risk figures with refs are stored a day at a time, and each ref still does all that a ref does."""

import io
import json
import random
from collections import Counter

import pytest

from fundledger import ConflictingEntry, EntryRefused, Ledger, LedgerError, UnknownRef, VerificationFailed
from fundledger.infrastructure.reading import table
from fundledger.posting.incoming import risk_sheets
from support.journal import all_rows, column, journal_file, ledger_of, money, rows
from support.tampering import append, tamper

FIRMS = [f"F{number:02}" for number in range(risk_sheets.LEAST_NAMED)]
FUND = "2024-05-02 rulebook hkcc-cac; set window 2" + "".join(f"; admit {firm} CP" for firm in FIRMS)


def figures(day, firms=FIRMS):
    return rows(
        f"2024-06-{day} exposure 900m" + "".join(f"; risk {f} 1{f[1:]} ref=R{day}/{f}" for f in firms)
    )


DAYS = figures("03") + figures("04")
ASSESS = rows("2024-06-05 assess ref=june")


@pytest.fixture
def fund():
    return ledger_of(FUND, DAYS + ASSESS)


def average(ledger, firm):
    return column(ledger.assessments(), "average_risk")[f"2024-06-05/1/{firm}"]


@pytest.mark.parametrize("given", [list, journal_file])
def test_a_day_s_figures_are_two_events_and_the_result_and_the_log_give_each_one_s_ref(given, target):
    ledger = ledger_of(FUND, target=target)
    before = ledger.position
    result = (ledger.post if given is list else ledger.post_files)(given(figures("03")))
    assert (result.position - before, result.posted) == (4, 51)
    assert result.refs[1:] == tuple(f"R03/{firm}" for firm in FIRMS)
    logged = [(r.ref, r.participant, r.amount) for r in ledger.log(type="RiskReported").rows]
    assert logged == [(f"R03/{firm}", firm, money(f"1{firm[1:]}")) for firm in FIRMS]
    assert [row.ref for row in ledger.log(type="risk", participant="F07").rows] == ["R03/F07"]
    assert Ledger.open(target).explain("R03/F07").rows[-1].participant == "F07"


def test_fewer_are_an_entry_each():
    ledger = ledger_of(FUND)
    before = ledger.position
    assert ledger.post(figures("03", FIRMS[1:])).position - before == 2 * len(FIRMS)


def test_posting_them_again_adds_nothing_whether_all_or_some_or_without_their_refs(fund):
    bare = [{name: value for name, value in row.items() if name != "ref"} for row in DAYS]
    for again in (DAYS, DAYS[5:9], DAYS[::-1], bare):
        result = fund.post(again)
        assert (result.posted, result.skipped) == (0, len(again))


def test_a_day_sent_again_with_one_more_firm_adds_that_figure(fund):
    fund.post(rows("2024-05-02 admit G CP"))
    result = fund.post(figures("04", [*FIRMS, "G"])[:-1] + rows("2024-06-04 risk G 8 ref=g"))
    assert (result.posted, result.skipped, result.refs, average(fund, "G")) == (1, 51, ("g",), 4)


@pytest.mark.parametrize(
    "conflicting",
    [
        [*DAYS[:8], DAYS[8] | {"amount": "5"}, *DAYS[9:]],
        [row | {"date": "2024-06-06"} for row in figures("03")],
        rows("2024-07-01 deposit F00 1 ref=R03/F07"),
        [*figures("06"), *rows("2024-06-07 deposit F00 1 ref=R06/F07")],
        [*figures("06"), *rows("2024-06-06 deposit F00 1 ref=R06/F07")],
        [*figures("06"), *rows("2024-06-05 deposit F00 1 ref=R06/F07")],
        [row | {"ref": "june"} if row.get("ref") == "R06/F07" else row for row in figures("06")],
        [row | {"ref": "R06/F06"} if row.get("ref") == "R06/F07" else row for row in figures("06")],
    ],
)
def test_a_ref_names_one_thing_in_the_whole_ledger(fund, conflicting):
    for attempt in (fund.post, fund.what_if):
        with pytest.raises(ConflictingEntry, match="already posted with other content"):
            attempt(conflicting)


@pytest.mark.parametrize("ref", ["R03/F07", "risk-2024-06-03-F07"])
@pytest.mark.parametrize("together", [False, True])
def test_one_figure_is_corrected_and_no_old_file_brings_it_back_even_in_an_exported_ledger(ref, together):
    correction = rows(f"2024-06-03 risk F07 907 ref=right corrects={ref}")
    posts = [DAYS + ASSESS + correction] if together else [DAYS + ASSESS, correction]
    ledger = ledger_of(FUND, *posts)
    assert (average(ledger, "F07"), average(ledger, "F08")) == (507, 108)
    assert [(row.corrects, row.was) for row in ledger.changes().rows] == [(ref, 107)]
    assert together or ledger.explain(ref).subject == f"{ref}, since replaced by right"
    assert ledger.explain("R03/F08").rows[0].text.startswith("Entry posted")
    with pytest.raises(UnknownRef, match="R03/F07 was already replaced by right"):
        ledger.post(rows("2024-06-03 void R03/F07"))
    ledger.verify(decide=True)
    ledger.export(exported := io.BytesIO(), "journal")
    (copy := ledger_of()).post_files(io.BytesIO(exported.getvalue()))
    for fund in (ledger, copy):
        result = fund.post(DAYS)
        told = [(row.ref, row.why, row.by) for row in result.skipped_rows.rows if row.by]
        assert (result.posted, told) == (0, [("R03/F07", "corrected", "right")])
    assert ledger.post_files(io.BytesIO(exported.getvalue()), dry_run=True, strict=True).posted == 0
    assert all_rows(copy, "2024-06-05") == all_rows(ledger, "2024-06-05")


def test_late_figures_are_changes_under_their_own_refs_and_a_firm_is_shown_no_other_s(fund):
    fund.post(rows("2024-06-07 deposit F00 1"))
    fund.post(figures("06")[1:])
    assert [(row.ref, row.amount) for row in fund.changes().rows] == [
        (f"R06/{f}", money(f"1{f[1:]}")) for f in FIRMS
    ]
    fund.post(rows("2024-06-03 risk F08 9000 ref=right corrects=R03/F08"))
    own = [(row.ref, row.participant, row.corrects) for row in fund.changes(participant="F07").rows]
    assert own == [("R06/F07", "F07", None), ("", None, None)]


def test_an_entry_may_go_before_a_figure_and_a_proposal_keeps_the_refs(fund):
    review = fund.propose(figures("06") + rows("2024-06-06 deposit F00 1 before=R06/F07"), by="maker")
    assert "R06/F07" in fund.approve(review.proposal.id, by="checker").refs
    fund.verify(decide=True)


def test_a_post_does_not_trust_the_cache_of_refs_and_rebuild_makes_it_as_it_was(tmp_path):
    ledger_of(FUND, DAYS, target=(path := tmp_path / "fund.db")).close()
    tamper(path, "DELETE FROM @cache_shares WHERE hash LIKE 'figures/_'")
    with pytest.raises(VerificationFailed, match="`rebuild` mends it"):
        Ledger.open(path).explain("R03/F07")
    with pytest.raises(ConflictingEntry):
        Ledger.open(path).post(rows("2024-07-01 deposit F00 1 ref=R03/F07"))
    Ledger.open(path).rebuild()
    assert Ledger.open(path).post(rows("2024-07-01 deposit F00 1 ref=other")).warnings == ()


def test_verify_finds_a_figure_s_ref_that_a_forged_entry_has_too(tmp_path):
    ledger = ledger_of(FUND, DAYS, target=(path := tmp_path / "fund.db"))
    entry = {"type": "deposit", "participant": "F00", "amount": "0.00"}
    append(
        path,
        ("journal", "EntryPosted.v1", {"date": "2024-07-01", "ref": "R03/F07", "order": 999, "entry": entry}),
    )
    ledger.rebuild()
    with pytest.raises(VerificationFailed, match="R03/F07 was posted twice"):
        ledger.verify()


def _random_posts(rng):
    days, known = ["03", "04", "05", "06"], []
    for number in range(10):
        day, firms = rng.choice(days), rng.sample(FIRMS[:4], rng.choice([2, 3, 4, 4]))
        post = figures(day, firms) + rows(f"2024-06-{day} assess ref=a{day}") * rng.choice([0, 1])
        known += [row for row in post if row["type"] == "risk"]
        if rng.random() < 0.4:
            old = rng.choice(known)
            right = old | {"ref": f"c{number}", "corrects": old["ref"], "amount": "77"}
            post.append(rng.choice([right, {"date": old["date"], "type": "void", "corrects": old["ref"]}]))
        yield post


def test_random_posts_give_the_same_fund_on_sheets_as_with_an_entry_for_each_figure(monkeypatch):
    counts = Counter()

    def outcomes(least, seed):
        monkeypatch.setattr(risk_sheets, "LEAST_NAMED", least)
        ledger, said = ledger_of(rows(FUND)[:6]), []
        for post in _random_posts(random.Random(seed)):
            try:
                result = ledger.post(post, let_stand=True)
                said.append((result.posted, result.skipped, result.refs))
            except EntryRefused as refusal:
                said.append(type(refusal))
            counts["refused" if isinstance(said[-1], type) else "accepted"] += 1
        ledger.verify(decide=True)
        return said, json.dumps(all_rows(ledger, "2024-06-07", ("balances", "assessments")))

    for seed in range(6):
        assert outcomes(2, seed) == outcomes(99, seed)
    assert counts["accepted"] > 4 * counts["refused"]


@pytest.mark.parametrize("with_refs", [False, True])
@pytest.mark.parametrize(
    "oddity",
    [
        {},
        {"amount": "7"},
        {"amount": "1,234.50"},
        {"amount": "-1.00"},
        {"amount": "1.234"},
        {"amount": "1.00\n2.00"},
        {"amount": ""},
        {"participant": "F03"},
        {"participant": "Ｆ３０"},
        {"participant": "F_x0033_0"},
        {"participant": " F30"},
        {"participant": "F30\nF31"},
        {"note": "checked"},
        {"ref": "with a space"},
        {"ref": "x" * 129},
        {"ref": ""},
        {"date": "2024-06-04"},
        {"type": "Risk"},
    ],
    ids=str,
)
def test_a_block_of_rows_is_read_as_each_would_be_alone(monkeypatch, with_refs, oddity):
    day = [row | {"amount": f"{row['amount']}.25"} for row in figures("03")[1:]]
    day = day if with_refs else [row | {"ref": ""} for row in day]
    day[30] |= oddity

    def outcome():
        ledger = ledger_of(FUND)
        try:
            refs = ledger.post_files(journal_file(day)).refs
        except LedgerError as refusal:
            return str(refusal)
        return refs, [recorded.event.model_dump(exclude={"details"}) for recorded in ledger.follow(200)]

    in_blocks = outcome()
    monkeypatch.setattr(table, "_LEAST_IN_BLOCK", 99)
    assert in_blocks == outcome()
