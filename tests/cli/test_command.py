import csv
import io
import json
import os
import pty
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from fundledger.cli.parser import build
from fundledger.infrastructure.writing.text import width
from support.command import run
from support.journal import example
from support.reports import STANDARD

HEADER = "date,type,participant,amount,category,name\n"
OPEN = (
    HEADER
    + """\
2024-05-02,rulebook,,,,hkcc-cac
2024-05-02,admit,ALDER,,CP,
2024-05-02,deposit,ALDER,1500000,,
"""
)
COMMAND = [sys.executable, "-m", "fundledger"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FUNDLEDGER_DB", raising=False)


def post(text, *options):
    Path("journal.csv").write_text(text, encoding="utf-8")
    return run("post", "journal.csv", *options)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    db = tmp_path_factory.mktemp("demo") / "fund.db"
    return db, run("demo", "--db", db)


@pytest.mark.parametrize(
    ("row", "column", "reason"),
    [
        ("deposit,ADLER,1", "participant", "did you mean 'ALDER'"),
        ("depost,ALDER,1", "type", "did you mean 'deposit'"),
        ("deposit,ALDER,-1", "amount", "negative"),
        ("deposit,ALDER,1000.0051", "amount", "fraction of a cent"),
        ("deposit,ALDER,", "amount", "missing"),
        ("deposit,ALDER,US$5", "amount", "is in US"),
        ("deposit,ALDER,99999999999999", "amount", "13 digits"),
        ("refund,ALDER,5.01", "amount", "above the 5.00 refundable"),
        ("apply,ALDER,1", "participant", "not been declared a defaulter"),
        ("assess,,", "type", "needs figures"),
    ],
)
def test_bad_input_gets_one_line_with_file_row_and_column_and_changes_nothing(row, column, reason):
    post(OPEN)
    before = run("log", "--format", "json").out
    refused = post(f"{HEADER}2024-05-03,deposit,ALDER,5,,\n2024-05-03,{row},,\n")
    assert (refused.status, refused.out) == (1, "")
    assert re.fullmatch(rf"error: journal\.csv, row 3, column {column}: .*{reason}.*\n", refused.err)
    assert run("log", "--format", "json").out == before


def test_an_unknown_column_suggests_the_nearest():
    assert "did you mean 'amount'" in post(OPEN.replace("amount", "ammount")).err


def test_a_date_out_of_range_is_refused():
    assert "row 5, column date" in post(f"{OPEN}2204-05-03,risk,ALDER,5,,\n").err


@pytest.mark.parametrize("command", [*STANDARD, "log", "verify", "rebuild"])
def test_a_command_on_a_path_with_no_ledger_says_so_and_creates_no_file(command):
    assert run(command) == (1, "", "error: there is no ledger at fund.db\n")
    assert os.listdir() == []


def test_the_ledger_is_named_by_the_option_then_the_variable(monkeypatch):
    monkeypatch.setenv("FUNDLEDGER_DB", "variable.db")
    post(OPEN), post(OPEN, "--db", "option.db")
    assert sorted(os.listdir()) == ["journal.csv", "option.db", "variable.db"]


def test_wrong_usage_exits_with_2():
    assert [run(*words).status for words in ([], ["balance"], ["balances", "--format", "pdf"])] == [2, 2, 2]


def test_json_has_the_position_and_head_and_csv_has_the_rows_alone():
    posted = post(OPEN, "--format", "json").json
    report = run("balances", "--as-of", "2024-05-02", "--format", "json").json
    assert (report["as_of"], report["position"], report["head"]) == (
        "2024-05-02",
        posted["position"],
        posted["head"],
    )
    assert report["rows"][0]["base"] == "1500000.00"
    (row,) = csv.DictReader(io.StringIO(run("balances", "--format", "csv").out))
    assert row == {name: value or "" for name, value in report["rows"][0].items()}


@pytest.mark.parametrize(
    "command",
    [
        *STANDARD,
        "statement GINKGO",
        "explain loss-kapok",
        "diff --from 2024-08-01",
        "log --from 2024-08-05",
        "changes",
    ],
)
def test_every_table_is_readable_at_100_columns(demo, command):
    day = [] if command.startswith(("explain", "changes")) else ["--as-of", "2024-08-09"]
    table = run(*command.split(), *day, "--db", demo[0])
    assert table.status == 0
    assert max(map(width, table.out.splitlines())) <= 100


def test_a_table_has_the_rulebook_s_words_aligned_amounts_and_totals(demo):
    lines = run("balances", "--as-of", "2024-01-02", "--db", demo[0]).out.splitlines()
    assert "Participant's" in lines[2] + lines[3] + lines[4]
    ends = {width(line[: line.index(",000.00")]) for line in lines if " active " in line}
    assert len(ends) == 1
    assert any(re.match(r"Total +36,000,000\.00", line) for line in lines)  # 3 × 7.5m + 9 × 1.5m


def test_an_output_never_replaces_a_ledger():
    post(OPEN)
    assert "will not be overwritten" in run("balances", "--output", "fund.db").err
    assert run("verify").status == 0


def test_the_demo_tells_its_story_writes_its_page_and_its_suggestions_run(demo):
    db, told = demo
    assert told.status == 0
    assert all(text in told.out for text in ("Who is better or worse off", "Explanation, resign-juniper"))
    assert db.with_suffix(".html").exists()
    suggestions = re.findall(r"^   fundledger (.*)", told.out, re.M)
    assert suggestions
    assert all(run(*shlex.split(words)).status == 0 for words in suggestions)


def test_the_demo_never_touches_an_existing_ledger(monkeypatch):
    post(OPEN)
    before = Path("fund.db").read_bytes()
    monkeypatch.setenv("FUNDLEDGER_DB", "fund.db")
    Path("fundledger-demo").mkdir()
    assert run("demo", "--db", "fund.db").status == 1
    assert run("demo").status == 0
    assert Path("fund.db").read_bytes() == before
    assert sorted(os.listdir("fundledger-demo-2")) == ["fund.db", "fund.html"]


def commands():
    (choosing,) = build()._subparsers._group_actions
    return list(choosing.choices)


def test_help_lists_every_command_once_within_80_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    overview = run("--help").out
    assert "balances" in commands()
    assert sorted(re.findall(r"^  (\w+)", overview, re.M)) == sorted(commands())
    assert max(map(len, overview.splitlines())) <= 80


def test_each_command_s_help_has_an_example():
    for command in commands():
        assert f"example:\n  fundledger {command}" in run(command, "--help").out


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        ("--help", "pydantic"),
        ("balances", "sqlalchemy eventsourcing cryptography jinja2 xlsxwriter holidays"),
    ],
)
def test_a_command_does_not_import_what_it_does_not_need(words, unwanted):
    post(OPEN)
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], words], capture_output=True, text=True
    )
    assert done.returncode == 0
    assert "argparse" in done.stderr
    assert [name for name in unwanted.split() if name in done.stderr] == []


