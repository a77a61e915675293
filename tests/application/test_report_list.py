"""A report is one module and one line of the list. These declare a few, and look for them everywhere."""

import datetime as dt
import io
import json
import runpy
import subprocess
import sys
import zipfile
from dataclasses import dataclass, replace
from decimal import Decimal
from types import SimpleNamespace

import openpyxl
import pytest

from fundledger import InvalidInput, Ledger, VerificationFailed, layouts, replay, report_list
from fundledger.cli.parser import build
from fundledger.domain.money import to_decimal
from fundledger.projections.report import Layout
from fundledger.projections.report_declaration import (
    PER_FIRM,
    SINCE,
    Declaration,
    InPack,
    OwnView,
    Page,
    ReportOption,
    own_rows,
)
from support.command import run
from support.defaulted import DEFAULTED
from support.journal import rows
from support.serving import serving

DAY = "2024-08-31"


@dataclass(frozen=True, slots=True)
class StakeRow:
    participant: str
    admitted: dt.date
    stake: Decimal


def stakes(history, as_of, since=None, account="base"):
    found = (
        StakeRow(p.id, p.memberships[0].admitted, to_decimal(p.held(account)))
        for p in history.book(as_of).everyone()
    )
    return [row for row in found if row.admitted >= (since or dt.date.min)]


TRAITS = {
    "layout": Layout("stakes", "Stakes in the fund", StakeRow, key=("participant",), totals=("stake",)),
    "rows": stakes,
    "options": (ReportOption("account", "which contribution", choices=("base", "variable")), SINCE),
    "reads_log": False,
    "is_costly": False,
    "in_workbook": True,
    "in_pack": InPack(fields=3),
    "in_diff": "by default",
}
ALONE = {"in_workbook": False, "in_pack": None, "in_diff": "never"}


@pytest.fixture
def declare(monkeypatch):
    def add(**changes):
        report = Declaration(**TRAITS | changes)
        monkeypatch.setitem(sys.modules, f"trial.{report.name}", SimpleNamespace(REPORT=report))
        line = report_list.ListedReport(report.name, "what each firm has at stake", "trial")
        monkeypatch.setattr(report_list, "REPORTS", [*report_list.REPORTS, line])

    return add


@pytest.fixture
def db(tmp_path):
    with Ledger.open(path := tmp_path / "fund.db") as ledger:
        ledger.post(rows(DEFAULTED))
    return path


def sheets(ledger, **view):
    ledger.workbook(stream := io.BytesIO(), DAY, **view)
    return {sheet.title.lower() for sheet in openpyxl.load_workbook(stream)}


def pack_of(ledger):
    ledger.inquiry(stream := io.BytesIO(), DAY)
    return stream


def firms(found):
    return [row["participant"] for row in found["rows"]]


def test_python_gives_a_new_report_with_its_options(declare, ledger):
    declare()
    report = ledger.ask("stakes", DAY, account="variable", since="2024-05-02")
    assert (report.rows[0].stake, report.subject) == (6_000_000, "account variable, from 2024-05-02")
    assert ledger.ask("stakes", DAY, since="2024-05-03").rows == []
    what_if = ledger.what_if(rows("2024-08-20 admit C CP")).ask("stakes", DAY)
    assert (what_if.layout.title, len(what_if.rows)) == ("Stakes in the fund (what if)", 4)
    assert "stakes" in {row.report for row in ledger.diff("2024-08-01", DAY).rows}
    anew = runpy.run_path(layouts.__file__)
    assert (anew["LAYOUTS"]["stakes"], "stakes" in anew["LISTING_HISTORY"]) == (TRAITS["layout"], True)


def test_a_new_report_is_a_command(declare, db, tmp_path):
    declare()
    assert "what each firm has at stake" in run("--help").out
    own_help = run("stakes", "--help").out
    assert ("which contribution" in own_help, "--participant" in own_help) == (True, False)
    asked = ("stakes", "--db", db, "--as-of", DAY, "--format", "json")
    assert run(*asked, "--account", "variable").json["rows"][0]["stake"] == "6000000.00"
    assert run(*asked, "--from", "2024-05-03").json["rows"] == []
    (journal := tmp_path / "if.csv").write_text("date,type,participant,category\n2024-08-20,admit,C,CP\n")
    assert len(run(*asked, "--what-if", journal).json["what_if"]) == 4


