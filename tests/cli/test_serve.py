"""`serve` and `token`, as commands."""

import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
import requests

from support.command import run
from support.defaulted import DEFAULTED
from support.journal import ledger_of


@pytest.fixture(autouse=True)
def fund(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FUNDLEDGER_DB", raising=False)
    with ledger_of(DEFAULTED, target="fund.db") as ledger:
        yield ledger


@contextmanager
def served(*options):
    """Gives the link that it prints, a session, and a list that will hold what it logged."""
    command, logged = [sys.executable, "-m", "fundledger", "serve", "--port", "0", *options], []
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            with requests.Session() as session:
                session.trust_env = False
                yield process.stdout.readline().strip(), session, logged
        finally:
            process.send_signal(signal.SIGINT)
            logged.append(process.communicate(timeout=30)[1])
    assert process.returncode == 0, logged


def test_with_no_users_file_a_pack_is_read_only_on_loopback_behind_the_token_in_its_link(fund):
    fund.inquiry("pack.zip", "2024-08-31")
    with served("--db", "pack.zip") as (link, session, logged):
        root, token = link.split("/sign-in?token=")
        assert (root.startswith("http://127.0.0.1:"), session.get(root).status_code) == (True, 401)
        assert session.get(link).url == f"{root}/?as_of=2024-08-31&known_at={fund.position}"
        posted = session.post(
            f"{root}/api/v1/entries", json={"entries": []}, headers={"Authorization": f"Bearer {token}"}
        )
        assert posted.status_code == 403
    assert "reader GET / 200" in logged[0]
    assert token not in logged[0]


@pytest.mark.parametrize(
    "option", [("--host", "0.0.0.0"), ("--allow-host", "fund.example"), ("--workers", "2")]
)
def test_with_no_users_file_it_serves_nobody_else(option):
    assert "without --users" in run("serve", *option).err


def test_two_workers_serve_the_tokens_of_a_users_file(fund):
    def token(*words):
        return run("token", *words, "--users", "users.json")

    old, new = (token("risk-system", "--role", "poster").out.split()[-1] for _ in range(2))
    assert "needs --participant" in token("alder", "--role", "participant").err
    assert token("--list").out.split() == ["risk-system", "poster"]
    body = {"entries": [{"date": "2024-09-02", "type": "exposure", "amount": "1"}]}
    with served("--users", "users.json", "--workers", "2") as (link, session, _):

        def post(given):
            return session.post(
                f"{link}api/v1/entries", json=body, headers={"Authorization": f"Bearer {given}"}
            )

        assert [post(old).status_code, post(new).status_code] == [401, 200]
        assert token("risk-system", "--revoke").status == 0
        assert post(new).status_code == 401
    assert fund.log().rows[-1].recorded_by == "risk-system"