def test_a_journal_may_come_on_standard_input():
    subprocess.run([*COMMAND, "post", "-"], input=OPEN.encode("utf-16"), check=True, capture_output=True)
    assert run("fund", "--format", "json").json["rows"][0]["total"] == "1500000.00"


def test_a_long_post_shows_progress_on_a_terminal_and_nowhere_else():
    long = OPEN + "".join(f"2024-05-03,deposit,ALDER,{number},,\n" for number in range(5100))
    assert post(long, "--dry-run").err == ""
    screen, terminal = pty.openpty()
    impatient = (
        "import sys; from fundledger.cli import main, progress;"
        " progress.PATIENCE = progress._PAUSE = 0; main.main(sys.argv[1:])"
    )
    for words, stage, result in (
        (["post", "journal.csv"], b"Reading: 5,000 of 5,103", b"Posted 5,103"),
        (["verify"], b"Checking the hash chain: ", b"The hash chain holds"),
        (["export", "--format", "ledger", "-o", "books"], b"Reading the log: ", b""),
    ):
        subprocess.run(
            [sys.executable, "-c", impatient, *words], stderr=terminal, stdout=terminal, check=True
        )
        *lines, last = os.read(screen, 65536).split(b"\r\x1b[K")
        assert any(line.startswith(stage) for line in lines), lines
        assert last.startswith(result)