def test_a_new_report_is_in_the_api_and_the_explorer(declare, ledger):
    declare()
    with serving(ledger) as service:
        operation = service.get("reader", "/openapi.json").json()["paths"]["/api/v1/reports/stakes"]["get"]
        assert {"account", "from", "as_of"} <= {parameter["name"] for parameter in operation["parameters"]}
        found = service.get("reader", "/api/v1/reports/stakes", as_of=DAY, account="variable").json()
        assert found["rows"][0]["stake"] == "6000000.00"
        assert service.get("reader", "/api/v1/reports/stakes", account="other").status_code == 400
        assert "Stakes in the fund" in service.get("reader", "/reports").text
        page = service.get("reader", "/reports", name="stakes", account="variable").text
        assert ("6,000,000.00" in page, "<option selected>variable" in page) == (True, True)


def test_a_new_report_is_in_the_workbook_and_the_pack_and_an_older_pack_still_replays(declare, ledger):
    older = pack_of(ledger)
    declare()
    assert "stakes" in sheets(ledger)
    newer = pack_of(ledger)
    assert firms(json.loads(zipfile.ZipFile(newer).read("reports/stakes.json"))) == ["A", "B", "X"]
    lacking = "The pack is older than these fields, and lacks them: stakes.*."
    assert (lacking in replay(older).checks, lacking in replay(newer).checks) == (True, False)


def test_a_new_report_in_a_pack_is_checked_against_the_events(declare, ledger):
    declare(rows=lambda history, as_of, **_: stakes(history, as_of)[1:])
    wrong = pack_of(ledger)
    sys.modules["trial.stakes"].REPORT = Declaration(**TRAITS)
    with pytest.raises(VerificationFailed, match=r"stakes\.json is not what the events give"):
        replay(wrong)


def test_a_report_is_closed_to_a_firm_unless_it_says_otherwise(declare, ledger, db):
    declare()
    reason = "`stakes` has no view for one firm, so it takes no participant"
    for reports in (ledger, ledger.what_if()):
        with pytest.raises(InvalidInput, match=reason):
            reports.ask("stakes", participant="A")
    with pytest.raises(InvalidInput, match=reason):
        ledger.diff("2024-08-01", DAY, reports=["stakes"], participant="A")
    assert "stakes" not in {row.report for row in ledger.diff("2024-08-01", DAY, participant="A").rows}
    assert run("stakes", "--db", db, "--participant", "A") == (1, "", f"error: {reason}\n")
    assert "stakes" not in sheets(ledger, participant="A")
    with serving(ledger) as service:
        assert service.get("participant", "/api/v1/reports/stakes").status_code == 403
        assert service.get("participant", "/reports", name="stakes").status_code == 404
        assert "Stakes" not in service.get("participant", "/reports").text


def test_an_own_view_opens_a_report_to_a_firm(declare, ledger, db):
    declare(own_view=own_rows(stakes))
    assert firms(run("stakes", "--db", db, "--participant", "B", "--format", "json").json) == ["B"]
    assert "stakes" in sheets(ledger, participant="B")
    with serving(ledger, firm="B") as service:
        assert firms(service.get("participant", "/api/v1/reports/stakes").json()) == ["B"]
        assert service.get("participant", "/api/v1/reports/stakes", participant="A").status_code == 403
        assert "Stakes" in service.get("participant", "/reports").text
        page = service.get("participant", "/reports", name="stakes").text
        assert ("id=B" in page, "id=A" in page) == (True, False)


