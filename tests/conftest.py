import pytest
from playwright.sync_api import sync_playwright

from support import postgres
from support.browser import QUIET
from support.defaulted import DEFAULTED
from support.journal import ledger_of
from support.tools import need, program


@pytest.fixture(scope="session")
def server():
    need(postgres.binaries(), "PostgreSQL")
    with postgres.Server() as running:
        yield running


@pytest.fixture(params=["sqlite", "postgresql"])
def target(request, tmp_path):
    """The place for a new ledger, on each database."""
    if request.param == "sqlite":
        return str(tmp_path / "fund.db")
    return request.getfixturevalue("server").new_ledger()


@pytest.fixture
def ledger():
    """A small fund with a default."""
    return ledger_of(DEFAULTED)


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)
