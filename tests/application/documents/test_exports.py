import csv
import io
import re
import subprocess
import sys
from decimal import Decimal
from pathlib import Path
from urllib.parse import unquote

import pytest
from beancount import loader
from beancount.core.data import Balance, Open, Transaction

from fundledger import InvalidInput, Ledger
from fundledger.infrastructure.writing.double_entry import account_name
from fundledger.projections.accounts import Account
from support.defaulted import DEFAULTED
from support.histories import history
from support.hostile import IDS, NAMES, hostile_ledger
from support.journal import RULEBOOKS, all_rows, example, ledger_of
from support.tools import program

END = "2030-12-31"


@pytest.fixture(
    scope="module", params=[*RULEBOOKS, *(f"example {r}" for r in RULEBOOKS), "corrected", "hostile"]
)
def ledger(request):
    if request.param == "hostile":
        return hostile_ledger()
    if request.param == "corrected":
        late = (
            "2024-08-06 apply X 8.7m corrects=loss; void a2; deposit B 1; deposit B 1; set advance_limit none"
        )
        return ledger_of(DEFAULTED, late, "2024-08-07 resource house 5; resource house -2")
    if request.param.startswith("example"):
        ledger = Ledger.open(":memory:")
        ledger.post_files(example(request.param.split()[1]))
        return ledger
    return ledger_of(history(11, request.param))


def exported(ledger, format, folder):
    ledger.export(folder / f"fund.{format}", format, END)
    return folder / f"fund.{format}"


def ours(ledger):
    """By exported name. The participants' and the fund's are also checked against the main reports."""
    rows = ledger.accounts(END).rows
    for balance in ledger.balances(END).rows:
        held = sum(row.balance for row in rows if row.participant == balance.participant)
        assert held == balance.base + balance.variable + balance.unapplied
    fund = ledger.fund(END).rows[0]
    assert sum(row.balance for row in rows if row.side != "outside") == fund.total + fund.unapplied
    return {
        account_name(Account(r.side, r.participant or "", r.account)): r.balance for r in rows if r.balance
    }


def bean_check(path):
    return subprocess.run(
        [Path(sys.executable).with_name("bean-check"), "--no-cache", path], capture_output=True, text=True
    )


def test_bean_check_accepts_the_books_and_beancount_s_balances_are_ours(ledger, tmp_path):
    path = exported(ledger, "beancount", tmp_path)
    assert bean_check(path).returncode == 0
    totals = {}
    for directive in loader.load_string(path.read_text(encoding="utf-8"))[0]:
        for posting in directive.postings if isinstance(directive, Transaction) else ():
            totals[posting.account] = totals.get(posting.account, 0) + posting.units.number
    assert {name: total for name, total in totals.items() if total} == ours(ledger)


def balance_of(tool, path, *query):
    command = [program(tool), "-f", path, "balance", "--flat", "--no-total", *query]
    return subprocess.run(command, capture_output=True, text=True, env={"LC_ALL": "C.UTF-8"})


@pytest.mark.parametrize("tool", ["ledger", "hledger"])
def test_ledger_s_balances_are_ours(ledger, tool, tmp_path):
    done = balance_of(tool, exported(ledger, "ledger", tmp_path))
    assert done.returncode == 0, done.stderr
    assert {name: Decimal(total) for total, name in re.findall(r"(\S+) HKD +(\S+)", done.stdout)} == ours(
        ledger
    )


def test_balances_are_asserted_at_each_month_end():
    stream = io.BytesIO()
    ledger_of(DEFAULTED).export(stream, "beancount", "2024-08-20")
    days = {str(d.date) for d in loader.load_string(stream.getvalue().decode())[0] if isinstance(d, Balance)}
    assert days == {"2024-06-01", "2024-07-01", "2024-08-01", "2024-08-21"}  # as each of these days begins


def test_ledger_s_balances_are_asserted_in_a_transaction_of_their_own():
    stream = io.BytesIO()
    ledger_of(DEFAULTED).export(stream, "ledger", "2024-08-20")
    days = re.findall(r"^(\S+) \* Closing balances$", stream.getvalue().decode(), re.M)
    assert days == ["2024-05-31", "2024-06-30", "2024-07-31", "2024-08-20"]


@pytest.mark.parametrize("tool", ["beancount", "ledger", "hledger"])
def test_the_assertions_catch_one_cent(tool, tmp_path):
    path = exported(ledger_of(DEFAULTED), tool.removeprefix("h"), tmp_path)
    path.write_text(path.read_text().replace("6000000.00", "6000000.01", 2))
    done = bean_check(path) if tool == "beancount" else balance_of(tool, path)
    assert done.returncode
    assert re.search("(?i)balance (failed|assertion)", done.stdout + done.stderr)


def test_each_participant_s_accounts_carry_its_true_id_and_name(tmp_path):
    ledger = hostile_ledger()
    directives = loader.load_string(exported(ledger, "beancount", tmp_path).read_text(encoding="utf-8"))[0]
    opened = {d.meta.get("participant"): d.meta.get("name") for d in directives if isinstance(d, Open)}
    assert (opened.keys(), opened["銀杏"]) == ({None, *IDS}, "銀杏虛構期貨")
    text = exported(ledger, "ledger", tmp_path).read_text(encoding="utf-8")
    declared = re.findall(r"account \S+\n  ; participant: (.*)\n  ; name: (.*)", text)
    assert {unquote(party): unquote(name) for party, name in declared} == dict(zip(IDS, NAMES, strict=True))


@pytest.mark.parametrize(("tool", "query"), [("ledger", "%ref=a2"), ("hledger", "tag:ref=a2")])
def test_an_entry_is_found_by_its_ref(tool, query, tmp_path):
    done = balance_of(tool, exported(ledger_of(DEFAULTED), "ledger", tmp_path), query)
    assert re.search(r"-5000000.00 HKD +Equity:Payments", done.stdout)


def test_an_unknown_format_is_refused_and_writes_nothing(tmp_path):
    with pytest.raises(InvalidInput, match="beancount"):
        exported(ledger_of(DEFAULTED), "beancont", tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_corrected_or_voided_risk_figure_is_exported_as_it_now_stands(tmp_path):
    ledger = ledger_of(
        "2024-05-02 rulebook hkcc; admit A CP; admit B CP; admit C CP; risk A 1; risk B 2; risk C 3",
        "2024-05-02 risk A 7 corrects=risk-2024-05-02-A; void risk-2024-05-02-B",
    )
    rows = csv.DictReader(exported(ledger, "journal", tmp_path).read_text().splitlines())
    assert {r["participant"]: r["amount"] for r in rows if r["type"] == "risk"} == {"A": "7.00", "C": "3.00"}


def test_the_journal_rebuilds_the_same_reports_in_a_new_ledger(ledger, tmp_path):
    rebuilt = Ledger.open(":memory:")
    rebuilt.post_files(exported(ledger, "journal", tmp_path))
    assert all_rows(rebuilt, END) == all_rows(ledger, END)


def test_the_journal_carries_a_rulebook_file_with_it(tmp_path):
    (tmp_path / "own.toml").write_text('extends = "seoch"\nname = "own"\nparameters.base_dcp.value = 7\n')
    ledger = ledger_of(
        [{"date": "2024-05-02", "type": "rulebook", "name": str(tmp_path / "own.toml")}],
        "2024-05-02 admit A DCP",
    )
    (tmp_path / "own.toml").unlink()
    rebuilt = Ledger.open(":memory:")
    rebuilt.post_files(exported(ledger, "journal", tmp_path))
    assert rebuilt.balances().rows[0].owed == 7