def test_a_report_may_require_an_option_or_a_firm(declare, ledger, db):
    def own(history, as_of, firm, *, joined_by, in_variable=False):
        found = stakes(history, as_of, account="variable" if in_variable else "base")
        return [row for row in found if row.participant == firm and row.admitted <= joined_by]

    options = (
        ReportOption("joined_by", kind="day", is_required=True),
        ReportOption("in_variable", kind="flag"),
    )
    declare(rows=PER_FIRM, own_view=OwnView(own), options=options, **ALONE)
    assert run("stakes", "A", "--db", db).status == run("stakes", "--joined-by", DAY).status == 2
    found = run("stakes", "A", "--joined-by", DAY, "--in-variable", "--db", db, "--format", "json").json
    assert found["rows"][0]["stake"] == "6000000.00"
    with pytest.raises(InvalidInput, match="needs its joined_by"):
        ledger.ask("stakes", participant="A")
    with pytest.raises(InvalidInput, match="needs a participant"):
        ledger.ask("stakes", joined_by=DAY)
    with serving(ledger) as service:
        assert service.get("reader", "/api/v1/reports/stakes", joined_by=DAY).status_code == 400
        assert firms(service.get("participant", "/api/v1/reports/stakes", joined_by=DAY).json()) == ["A"]
        form = service.get("reader", "/reports", name="stakes").text
        assert ('name="joined_by"' in form, 'name="participant"' in form, "<table" in form) == (
            True,
            True,
            False,
        )
        chosen = {"participant": "A", "joined_by": DAY, "in_variable": "yes"}
        assert "6,000,000.00" in service.get("reader", "/reports", name="stakes", **chosen).text


@pytest.mark.parametrize("trait", TRAITS)
def test_a_forgotten_trait_fails_at_once(trait):
    with pytest.raises(TypeError, match=trait):
        Declaration(**{name: value for name, value in TRAITS.items() if name != trait})


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"options": (ReportOption("colour"),)}, "does not take a history, a day and"),
        ({"own_view": OwnView(lambda history, as_of: [])}, "own view that does not take"),
        ({"options": (ReportOption("account", is_required=True),)}, "no workbook, pack or diff can give"),
        ({"options": (ReportOption("format"),)}, "a name that every report uses: format"),
        ({"layout": replace(TRAITS["layout"], totals=("hold",))}, "names `hold`, which is no field"),
        ({"page": Page(columns="bse")}, "shows `bse`, which is no field"),
        ({"in_pack": InPack(fields=70)}, "fewer fields than the 70"),
        (
            {"options": (ReportOption("least"),), "rows": lambda history, as_of, least: []},
            "no default for the optional `least`",
        ),
        ({"rows": PER_FIRM}, "which a pack and a diff need"),
        ({"rows": PER_FIRM, **ALONE}, "needs an own view"),
    ],
)
def test_traits_that_disagree_fail_at_once(change, reason):
    with pytest.raises(TypeError, match=reason):
        Declaration(**TRAITS | change)


def test_a_report_cannot_take_the_name_of_another_command(declare):
    declare(layout=replace(TRAITS["layout"], name="post"))
    with pytest.raises(TypeError, match="name of another command"):
        build()


def test_ask_refuses_what_is_not_declared(ledger):
    for attempt, reason in (
        (lambda: ledger.ask("balance"), "did you mean 'balances'"),
        (lambda: ledger.ask("balances", since=DAY), "unknown option of `balances` 'since'"),
        (lambda: ledger.ask("explain", DAY, ref="loss"), "takes no as_of"),
        (lambda: ledger.what_if().ask("changes"), "reads the stored log"),
    ):
        with pytest.raises(InvalidInput, match=reason):
            attempt()


@pytest.mark.parametrize(("words", "imported"), [("--help", []), ("balances --db {}", ["balances"])])
def test_the_command_imports_only_the_report_that_is_asked_for(db, words, imported):
    script = "import atexit, runpy, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr)); "
    script += "runpy.run_module('fundledger', run_name='__main__')"
    command = [sys.executable, "-c", script, *(word.format(db) for word in words.split())]
    modules = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert [line.name for line in report_list.REPORTS if f"{line.package}.{line.name}" in modules] == imported
    assert ("pydantic" in modules) == bool(imported)
