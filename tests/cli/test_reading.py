"""The options for files, and refusals of files that are large or very wrong."""

import io
from pathlib import Path

import pytest

from fundledger import InvalidInput, Ledger
from fundledger.domain.errors import LedgerWarning
from support.command import run
from support.journal import ledger_of

OPEN = "2024-05-02 rulebook hkcc-cac; admit ELM CP"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FUNDLEDGER_DB", raising=False)
    ledger_of(OPEN, target=tmp_path / "fund.db").close()


def post(text, *options):
    Path("journal.csv").write_text(text, encoding="utf-8")
    return run("post", "journal.csv", *options)


def test_a_file_in_thousands_with_its_own_columns_is_posted_with_options():
    text = "HK$'000\ndate,type,Firm,amount,Checked,Seen\n2024-05-03,deposit,ELM,1250.5,AB,CD\n"
    options = ("--rename-column", "Firm=participant", "--ignore-column", "Checked", "--ignore-column", "Seen")
    assert "--scale 1000" in post(text, *options).err
    assert "once" in post(text, *options, "--rename-column", "Firm=note").err
    assert "THEIRS=OURS" in post(text, "--rename-column", "Firm").err
    assert post(text, *options, "--scale", "1000").status == 0
    with Ledger.open("fund.db") as ledger:
        assert ledger.balances().rows[0].base == 1_250_500


def test_many_bad_rows_give_a_short_refusal():
    refused = post("date,type\n" + "soon,assess\n" * 500)
    assert refused.err.splitlines()[20:] == ["error: and 480 more problems"]
    with Ledger.open("fund.db") as ledger, pytest.raises(InvalidInput) as raised:
        ledger.post_files("journal.csv")
    assert (len(raised.value.problems), len(str(raised.value).splitlines())) == (500, 21)


@pytest.mark.parametrize("step", ["reading.formats.detect.to_utf8", "reading.checks.prepare.run_first_pass"])
def test_running_out_of_memory_gives_a_short_refusal(monkeypatch, step):
    def fail(*_, **__):
        raise MemoryError

    monkeypatch.setattr(f"fundledger.infrastructure.{step}", fail)
    refused = post("date,type\n")
    assert (refused.status, refused.err.count("\n"), "memory" in refused.err) == (1, 1, True)


def test_a_statement_may_mark_its_balances_and_its_doubts_are_warnings():
    statement = b'Limit US$5m\ndate,participant,account,balance\n2024-05-03,ELM,base,"1,500.00 CR"\n'
    with ledger_of(OPEN, "2024-05-03 deposit ELM 1500") as ledger, pytest.warns(LedgerWarning, match="US"):
        assert ledger.reconcile(io.BytesIO(statement)).rows == []
