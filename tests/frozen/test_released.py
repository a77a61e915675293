"""What released versions stored and offered. The files here stand for users, so are never regenerated."""

import json
import re
import sqlite3
import zipfile
from contextlib import closing
from datetime import datetime
from itertools import takewhile

import pytest
from frozen.stored import HERE, assert_same_rows, frozen, on_the_fields_of, restored

from fundledger import Ledger, entries, render, replay
from fundledger.domain import versions
from support.command import run
from support.journal import CORE_REPORTS, REPORTS, all_rows, column, ledger_of, rows

EVERY_ENTRY = "format-1-every-entry"


@pytest.mark.parametrize("name", sorted(path.stem for path in HERE.glob("*.sql")))
def test_a_stored_ledger_opens_with_the_same_reports_and_head(name, tmp_path):
    was = frozen(name)
    with restored(name, tmp_path) as ledger:
        assert ledger.verify(decide=True).head == was["head"]
        for asked in was["reports"]:
            found = all_rows(ledger, asked["as_of"], asked["rows"], asked["known_at"])
            for report, stored in asked["rows"].items():
                assert_same_rows(report, stored, found[report], was.get("rules", 1))
        deposit = {"date": "2024-09-02", "type": "deposit", "participant": "A", "amount": 1}
        assert ledger.post(deposit).posted == 1
        ledger.verify(was["head"])


def test_its_statement_reads_the_same_and_its_seal_holds(tmp_path):
    rows = frozen(EVERY_ENTRY)["statements"]["B"]
    with restored(EVERY_ENTRY, tmp_path) as ledger:
        found = json.loads(render(ledger.statement("B", "2024-06-28"), "json"))["rows"]
        assert on_the_fields_of(rows, found) == rows
        sealed = ledger.verify(seal=HERE / f"{EVERY_ENTRY}.seal", public_key=HERE / "pack-1.pub")
        assert "made with this key" in sealed.checks[-1]


def test_it_has_every_entry_type_of_its_release_and_its_journals_add_nothing_when_posted_again(tmp_path):
    posts = frozen(EVERY_ENTRY)["posts"]
    names = {name.split(".")[1] for name in frozen("surface-0.1.0") if name.endswith(".corrects")}
    types = {getattr(entries, name).model_fields["type"].default for name in names - {"Entry"}}
    assert {row["type"] for post in posts for row in post["entries"]} == types
    with restored(EVERY_ENTRY, tmp_path) as ledger:
        assert [ledger.post(post["entries"]).posted for post in posts] == [0] * len(posts)


def test_the_same_posts_store_the_same_events_up_to_the_first_correction_and_then_equal_the_upgrade(tmp_path):
    def events(ledger):
        """An entry now also says which rules decided it."""
        added = {"rules", "details"}
        return [(r.post, r.recorded_at, r.topic, r.event.model_dump(exclude=added)) for r in ledger.follow()]

    with restored(EVERY_ENTRY, tmp_path) as old:
        # The public holidays come from a package that changes, so the old ledger's are given.
        adopted = [found.event.entry for found in old.follow() if found.topic == "EntryPosted.v1"]
        definitions = {entry["name"]: entry["definition"] for entry in adopted if "definition" in entry}
        expected = list(takewhile(lambda event: "Accrued.v1" not in event, events(old)))  # on foreign cash
        old.upgrade()
        upgraded = all_rows(old, "2024-06-28")
    times = []
    with Ledger.open(":memory:", clock=lambda: times[-1]) as ledger:
        for post in frozen(EVERY_ENTRY)["posts"]:
            times.append(datetime.fromisoformat(post["at"]))
            ledger.post([row | {"definition": definitions.get(row.get("name"))} for row in post["entries"]])
        assert events(ledger)[: len(expected)] == expected
        assert all_rows(ledger, "2024-06-28") == upgraded


def test_a_sealed_pack_replays():
    verified = replay(HERE / "pack-1.zip", public_key=HERE / "pack-1.pub")
    assert verified.head == frozen(EVERY_ENTRY)["head"]
    assert "11 of the 12 reports are what the events give, as of 2024-05-07." in verified.checks
    assert [change.split()[0] for change in verified.rule_changes] == [
        *("foreign-cash", "on-their-day", "late-proceeds", "leaver-cover", "due", "due-dates", "due-clauses")
    ]
    assert "made with this key" in verified.checks[-1]


def test_the_ledger_gives_the_reports_in_its_pack(tmp_path):
    with restored(EVERY_ENTRY, tmp_path) as ledger, zipfile.ZipFile(HERE / "pack-1.zip") as pack:
        for name, found in all_rows(ledger, "2024-05-07", REPORTS[:12]).items():
            assert_same_rows(name, json.loads(pack.read(f"reports/{name}.json"))["rows"], found, rules=1)


