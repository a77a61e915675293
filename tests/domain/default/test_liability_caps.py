"""Caps on restores and calls, as a rulebook's file gives them. A is required to hold 600, and B 400."""

import json
from datetime import date

import pytest

from fundledger import render
from fundledger.infrastructure.rulebooks import definition
from support.houses import cap, demanded, fund_of, house
from support.journal import all_rows, ledger_of, rows

LAYERS = "defaulter, variable, call"
MONTH = '[period]\nlength = "30 days"\n'


def fails(firm, day, loss=5000):
    return f"{day} default {firm}; apply {firm} {loss}; replenish {firm} ref={firm}"


@pytest.mark.parametrize(
    ("caps", "restore", "call"),
    [
        ([("call", 2.75)], 600, 1650),
        ([("call", 0)], 600, 0),
        ([("restore", 0.5)], 300, 2340),  # 60% of the 3,900 uncovered
        ([("restore call", 1.5)], 600, 300),
        ([("restore call", 0.25)], 150, 0),
        ([("restore call", 3), ("call", 1)], 600, 600),
        ([("restore call", 1.5), ("call", 1), ("restore", 0.25)], 150, 600),
        ([("call", 2), ("call", 1), ("call", 3)], 600, 600),
    ],
)
def test_the_least_room_binds_and_restores_come_first(caps, restore, call):
    tables = "".join(cap(covers, "default", multiple) for covers, multiple in caps)
    ledger = fund_of(house(LAYERS, tables), fails("X", "2024-02-01") + "; replenish X")
    assert (demanded(ledger, "restore")["A"], demanded(ledger, "call").get("A", 0)) == (restore, call)


def test_each_default_has_its_own_cap_until_the_period_s_is_full():
    rulebook = house(LAYERS, cap("call", "default", 2) + cap("call", "period", 5) + MONTH)
    ledger, calls = fund_of(rulebook, X=0, Y=0, Z=0, W=0), []
    for firm, day in {"X": "2024-02-01", "Y": "2024-02-10", "Z": "2024-03-02", "W": "2024-03-03"}.items():
        ledger.post(rows(fails(firm, day)))
        calls.append(demanded(ledger, "call")["A"])
    assert calls == [1200, 2400, 3000, 4200]  # the period ends on 2 March, and W opens another
    found = [
        (r.kind, r.defaults, r.cap, r.headroom)
        for r in ledger.caps("2024-03-02").rows
        if r.participant == "A"
    ]
    assert found == [
        ("default", "X", 1200, 0),
        ("default", "Y", 1200, 0),
        ("default", "Z", 1200, 600),
        ("period", None, 3000, 0),
    ]
    told = [(row.text, row.clause) for row in ledger.explain("Z", "A").rows if row.text.startswith("Cap on")]
    assert told[1] == (
        "Cap on calls for the period from 2024-02-01: 5 × 600.00 then required = 3,000.00; "
        "0.00 is left at the day's close",
        "Cap period",
    )
    traced = ledger.trace("caps", "headroom", "2024-03-02", participant="A", kind="default", default="Z")
    assert [row.amount for row in traced.rows] == [1200, -600]


@pytest.mark.parametrize(("per", "calls"), [("default", 600 + 1000), ("period", 600)])
def test_the_multiple_is_of_what_was_required_at_the_default_or_when_the_period_opened(per, calls):
    rulebook = house(LAYERS, cap("call", per, 1) + MONTH * (per == "period"))
    journal = f"{fails('X', '2024-02-01')}; demand A variable 400; {fails('Y', '2024-02-02')}"
    assert demanded(fund_of(rulebook, journal, Y=0), "call")["A"] == calls


@pytest.mark.parametrize(
    ("keys", "ends"),
    [
        ('length = "30 days"', ["03-02", "03-02", "04-19", "04-19"]),
        ('length = "30 days"\nextends = true', ["03-02", "03-28", "04-19", "05-15"]),
        ('length = "20 business days"\nextends = true', ["02-29", "03-26", "04-17", "05-13"]),
        (
            'length = "20 Business Days"\nextends = true\nat_most = "3 months"',
            ["02-29", "03-26", "04-17", "05-01"],
        ),
        ('length = "1 month"\nextends = true\nat_most = "40 days"', ["03-01", "03-12", "04-20", "04-29"]),
    ],
)
def test_a_period_s_last_day(keys, ends):
    ledger = fund_of(house(LAYERS, f"{cap('call', 'period', 1)}[period]\n{keys}"), Y=0, Z=0, W=0)
    days = {"X": "2024-02-01", "Y": "2024-02-27", "Z": "2024-03-20", "W": "2024-04-15"}
    ledger.post(rows("; ".join(f"{day} default {firm}" for firm, day in days.items())))
    assert [f"{ledger.caps(day).rows[0].until:%m-%d}" for day in days.values()] == ends


@pytest.mark.parametrize(("length", "calls"), [("5 business days", 600), ("1 week", 1200)])
def test_a_holiday_that_is_announced_inside_a_period_of_business_days_lengthens_it(length, calls):
    rulebook = house(LAYERS, f'{cap("call", "period", 1)}[period]\nlength = "{length}"')
    journal = f"{fails('X', '2024-03-11')}; 2024-03-12 holiday 2024-03-13; {fails('Y', '2024-03-19')}"
    assert demanded(fund_of(rulebook, journal, Y=0), "call")["A"] == calls


