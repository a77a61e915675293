"""An auditor's questions through the command, on a ledger and on its pack."""

import zipfile
from pathlib import Path

import pytest

from fundledger import Ledger
from support.command import run
from support.defaulted import DEFAULTED
from support.journal import ledger_of
from support.reports import STANDARD

QUESTIONS = [
    *([name] for name in (*STANDARD, "log", "changes")),
    ["statement", "--participant", "A"],
    ["trace", "waterfall", "borne", "--layer", "base"],
    ["stress", "losses.csv", "--worst-pair"],
    ["diff", "--from", "2024-08-01"],
]


@pytest.fixture(autouse=True)
def fund(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FUNDLEDGER_DB", raising=False)
    Path("losses.csv").write_text("participant,loss\nB,9000000\n")
    with ledger_of(DEFAULTED, "2024-08-12 exposure 30m", target="fund.db") as ledger:
        ledger.inquiry("pack.zip", "2024-08-31")


def test_a_pack_answers_every_question_as_its_ledger_does_and_by_default_for_its_own_date(monkeypatch):
    opened = Ledger.open("pack.zip")
    monkeypatch.setattr(Ledger, "open_pack", lambda _: opened)  # checked once, for speed
    monkeypatch.setattr(opened, "close", lambda: None)
    for words in QUESTIONS:
        for firm in ([], ["--participant", "A"]):
            asked = [*words, *firm, "--format", "json"]
            assert run(*asked, "--db", "pack.zip").json == run(*asked, "--as-of", "2024-08-31").json


def test_a_pack_is_checked_first_and_never_written_to():
    whole = Path("pack.zip").read_bytes()
    assert "the pack is intact" in run("explain", "loss", "--db", "pack.zip").err
    assert "is an inquiry pack" in run("close", "2024-08-31", "--db", "pack.zip").err
    assert "not be overwritten" in run("balances", "--db", "pack.zip", "--output", "pack.zip").err
    assert Path("pack.zip").read_bytes() == whole
    with zipfile.ZipFile("pack.zip") as good, zipfile.ZipFile("bad.zip", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, good.read(name).replace(b"750000000", b"760000000"))
    refused = run("balances", "--db", "bad.zip")
    assert (refused.status, refused.out) == (1, "")
    assert "does not match its hash" in refused.err


def test_a_backup_of_a_pack_is_a_ledger():
    assert run("backup", "copy.db", "--db", "pack.zip").status == 0
    assert run("verify", "--db", "copy.db").out == run("verify").out


def test_a_statement_comes_as_a_page_and_needs_its_participant():
    assert run("statement", "B", "--from", "2024-08-01", "--output", "b.html").status == 0
    assert "From 2024-08-01 to" in Path("b.html").read_text(encoding="utf-8")
    assert run("statement", "B", "--from", "2024-08-01", "--format", "html").out == Path("b.html").read_text(
        "utf-8"
    )
    assert run("statement").status == 2


def test_json_has_a_report_s_summaries_and_a_stress_run_s_other_tables():
    assert run("adequacy", "--format", "json").json["runs"][0]["worst"] == "4000000.00"  # 30m − 17m − 9m
    assert run("stress", "losses.csv", "--format", "json").json.keys() >= {"rows", "worst", "cases", "layers"}
    assert "the survivors bear 5,500,000.00" in " ".join(run("stress", "losses.csv", "--alone").out.split())