def test_each_fault_of_the_first_rules_is_named_and_an_upgrade_mends_it(tmp_path):
    with restored("rules-1-faults", tmp_path) as ledger:
        assert {row.ref: row.changes for row in ledger.verify(decide=True).outdated.rows} == {
            "waiver": "advance-limit",
            "again": "change-of-rulebook",
            "paper": "cash-only",
            "early": "revocation",
            "notice": "change-of-rulebook",
            "later": "exit-lapse",
        }
        signed_off = all_rows(ledger, "2023-08-31")
        assert column(ledger.balances("2023-08-31"), "owed")["X"] == 2_000_000  # until someone asks
        position = ledger.position
        ledger.upgrade()
        assert ledger.verify(decide=True).outdated.rows == []
        assert all_rows(ledger, "2023-08-31", known_at=position) == signed_off
        fresh = ledger_of(
            [row | {"stands": True} for row in rows("\n".join(frozen("rules-1-faults")["journal"]))]
        )
        for day in ("2023-06-07", "2023-08-31"):
            assert all_rows(ledger, day, CORE_REPORTS[:4]) == all_rows(fresh, day, CORE_REPORTS[:4])


def test_each_fault_of_the_second_rules_is_named_and_an_upgrade_mends_it(tmp_path):
    with restored("rules-2-faults", tmp_path) as ledger:
        assert {row.ref: row.changes.split(",")[0] for row in ledger.verify(decide=True).outdated.rows} == {
            "sale": "presumed-sale",
            "short": "presumed-sale",
            "lower": "revised-loss",
            "back": "asked-once",
            "waiver": "spent-cover",
        }
        reports = {change.partition(",")[0] for change in ledger.upgrade().report_changes}
        assert reports == {"adequacy", "changes", "due", "rules", "shortfall"}
        assert ledger.verify(decide=True).outdated.rows == []
        fresh = ledger_of(
            [row | {"stands": True} for row in rows("\n".join(frozen("rules-2-faults")["journal"]))]
        )
        assert all_rows(ledger, "2024-06-28", CORE_REPORTS) == all_rows(fresh, "2024-06-28", CORE_REPORTS)


def test_upgrade_names_the_reports_that_change_though_no_entry_does(tmp_path):
    with restored("rules-2-faults", tmp_path) as ledger:
        ledger.upgrade()
    printed = run("upgrade", "--dry-run", "--db", tmp_path / "fund.db").out
    assert "adequacy, from 2024-06-05: spent-cover" in printed
    assert "nothing to upgrade" not in printed


def test_upgrade_dates_a_report_s_change_from_a_day_that_has_no_entry(monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(versions, "current", lambda: 2)
        ledger = ledger_of(
            "2024-03-01 rulebook hkcc; admit A CP; admit X CP; 2024-03-04 default X; 2024-09-02 expire"
        )
    assert "caps, from 2024-03-12" in {change.partition(":")[0] for change in ledger.upgrade().report_changes}


def test_upgrade_shows_a_held_back_demand_that_lapses(tmp_path):
    with restored("rules-1-held-back", tmp_path) as ledger:
        (row,) = ledger.upgrade(dry_run=True).effects.rows
        assert (row.participant, row.owed, row.held_back) == ("A", 0, -3_000_000)


def test_the_docs_list_every_version_and_what_it_corrected():
    page = (HERE.parents[1] / "docs" / "upgrades.md").read_text(encoding="utf-8")
    listed = {int(version) for version in re.findall(r"^\| (\d+) \| \d+\.\d+ \|", page, re.M)}
    assert listed == set(range(1, versions.current() + 1))
    assert all(f"`{correction.name}`" in page for correction in versions.RULE_CHANGES)


def test_a_ledger_keeps_format_1_until_a_post_adds_to_it(tmp_path):
    def stored_format():
        with closing(sqlite3.connect(tmp_path / "fund.db")) as db:
            return db.execute("SELECT version FROM ledger_format").fetchall()

    with restored("format-1", tmp_path) as ledger:
        ledger.rebuild()
        assert (ledger.upgrade(dry_run=True).posted, stored_format()) == (1, [(1,)])
        refund = {"date": "2024-09-03", "type": "refund", "participant": "A", "amount": 10**9}
        ledger.post(refund, let_stand=True)
        assert stored_format() == [(3,)]
        assert [row.kind for row in ledger.changes().rows][-1] == "standing"
        assert [row.rules for row in ledger.log(type="EntryPosted").rows[:2]] == [1, 1]
        ledger.verify(frozen("format-1")["head"], decide=True)