def test_it_follows_a_later_rulebook_s_holidays_too_and_the_days_that_were_set_when_it_opened():
    short = "period_days = 5\nperiod_multiple = 1"
    ledger = fund_of(house(LAYERS, "", short), "2024-03-11 default X; 2024-03-12 set period_days 1")
    ledger.post(house(LAYERS, "[calendar]\nholidays = [2024-03-14]", short, day="2024-03-12"))
    ledger.post(rows("2024-03-13 holiday 2024-03-15"))
    assert [str(ledger.caps(f"2024-03-{day}").rows[0].until)[-2:] for day in (11, 12, 13)] == [
        "18",
        "19",
        "20",
    ]


def test_a_period_keeps_its_length_and_its_caps_when_the_rulebook_changes():
    ledger = fund_of(
        house(LAYERS, cap("call", "period", 3) + MONTH), fails("X", "2024-03-10", 2100), Y=0, Z=0
    )
    shorter = cap("call", "period", 1) + '[period]\nlength = "5 calendar days"\nextends = true'
    (warning,) = ledger.post(house(LAYERS, shorter, day="2024-03-11")).warnings
    assert "the period that runs to 2024-04-09 keeps the length and the caps" in str(warning)
    ledger.post(rows(f"{fails('Y', '2024-03-12')}; {fails('Z', '2024-03-20')}"))
    assert (demanded(ledger, "call")["A"], str(ledger.caps().rows[0].until)) == (1800, "2024-04-09")


def test_paid_cover_that_is_brought_forward_has_used_the_cap():
    ledger = ledger_of(
        house(LAYERS, cap("call", "default", 1)),
        """
        2024-01-02 admit A CP kind=existing; admit X CP kind=existing; 2024-02-01 default X
        2024-02-05 opening variable 600 A; opening pending 250 A; owing A pending 250 paid=250 defaulter=X
        apply X 5000; replenish X
        """,
    )
    assert demanded(ledger, "call") == {"A": 600 - 250}


def test_a_firm_is_told_its_caps_with_the_default_and_the_table_tells_them_apart():
    rulebook = house(LAYERS, cap("call", "default", 2) + cap("restore", "default", 1))
    ledger = fund_of(rulebook, "default X ref=declared")
    assert [row.participant for row in ledger.explain("declared", "A").rows if "Cap on" in row.text] == [
        "A",
        "A",
    ]
    table = " ".join(render(ledger.caps(), "table").split())
    assert "A default X (calls) 1,200.00" in table
    assert "the least headroom binds" in table


def test_a_resignation_cap_binds_beside_them():
    rulebook = house(LAYERS, cap("call", "default", 2), "cap_multiple = 3\ncap_lookback = 0")
    ledger = fund_of(rulebook, f"resign A; {fails('X', '2024-02-01')}")
    assert demanded(ledger, "call") == {"A": 1800 - 600 - 600, "B": 800}


def test_cover_for_pending_applications_counts_as_a_call():
    rulebook = house(LAYERS, cap("call", "default", 1) + "[clauses]\npending = {}")
    ledger = fund_of(rulebook, "default X; pending X 500; apply X 5000; replenish X")
    assert (demanded(ledger, "pending")["A"], demanded(ledger, "call")["A"]) == (300, 300)


@pytest.mark.parametrize(("covers", "is_due"), [("call", True), ("restore", False)])
def test_no_assessment_is_due_in_a_period_that_caps_restores(covers, is_due):
    ledger = fund_of(house(LAYERS, cap(covers, "period", 1) + MONTH), "2024-02-01 default X")
    assert ("monthly_assessment" in [row.kind for row in ledger.due("2024-02-02").rows]) == is_due


def test_the_notice_of_application_gives_each_cap_and_the_least_room():
    rulebook = house(LAYERS, cap("call", "default", 2) + cap("restore call", "default", 1.75))
    ledger = fund_of(rulebook, fails("X", "2024-02-01", 1600))
    page = ledger.notices("application", "2024-02-01")["A"]
    assert "Your calls for this default are capped at <strong>1,200.00</strong>, of which 300.00 has" in page
    assert "So at most <strong>150.00</strong> more can be called" in page


def test_hkcc_s_period_written_out_as_a_cap_gives_the_same_fund():
    keys = json.loads(definition("hkcc", date(2024, 1, 1)))
    del keys["parameters"]["period_days"], keys["parameters"]["period_multiple"]
    keys["caps"] = [{"covers": ["restore", "call"], "per": "period", "multiple": 2}]
    keys["period"] = {"length": "5 business days", "extends": True}
    journal = """
        2024-06-03 admit A CP; admit B CP; admit X CP; admit Y CP; admit Z CP
        deposit A 1.5m; deposit B 1.5m; deposit X 1.5m; demand A variable 1m; deposit A 1m
        2024-06-04 default X; apply X 6m; replenish X; terminate B
        2024-06-12 default Y; apply Y 30m; replenish Y
        2024-06-20 default Z; apply Z 30m; replenish Z
    """
    adopted = {"date": "2024-06-03", "type": "rulebook", "name": "hkcc"}
    short, written = (ledger_of([adopted | more], journal) for more in ({}, {"definition": json.dumps(keys)}))
    for day in ("2024-06-04", "2024-06-12", "2024-06-19", "2024-06-20", "2024-08-01"):
        names = ("balances", "demands", "waterfall", "caps", "due")
        assert all_rows(written, day, names) == all_rows(short, day, names)
    of_a = written.caps("2024-06-12").rows[0]
    assert (of_a.cap, of_a.headroom) == (2 * 2_500_000, 0)
