"""A firm's view gives no other's figure away, alone or by a subtraction."""

import io
import re
from decimal import Decimal
from functools import partial
from itertools import combinations

import openpyxl
import pytest

from fundledger import InvalidInput, UnknownParticipant, UnknownRef, render
from fundledger.projections.trace import TRACEABLE
from fundledger.report_list import declaration_of
from support.journal import ledger_of, rows
from support.reports import STANDARD

FUND = """
    2024-05-02 rulebook hkcc-cac; set window 1; set interest_rate 0.013; resource house 100k
    admit A CP; admit B CP; admit X CP; demand B base 234567.89; demand X base 111213.14
    deposit A 1.5m; deposit B 1734567.89; deposit X 1611213.14; capital B 7654321.01
    2024-06-03 exposure 23456789; risk A 3141.59; risk B 2718.28; risk X 1414.21; assess
    2024-06-04 deposit A 5m; deposit B 4321098.76 ref=b; deposit X 2109876.54; 2024-07-02 interest
    2024-08-05 default X; closeout X house loss 26543210.98; certify X; replenish X; claim B X 987654.32
    claim A X 1m; 2024-08-06 resign B; 2024-08-09 deposit B 3456789.12; 2024-09-02 recover X 1357924.68
"""
OPEN = [name for name in STANDARD if declaration_of(name).own_view]
DAYS = ("2024-06-30", "2024-08-06", "2024-09-30")


def figures(text):
    return {
        abs(Decimal(found.replace(",", "")))
        for found in re.findall(r"(?<![\w:.])[\d,]+\.\d\d(?![\d%])", text)
    }


@pytest.fixture(scope="module")
def fund():
    return ledger_of(FUND, "2024-06-04 deposit B 4321198.77 corrects=b note='Was 4321098.76'")


def answers(ledger, firm):
    for day in DAYS:
        yield from (ledger.ask(name, day, participant=firm) for name in (*OPEN, "log", "changes"))
    yield ledger.statement(firm)
    yield ledger.diff(DAYS[0], DAYS[2], participant=firm, reports=OPEN)
    yield from (ledger.explain(ref, firm) for ref in {row.ref for row in ledger.log().rows})
    for name, fields in TRACEABLE.items():
        for field in fields:
            try:
                yield ledger.trace(name, field, DAYS[1], since=DAYS[1], participant=firm)
            except InvalidInput:
                assert name in ("fund", "defaults", "tranches")


def others_figures(ledger):
    reports = [
        ledger.statement("B"),
        ledger.statement("X"),
        ledger.defaults(),
        ledger.assessments(participant="B"),
    ]
    return figures("".join(render(report, "csv") for report in reports))


def test_with_one_other_survivor_no_answer_has_another_s_figure_or_two_that_differ_by_one(fund):
    public = figures(render(fund.statement("A"), "csv")) | {23456789, 100000}
    secret, checked = {amount for amount in others_figures(fund) - public if amount % 1000}, 0
    assert len(secret) > 30
    for report in answers(fund, "A"):
        shown = figures(render(report, "json"))
        follows = shown | {abs(one - other) for one, other in combinations(shown, 2)}
        assert follows & secret == set(), (report.layout.name, report.subject)
        checked += bool(shown)
    assert checked > 40


def test_that_test_can_fail(fund):
    assert figures(render(fund.waterfall(), "json")) & others_figures(fund) > {0}


def test_a_firm_s_workbook_names_no_other_survivor(fund):
    fund.workbook(stream := io.BytesIO(), participant="A")
    cells = {cell for sheet in openpyxl.load_workbook(stream) for row in sheet.values for cell in row}
    assert ("A" in cells, "B" in cells) == (True, False)


def test_the_fund_s_totals_are_given_once_two_others_are_in_them(fund):
    before, after = (fund.fund(day, participant="A").rows[0] for day in DAYS[:2])
    assert (before.total, before.own_base) == (fund.fund(DAYS[0]).rows[0].total, 1_500_000)
    ledger = ledger_of("2024-05-02 rulebook seoch; admit A DCP; admit B DCP; deposit A 1m; deposit B 1.2m")
    (two,) = ledger.fund(participant="A").rows
    assert (two.total, two.base, two.own_base) == (None, None, 1_000_000)
    assert after.house == 0


def test_a_firm_sees_what_another_s_correction_did_to_it_but_not_the_correction(ledger):
    ledger.post(rows("2024-08-06 apply X 8.7m corrects=loss note='Up by 1.2m'"))
    (row,) = ledger.changes(participant="B").rows
    assert (row.worse_off, row.amount, row.was, row.note) == ("B 200,000.00", None, None, None)


def test_a_firm_is_given_no_ref_of_another_s_entry_unless_it_is_about_a_default(ledger):
    late = "2024-05-03 deposit A 5 ref=own; deposit B 1.6m corrects=b1 ref=B-overdue"
    ledger.post(rows(f"{late}; 2024-08-06 apply X 8.7m corrects=loss ref=larger"), let_stand=True)
    assert {row.ref for row in ledger.changes(participant="A").rows} == {"own", "", "larger"}
    told = ledger.explain("b1", "A")
    assert (told.subject, [row.text for row in told.rows]) == ("b1", ["Entry posted: deposit"])


def test_an_unknown_firm_is_refused_and_one_admitted_later_has_no_rows(ledger):
    with pytest.raises(UnknownParticipant):
        ledger.balances(participant="Z")
    for ask in (ledger.log, partial(ledger.explain, "loss"), partial(ledger.notices, "statement")):
        with pytest.raises(UnknownParticipant):
            ask(participant="")  # as from a shell's unset variable
    assert ledger.balances("2024-01-01", participant="A").rows == []


def test_a_risk_figure_is_explained_only_to_its_own_firm_even_once_it_is_corrected():
    ledger = ledger_of(FUND)
    ledger.post(rows("2024-06-03 risk B 2718.29 corrects=risk-2024-06-03-B"), let_stand=True)
    assert ledger.explain("risk-2024-06-03-B", "B").rows[-1].text == "Risk reported: 2,718.28"
    for other in ("B", "X"):
        with pytest.raises(UnknownRef):
            ledger.explain(f"risk-2024-06-03-{other}", "A")
