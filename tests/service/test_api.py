"""What a program in another language gets."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import fundledger as fl
from fundledger.service import User
from fundledger.service.problems import STATUSES
from support.defaulted import DEFAULTED
from support.journal import REPORTS, ledger_of, rows
from support.serving import serving

DEPOSIT = rows("2024-09-02 deposit A 1.10 ref=d")


@pytest.fixture(scope="module")
def fund():
    return ledger_of(DEFAULTED, "2024-05-31 close")


@pytest.fixture(scope="module")
def service(fund):
    with serving(fund) as found:
        yield found


def test_a_report_is_what_the_command_prints(fund, service):
    for name in (*REPORTS, "adequacy", "log", "changes"):
        for format in ("json", "csv"):
            answer = service.get(
                "reader", f"/api/v1/reports/{name}", as_of="2024-08-06", known_at=40, format=format
            )
            assert answer.text == fl.render(getattr(fund, name)("2024-08-06", 40), format)
    span = service.get("reader", "/api/v1/reports/demands?from=2024-08-01&participant=B").json()["rows"]
    assert [(row["kind"], row["amount"]) for row in span] == [("restore", "1000000.00")]


def test_posting_is_by_the_token_s_name_and_safe_to_repeat(target):
    with ledger_of(DEFAULTED, target=target) as ledger, serving(ledger) as service:
        start = ledger.position
        tried = service.post("poster", "/api/v1/entries", entries=DEPOSIT, dry_run=True).json()
        assert (tried["posted"], tried["dry_run"], ledger.position) == (1, True, start)
        first = service.post("poster", "/api/v1/entries", entries=DEPOSIT, expected_position=start).json()
        again = service.post("poster", "/api/v1/entries", entries=DEPOSIT).json()
        assert (first["posted"], again["posted"], again["skipped"], again["head"]) == (1, 0, 1, first["head"])
        assert first["totals"][0]["amount"] == "1.10"
        assert {event.recorded_by for event in ledger.follow(start)} == {"poster"}


@pytest.mark.parametrize(
    ("body", "status", "title", "place"),
    [
        ({"entries": [*DEPOSIT, DEPOSIT[0] | {"amount": 1.1}]}, 400, "InvalidInput", (2, "amount")),
        ({"entries": [5]}, 400, "InvalidInput", (1, None)),
        ({"entries": DEPOSIT, "by": "manager"}, 400, "InvalidInput", (None, "by")),
        ({"entries": DEPOSIT, "dry_run": "no"}, 400, "InvalidInput", (None, "dry_run")),
        ({"entries": [DEPOSIT[0] | {"note": "\ud800"}]}, 400, "InvalidInput", (1, "note")),
        ({"entries": rows("2024-09-02 deposit Z 1")}, 422, "UnknownParticipant", (1, "participant")),
        ({"entries": rows("2024-09-02 exposure 1; refund A 1")}, 422, "NotRefundable", (2, "amount")),
        ({"entries": rows("2024-09-01 exposure 1"), "strict": True}, 422, "WarningsRefused", (None, None)),
        ({"entries": rows("2024-08-09 deposit A 1 ref=a2")}, 409, "ConflictingEntry", (1, "ref")),
        ({"entries": rows("2024-05-30 deposit A 1")}, 409, "PeriodClosed", (1, "date")),
        ({"entries": DEPOSIT, "expected_position": 1}, 409, "PositionMoved", (None, None)),
    ],
)
def test_each_kind_of_refusal_has_its_status_and_its_place(service, body, status, title, place):
    answer = service.post("poster", "/api/v1/entries", **body)
    problem = answer.json()
    assert answer.headers["Content-Type"] == "application/problem+json"
    assert (answer.status_code, problem["status"], problem["title"]) == (status, status, title)
    assert (problem["row"], problem["column"]) == place


@pytest.mark.parametrize(
    ("query", "status"),
    [
        ("balances?asof=2024-08-06", 400),
        ("balances?as_of=2024-02-30", 400),
        ("balances?known_at=999999", 400),
        ("balances?participant=Z", 404),
        ("balances?participant=", 400),
        ("balances?as_of=2024-08-06&as_closed=true", 404),
        ("statement", 400),
        ("nothing", 404),
    ],
)
def test_a_wrong_question_is_refused_and_no_slip_is_taken_for_a_default(service, query, status):
    assert service.get("reader", f"/api/v1/reports/{query}").json()["status"] == status


def test_the_docs_give_every_status():
    page = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
    for kind, status in STATUSES.items():
        assert kind is Exception or any(
            f"| {status} |" in line and f"`{kind.__name__}`" in line for line in page.splitlines()
        )


def test_the_feed_comes_in_pages_with_no_gap_and_no_number_in_an_event(fund, service):
    events, after = [], 0
    while (page := service.get("reader", "/api/v1/events", after=after, limit=25).json())["events"]:
        events, after = events + page["events"], page["next"]
    assert [(e["position"], e["hash"]) for e in events] == [(e.position, e.hash) for e in fund.follow()]
    assert "750000000" in [e["event"].get("cents") for e in events]
    json.loads(json.dumps([e["event"] for e in events]), parse_int=pytest.fail, parse_float=pytest.fail)


def test_the_feed_waits_for_the_next_post(ledger):
    with serving(ledger) as service, ThreadPoolExecutor() as pool:
        assert service.get("reader", "/api/v1/events", after=ledger.position, wait=0.1).json()["events"] == []
        waiting = pool.submit(service.get, "reader", "/api/v1/events", after=ledger.position, wait=25)
        while not (service.app.state.fundledger.waiting or waiting.done()):
            pass
        ledger.post(DEPOSIT)
        assert waiting.result().json()["events"][0]["ref"] == "d"


def test_a_maker_proposes_and_a_checker_approves_what_was_shown():
    ledger = ledger_of(DEFAULTED, "2024-08-12 set approval 1")
    with serving(ledger) as service:
        assert (
            service.post("poster", "/api/v1/entries", entries=DEPOSIT).json()["title"] == "ApprovalRequired"
        )
        small, large = (
            service.post("maker", "/api/v1/proposals", entries=rows(f"2024-09-02 recover X {amount}")).json()
            for amount in ("600k", "5.7m")
        )
        assert small["result"]["effects"][0]["better_off"] == "500000.00"
        also = service.users.issue(User("maker", "checker"))
        assert (
            service.ask(also, "POST", f"/api/v1/proposals/{large['id']}/approve").json()["title"]
            == "SamePerson"
        )
        assert (
            service.ask("checker", "POST", f"/api/v1/proposals/{large['id']}/approve").json()["posted"] == 1
        )
        path = f"/api/v1/proposals/{small['id']}"
        assert service.ask("checker", "POST", f"{path}/approve").json()["title"] == "EffectsChanged"
        assert service.post(
            "checker", f"{path}/approve", shown=service.get("checker", path).json()["shown"]
        ).ok
        assert service.ask("checker", "POST", f"{path}/reject").status_code == 409


def test_the_document_types_every_answer(service):
    document = service.get("reader", "/openapi.json").json()
    answers = [
        content["schema"]
        for path in document["paths"].values()
        for operation in path.values()
        for response in operation["responses"].values()
        for content in response["content"].values()
    ]
    schemas = document["components"]["schemas"]
    fields = [field for schema in schemas.values() for field in schema.get("properties", {}).values()]
    assert [x for x in answers + fields if not x.keys() & {"type", "$ref", "anyOf"}] == []
    assert schemas["BalanceRow"]["properties"]["base"]["type"] == "string"
    assert len(schemas["Post"]["properties"]["entries"]["items"]["oneOf"]) == len(fl.entries.__all__) - 1


def test_schemathesis_finds_no_500_and_no_answer_that_the_document_does_not_describe(ledger, tmp_path):
    ledger.propose(DEPOSIT, by="someone")
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    with serving(ledger) as service:
        for role, paths in (("maker", "."), ("poster", "entries"), ("checker", "approve|reject")):
            command = [Path(sys.executable).with_name("schemathesis"), "run", f"{service.url}/openapi.json"]
            command += [
                "--header",
                f"Authorization: Bearer {service.tokens[role]}",
                "--include-path-regex",
                paths,
            ]
            command += ["--checks", checks, "--phases", "fuzzing", "--seed", "1", "--no-shrink"]
            command += [
                "--max-examples",
                os.environ.get("FUNDLEDGER_EXAMPLES", "6"),
                "--suppress-health-check",
                "all",
            ]
            done = subprocess.run(
                command, cwd=tmp_path, env=os.environ | {"NO_PROXY": "*"}, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stdout[-5000:]
            assert " generated" in done.stdout


def test_a_post_s_option_in_its_address_is_refused_and_its_body_is_json_whatever_it_is_called(fund, service):
    position, body = fund.position, json.dumps({"entries": DEPOSIT, "dry_run": True})
    assert service.post("poster", "/api/v1/entries?dry_run=true", entries=DEPOSIT).status_code == 400
    assert service.ask("poster", "POST", "/api/v1/entries", data=body).json()["posted"] == 1
    assert fund.position == position


@pytest.mark.parametrize(
    "query", ["balances?as_of=2024-13-01", "fund?known_at=junk", "demands?from=2099-01-01"]
)
def test_a_participant_is_told_what_is_wrong_with_its_dates(service, query):
    assert service.get("participant", f"/api/v1/reports/{query}").status_code == 400
