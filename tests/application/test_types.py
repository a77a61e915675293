"""Results and events are typed, documented and serialisable."""

import asyncio
import dataclasses
import json
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from fastapi import FastAPI
from sqlalchemy import text
from sqlalchemy.ext.asyncio import AsyncSession, create_async_engine

from fundledger import InvalidInput, Ledger, PostResult, RecordedEvent, Report, Verification, events, render
from fundledger import rows as row_types
from fundledger.domain.catalogue.events import TOPICS
from support.faults import OPENING, batch, dollars, post
from support.journal import REPORTS, rows

ROOT = Path(__file__).parents[2]


async def asked(app, path, body=None):
    """The status and the JSON that the app answers with."""
    sent = []

    async def receive():
        return {"type": "http.request", "body": json.dumps(body).encode()}

    async def send(message):
        sent.append(message)

    scope = {"type": "http", "method": "POST" if body else "GET", "path": path, "query_string": b""}
    await app(scope | {"headers": [(b"content-type", b"application/json")]}, receive, send)
    return sent[0]["status"], json.loads(sent[1]["body"])


def served(result, annotation):
    app = FastAPI()
    app.get("/", response_model=annotation)(lambda: result)
    status, body = asyncio.run(asked(app, "/"))
    assert status == 200
    return body


@pytest.mark.parametrize("name", [*REPORTS, "log", "changes"])
def test_fastapi_serves_a_report_as_the_command_prints_it(ledger, name):
    ledger.post(rows("2024-08-06 apply X 8.7m corrects=loss"))
    report = getattr(ledger, name)()
    row_type, printed = (
        getattr(row_types, report.layout.row_type.__name__),
        json.loads(render(report, "json")),
    )
    printed = {name: printed[name] for name in printed.keys() - {"verdict", *report.summaries}}
    for annotation in (None, Report, Report[row_type]):
        assert served(report, annotation) == printed | {"subject": report.subject}
    read_back = Report[row_type].model_validate_json(report.model_dump_json())
    assert (read_back.rows, render(read_back, "csv")) == (list(report.rows), render(report, "csv"))


@pytest.mark.parametrize("annotated", [True, False])
def test_fastapi_serves_the_other_results(ledger, annotated):
    result = ledger.post(rows("2024-08-06 apply X 8.7m corrects=loss"))
    body = served(result, PostResult if annotated else None)
    assert body["effects"]["rows"] == json.loads(render(result.effects, "json"))["rows"] != []
    assert served(ledger.verify(), Verification if annotated else None)["head"] == body["head"] == result.head
    followed = served(list(ledger.follow()), list[RecordedEvent] if annotated else None)
    assert followed[-1]["event"] == next(ledger.follow(result.position - 1)).event.model_dump(mode="json")


def test_results_are_still_dataclasses(ledger):
    report, verified = ledger.fund(), ledger.verify()
    assert dataclasses.replace(report, rows=[]) == Report(report.layout, [], *dataclasses.astuple(report)[2:])
    assert dataclasses.asdict(ledger.post([]))["position"] == report.position
    with pytest.raises(TypeError):
        list(report)
    assert {verified} == {Verification(verified.position, verified.head, verified.checks)}


@pytest.mark.parametrize("driver", ["psycopg", "asyncpg"])
def test_the_asyncio_example_posts_in_the_host_s_transaction(target, driver, monkeypatch, request):
    place, url = target, f"sqlite+aiosqlite:///{target}"
    if "://" in target:
        server = request.getfixturevalue("server")
        server.execute(f"CREATE DATABASE host_{driver}")
        place = f"{server.url.rpartition('/')[0]}/host_{driver}"
        url = place.replace("postgresql", f"postgresql+{driver}")
    post(place, OPENING)
    monkeypatch.setenv("HOST_DB", url)
    monkeypatch.setenv("HOST_LEDGER", place)
    host = runpy.run_path(str(ROOT / "docs" / "asyncio_example.py"))

    async def use(app, engine):
        async with engine.begin() as connection:
            await connection.execute(text("CREATE TABLE payments (ref TEXT)"))
        deposit = batch("in", 1)[0] | {"amount": "2.50"}
        statuses = [(await asked(app, "/deposits", deposit | {"participant": who}))[0] for who in "ZA"]
        async with engine.connect() as connection:
            kept = (await connection.scalars(text("SELECT ref FROM payments"))).all()
        await engine.dispose()
        return statuses, kept, (await asked(app, "/balances"))[1]["rows"][0]["unapplied"]

    assert asyncio.run(use(host["app"], host["engine"])) == ([409, 200], ["in.0"], "2.50")
    schemas = host["app"].openapi()["components"]["schemas"]
    assert schemas["Report_BalanceRow_"]["properties"]["rows"]["items"]["$ref"].endswith("BalanceRow")
    host["ledger"].close()
    assert dollars(place) == 2


def test_what_would_have_to_be_awaited_is_refused_by_name(ledger):
    engine = create_async_engine("sqlite+aiosqlite://")
    attempts = {
        "AsyncEngine": lambda: Ledger.open(engine),
        "aiosqlite": lambda: Ledger.open(engine.url),
        "AsyncSession": lambda: ledger.within(AsyncSession(engine)),
    }
    for name, attempt in attempts.items():
        with pytest.raises(InvalidInput, match=f"{name}.*run_sync"):
            attempt()


def test_every_event_is_exported_and_its_page_is_up_to_date():
    assert all(getattr(events, kind.__name__) is kind for kind in TOPICS.values())
    tables = runpy.run_path(str(ROOT / "scripts" / "events_page.py"))["tables"]()
    assert (ROOT / "docs" / "events.md").read_text(encoding="utf-8").endswith(tables)
    assert all(f"`{topic}`" in tables for topic in TOPICS)


HOST = """
from decimal import Decimal
from fundledger import Ledger, Report, events, rows

def held(report: Report[rows.BalanceRow]) -> Decimal:
    return report.rows[0].base

def deposited(ledger: Ledger) -> int:
    held(ledger.balances())
    held(ledger.fund())  # type: ignore[arg-type]
    found = [recorded.event for recorded in ledger.follow()]
    found[0].cents  # type: ignore[attr-defined]
    return sum(event.cents for event in found if isinstance(event, events.CashDeposited))
"""


def test_a_host_and_the_examples_pass_mypy_strict(tmp_path):
    (tmp_path / "host.py").write_text(HOST)
    examples = [ROOT / "docs" / f"{name}_example.py" for name in ("following", "asyncio")]
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "host.py", *examples]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