def test_margin_goes_to_limits_and_fund_shares_with_nothing_retyped():
    files = [word for name in ("series", "positions") for word in (f"--{name}", example(f"margin-{name}"))]
    margin = ["margin", *files, "--rate", "RMB=1.1"]
    owed = run(*margin, "--table", "liabilities", "--format", "json").json["rows"][0]
    who = owed["participant"] or "ALDER"
    assert run(*margin, "--entries", "2024-05-03", "--participant", who, "--output", "margin.csv").status == 0
    post(
        f"{HEADER}2024-05-02,rulebook,,,,seoch\n2024-05-02,admit,{who},,DCP,\n2024-05-03,exposure,,1000000,,\n"
    )
    run("post", "margin.csv"), post(f"{HEADER}2024-05-03,assess,,,,\n")
    assert run("limits", "--format", "json").json["rows"][0]["net_excess"] == owed["net"]
    assert run("assessments", "--format", "json").json["rows"][0]["average_risk"] == owed["risk"]
    assert "Margin: scan-risk" in run(*margin, "--table", "all").out


def output_of(guide):
    page = (Path(__file__).parents[2] / "docs" / f"{guide}-guide.md").read_text(encoding="utf-8")
    script = "\n".join(re.findall(r"```sh\n(.*?)```", page, re.S))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", script], env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


def test_the_auditor_s_guide_runs_as_written():
    printed = " ".join(output_of("auditors").stdout.split())
    page = " ".join((Path(__file__).parents[2] / "docs" / "auditors-guide.md").read_text("utf-8").split())
    for said in ("short on 444 of the 493 days", "took 8,624,638.31 and gave back 6,849,625.64"):
        assert (said in page, said in printed) == (True, True)
    assert "same outcome when decided again" in printed


def test_the_accountant_s_guide_runs_as_written_and_gives_the_figures_that_it_says():
    done = output_of("accountants")
    assert done.stdout.count("refused, as expected") == done.stderr.count("error:") == 2
    assert "warning" not in done.stderr
    assert "cash.csv has 2 entries" in done.stderr
    assert "4 lines: 4 posted.\nThe bank agrees with the ledger.\n" in done.stderr
    demands = run("demands", "--as-of", "2024-07-05", "--format", "json").json["rows"]
    assert [(row["kind"], row["owed"]) for row in demands] == [("overpayment", "1500000.00")]
    totals = [
        run("fund", *flag, "--format", "json").json["rows"][0]["total"] for flag in (["--as-closed"], [])
    ]
    assert totals == ["11000000.00", "11500000.00"]


def test_a_refused_dry_run_lists_each_entry_and_the_flag_posts_them():
    post(OPEN)
    refunds = f"{HEADER}2024-05-03,refund,ALDER,5,,\n2024-05-06,refund,ALDER,7,,\n"
    table, listed = post(refunds, "--dry-run"), post(refunds, "--dry-run", "--format", "json")
    assert (table.status, listed.status) == (1, 1)
    assert "2 entries are affected, by 12.00 in all" in table.err
    assert table.out.count("stands") == 2
    standing = post(refunds, "--let-stand", "--format", "json").json["standing"]
    assert [row["excess"] for row in standing] == ["5.00", "7.00"]
    assert standing == json.loads(listed.out)["standing"]


def test_the_demo_is_recorded_over_time_closed_corrected_and_ends_with_nothing_overdue(demo):
    def report(*words):
        return run(*words, "--db", demo[0], "--format", "json").json["rows"]

    assert [row["default"] for row in report("defaults", "--known-at", "2024-12-31")] == ["KAPOK"]
    losses = [report("defaults", "--as-of", "2025-09-30", *flag)[1]["loss"] for flag in (["--as-closed"], [])]
    assert losses == ["48000000.00", "41500000.00"]
    assert [row["kind"] for row in report("changes")] == ["correction", "reopening", "correction"]
    assert [row["owed"] for row in report("demands") if row["kind"] == "overpayment"] == ["0.00"]
    assert report("due", "--as-closed") == []


def test_a_typed_close_or_reopening_is_meant_each_time():
    post(f"{OPEN}2024-05-02,admit,BIRCH,,CP,\n")
    late = f"{HEADER}2024-05-03,deposit,ALDER,5,,\n"
    for _ in range(2):
        closed = run("close", "2024-05-31")
        assert closed.err.startswith("warning: still due since 2024-05-02")
        assert post(late, "--dry-run").status == 1
        assert run("reopen", "2024-05-03", "--note", "Once more").err == ""
        assert post(late, "--dry-run").status == 0


def test_wrong_usage_names_the_nearest_command_or_shows_the_command_s_own_usage():
    assert "unknown command 'balance'; did you mean 'balances'?" in run("balance").err
    assert run("explain", "loss", "--as-of", "2024-08-09").err.startswith("usage: fundledger explain")
