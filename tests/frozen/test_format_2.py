"""What release 0.3.0 stored, under version 2 of the rules. test_released.py checks its ledgers' reports."""

import json
import shutil
import zipfile

import pytest
from frozen.stored import HERE, assert_same_rows, frozen, restored

from fundledger import Ledger, render, replay
from fundledger.domain import versions
from fundledger.service import Users, create_app
from support.journal import all_rows, journal_file
from support.serving import Service, running

EVERY_ENTRY, RULES = "format-2-every-entry", 2
PACK, KEY, PACK_DAY = HERE / "pack-2.zip", HERE / "pack-2.pub", "2024-06-07"
WAS = frozen(EVERY_ENTRY)
DEPOSIT = {"date": "2024-09-02", "type": "deposit", "participant": "A", "amount": "1"}


@pytest.fixture
def ledger(tmp_path):
    with restored(EVERY_ENTRY, tmp_path) as ledger:
        yield ledger


def rows_of(report):
    return json.loads(render(report, "json"))["rows"]


def test_it_has_every_entry_type_and_every_topic_of_its_release(ledger):
    facts, log = frozen("surface-0.3.0"), list(ledger.follow())
    entries = [found.event.entry for found in log if found.topic == "EntryPosted.v1"]
    types = {kind.removeprefix("type=") for kind in facts["POST /api/v1/entries body.entries[] has"]}
    assert {entry["type"] for entry in entries} == types | {"propose", "approve", "reject"}
    topics = {topic for fact, topic in facts.items() if fact.startswith("events.") and isinstance(topic, str)}
    assert {found.topic for found in log} == topics
    assert max(len(entry.get("refs", ())) for entry in entries) >= 50


def test_its_statement_and_its_other_answers_read_the_same(ledger):
    assert_same_rows("statement", WAS["statements"]["B"], rows_of(ledger.statement("B", "2024-06-28")), RULES)
    for asked in WAS["answers"]:
        found = rows_of(getattr(ledger, asked["method"])(**asked["given"]))
        assert_same_rows(asked["method"], asked["rows"], found, RULES)


def test_its_seal_holds_and_each_post_has_the_same_head(ledger):
    assert "made with this key" in ledger.verify(seal=HERE / f"{EVERY_ENTRY}.seal", public_key=KEY).checks[-1]
    heads = {post["position"]: post["head"] for post in WAS["posts"]}
    assert {position: ledger.moment(known_at=position).head for position in heads} == heads


def test_its_reports_are_the_same_once_its_caches_are_built_again(ledger):
    ledger.rebuild()
    for asked in WAS["reports"]:
        for report, found in all_rows(ledger, asked["as_of"], asked["rows"], asked["known_at"]).items():
            assert_same_rows(report, asked["rows"][report], found, RULES)


def test_its_journals_add_nothing_when_posted_again(ledger):
    """A close or a reopening takes effect anew, so those are left out."""
    for post in WAS["posts"]:
        if post["call"] == "post" and post["entries"][0]["type"] not in ("close", "reopen"):
            assert ledger.post(post["entries"]).posted == 0
        elif post["call"] == "post_files":
            assert ledger.post_files(journal_file(post["entries"])).posted == 0
    assert ledger.moment().head == WAS["head"]


def test_its_open_proposal_can_be_approved_as_it_was_shown_to_its_maker(ledger):
    proposal = ledger.proposals().rows[-1].id
    assert not ledger.review(proposal).changed
    ledger.approve(proposal, by="controller")
    assert ledger.proposals().rows[-1].status == "approved"
    ledger.verify(WAS["head"], decide=True)


def test_its_sealed_pack_replays():
    verified = replay(PACK, public_key=KEY)
    assert verified.head == WAS["head"]
    assert "made with this key" in verified.checks[-1]
    later = {correction.name for correction in versions.since(RULES)}
    assert {change.split()[0] for change in verified.rule_changes} <= later


def test_the_ledger_and_the_opened_pack_give_the_reports_in_the_pack(ledger):
    with zipfile.ZipFile(PACK) as pack:
        files = (file for file in zipfile.Path(pack, "reports/").iterdir() if file.suffix == ".json")
        stored = {file.stem: json.loads(file.read_bytes())["rows"] for file in files}
    assert len(stored) == 15
    with Ledger.open_pack(PACK, public_key=KEY) as opened:
        for source in (ledger, opened):
            for report, found in all_rows(source, PACK_DAY, stored).items():
                assert_same_rows(report, stored[report], found, RULES)


def test_the_service_accepts_each_token_of_its_users_file_in_that_role_alone(ledger, tmp_path):
    tokens, file = frozen("users-0.3.0-tokens"), shutil.copy(HERE / "users-0.3.0.json", tmp_path)
    app, start = create_app(ledger, file), ledger.position
    with running(app) as url:
        service = Service(url, tokens, Users(file), app)

        def served(ask, path, **given):
            replies = {role: ask(role, f"/api/v1/{path}", **given) for role in tokens}
            assert {reply.status_code for reply in replies.values()} <= {200, 201, 403}
            return {role: reply.json() for role, reply in replies.items() if reply.ok}

        balances = served(service.get, "reports/balances")
        assert balances.keys() == {"reader", "participant", "poster", "maker", "checker"}
        assert [row["participant"] for row in balances["participant"]["rows"]] == ["A"]
        assert served(service.get, "proposals").keys() == tokens.keys() - {"participant"}
        assert served(service.post, "entries", entries=[DEPOSIT]).keys() == {"poster"}
        proposed = served(service.post, "proposals", entries=[DEPOSIT | {"amount": "2"}])
        assert proposed.keys() == {"maker"}
        assert served(service.post, f"proposals/{proposed['maker']['id']}/approve").keys() == {"checker"}
        assert service.get(tokens["reader"][:-1], "/api/v1/reports/balances").status_code == 401
    by_post = {found.post: found.recorded_by for found in ledger.follow(start)}
    assert list(by_post.values()) == ["accounts", "operations", "controller"]
