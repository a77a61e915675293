import pytest

from fundledger import RuleViolation, render
from support.defaulted import DEFAULTED
from support.journal import ledger_of, money, rows

CAC = """
    2024-06-03 rulebook hkcc-cac; admit A CP; resource house 78.5m; demand A variable 10m; deposit A 11.5m
"""
"""The fund is 90m, and 100m with the advance."""


def due(ledger, day, kind):
    return [row for row in ledger.due(day).rows if row.kind == kind]


def exposures(amount, *days):
    return "; ".join(f"2024-06-{day} exposure {amount}; risk A 1" for day in days)


def test_an_assessment_is_due_on_the_month_s_first_business_day_until_it_is_posted():
    ledger = ledger_of(CAC, exposures("1m", 28), "2024-07-04 assess")
    found = [
        [(str(r.due), r.status, r.may_waive) for r in due(ledger, f"2024-07-0{day}", "monthly_assessment")]
        for day in (1, 2, 3, 4)
    ]
    assert found == [[], [("2024-07-02", "today", False)], [("2024-07-02", "overdue", False)], []]


@pytest.mark.parametrize(
    ("journal", "may_waive"),
    [
        (exposures("95m", 11, 12, 13), None),
        (exposures("96m", 11, 12), None),
        (exposures("96m", 11, 12, 14), None),
        (exposures("95000000.01", "06", "07", 11), True),
        (exposures("115m", 11, 12, 13), True),
        (exposures("115000000.01", 20, 21, 24), False),
        (exposures("130m", 21, 24, 25), True),
        (exposures("130000000.01", 21, 24, 25), False),
    ],
)
def test_three_business_days_above_95_percent_trigger_and_the_chairman_may_waive_up_to_115_or_130(
    journal, may_waive
):
    ledger, day = ledger_of(CAC, journal), rows(journal)[-1]["date"]
    assert [row.may_waive for row in due(ledger, day, "triggered_assessment")] == [may_waive] * (
        may_waive is not None
    )
    if may_waive:
        ledger.post(rows(f"{day} waive"))
        assert due(ledger, day, "triggered_assessment") == []
    elif may_waive is False:
        with pytest.raises(RuleViolation, match="may be waived"):
            ledger.post(rows(f"{day} waive"))


def test_seoch_has_the_trigger_but_no_waiver():
    ledger = ledger_of(
        "2024-06-03 rulebook seoch; admit A DCP; deposit A 1.5m", exposures("1.43m", 11, 12, 13)
    )
    assert [row.may_waive for row in due(ledger, "2024-06-13", "triggered_assessment")] == [False]
    with pytest.raises(RuleViolation, match="no clause `waiver`"):
        ledger.post(rows("2024-06-13 waive"))


@pytest.mark.parametrize(("threshold", "dates"), [("100000000.01", ["2024-06-11"]), ("100m", [])])
def test_under_hkcc_one_day_above_90_percent_triggers_unless_the_fund_is_at_its_threshold(threshold, dates):
    ledger = ledger_of(
        f"2024-06-03 rulebook hkcc; set threshold {threshold}; admit A CP; resource house 100m",
        exposures("91m", 10),
    )
    assert [str(row.due) for row in due(ledger, "2024-06-10", "triggered_assessment")] == dates


def test_no_assessment_is_due_inside_a_capped_liability_period():
    ledger = ledger_of("2024-06-03 rulebook hkcc; admit A CP; admit X CP; 2024-06-27 default X")
    assert [len(due(ledger, day, "monthly_assessment")) for day in ("2024-07-05", "2024-07-06")] == [0, 1]


def test_an_overdue_demand_is_an_event_of_default_and_the_resignation_window_closes():
    ledger = ledger_of(DEFAULTED)
    assert [(r.participant, r.status) for r in due(ledger, "2024-08-09", "demand")] == [("B", "today")]
    assert [r.participant for r in due(ledger, "2024-08-09", "resignation_window")] == ["A", "B"]
    assert [(r.participant, r.amount, r.clause) for r in due(ledger, "2024-08-12", "overdue_demand")] == [
        ("B", 1_000_000, "Rule 509(e)(iii) [reading]")
    ]
    assert due(ledger, "2024-08-12", "resignation_window") == []


def test_a_surplus_is_due_out_on_settlement_day_and_an_exit_refund_when_it_matures():
    ledger = ledger_of(
        CAC,
        exposures("1m", 11),
        "2024-06-11 assess; 2024-06-14 refund A 4m; 2024-06-17 withhold A; 2024-06-18 release A; terminate A",
    )
    assert [(str(r.due), r.amount) for r in due(ledger, "2024-06-14", "release")] == [
        ("2024-06-14", 6_000_000)
    ]
    assert due(ledger, "2024-06-17", "release") == due(ledger, "2024-08-17", "exit_refund") == []
    assert [r.amount for r in due(ledger, "2024-08-19", "exit_refund")] == [money("7.5m")]


def test_each_month_s_interest_is_due_until_it_is_posted():
    ledger = ledger_of(CAC, "2024-07-15 set interest_rate 0.01; 2024-09-02 interest")
    assert [str(row.due) for row in due(ledger, "2024-10-02", "interest")] == ["2024-08-01", "2024-10-02"]


OWING = """
2024-06-03 rulebook hkcc-cac; admit A CP; admit B CP; admit X CP; demand A variable 2m
deposit A 3.5m; deposit B 1.5m; deposit X 1.5m
"""


def listed(ledger, day, *kinds):
    return {row.kind: (row.amount, row.status) for row in ledger.due(day).rows if row.kind.startswith(kinds)}


def test_it_lists_what_nobody_has_been_asked_to_replenish():
    ledger = ledger_of(OWING, "2024-06-04 default X; apply X 9m")
    assert listed(ledger, "2024-06-04", "replenish") == {
        "replenish_advance": (2_000_000, "open"),
        "replenish_call": (500_000, "open"),
        "replenish_restore": (5_000_000, "open"),
    }
    ledger.post(rows("2024-06-05 replenish X"))
    assert listed(ledger, "2024-06-05", "replenish") == {}
    ledger.post(rows("2024-06-06 default A; terminate B"))
    assert listed(ledger, "2024-06-06", "replenish", "advance") == {"advance": (2_000_000, "open")}


def test_the_trigger_counts_no_more_of_the_advance_than_its_limit():
    days = "2024-06-04 exposure 7.5m; 2024-06-05 exposure 7.5m; 2024-06-06 exposure 7.5m"
    # 95% of 6.5m + 2m is 8,075,000; of 6.5m + 1m it is 7,125,000.
    assert listed(ledger_of(OWING, days), "2024-06-06", "triggered") == {}
    assert listed(ledger_of(OWING, "2024-06-03 set advance_limit 1m", days), "2024-06-06", "triggered")


def test_refunding_what_it_lists_leaves_no_release_overdue():
    ledger = ledger_of(
        OWING, "2024-06-04 exposure 1m; risk A 1; assess; deposit A 70k; 2024-06-20 recharge 3k"
    )
    assert listed(ledger, "2024-06-20", "release") == {"release": (2_069_000, "overdue")}
    ledger.post(rows("2024-06-20 refund A 2069k"))
    assert listed(ledger, "2024-06-20", "release") == {}


def test_what_a_payment_frees_is_due_that_day_and_assets_are_listed_apart_from_cash():
    ledger = ledger_of(OWING, "2024-06-03 lodge B paper N 1m price=1; recharge 3k; terminate B")
    assert listed(ledger, "2024-09-05", "exit") == {
        "exit_redelivery": (999_000, "overdue"),
        "exit_refund": (1_500_000, "overdue"),
    }
    ledger.post(rows("2024-09-05 deposit B 1k; refund B 1.5m; redeliver B N 999k"))
    assert listed(ledger, "2024-09-05", "exit") == {"exit_redelivery": (1_000, "today")}


def test_a_surplus_that_late_proceeds_give_back_today_is_not_overdue_beside_unapplied_cash():
    ledger = ledger_of("""
        2024-06-03 rulebook hkcc-cac; set window 1; admit A CP; admit X CP; resource insurance 9m
        demand A variable 3m; deposit A 4.6m; exposure 1m; risk A 1; assess
        2024-06-04 delay insurance; default X; apply X 9m; 2024-06-20 proceeds insurance
    """)
    assert listed(ledger, "2024-06-19", "release") == {}
    assert listed(ledger, "2024-06-20", "release") == {"release": (3_100_000, "today")}


def cited(ledger, day, firm):
    found = (row for row in ledger.due(day).rows if row.participant == firm and row.demanded_under)
    return {(row.what.split()[0], row.clause, row.demanded_under) for row in found}


@pytest.mark.parametrize("later", ["", "rulebook seoch"])
def test_a_default_s_demands_cite_their_own_clauses_in_that_default_s_rulebook(later):
    ledger = ledger_of(OWING, f"2024-06-04 default X; {later}; apply X 9m; replenish X")
    clauses = {
        "Advance": "Rule 706C [reading]",
        "Restore": "Rule 707A(a)(i) [reading]",
        "Call": "Rule 707A(a)(ii) [reading]",
    }
    assert cited(ledger, "2024-06-04", "A") == {(kind, clause, clause) for kind, clause in clauses.items()}
    assert cited(ledger, "2024-06-20", "A") == {
        (kind, "Rule 509(e)(iii) [reading]", clause) for kind, clause in clauses.items()
    }
    assert [row.clause for row in due(ledger, "2024-06-04", "uncovered")] == ["Rule 706"]
    assert "; demanded under Rule 706C" in render(ledger.due("2024-06-20"), "table")


@pytest.mark.parametrize(
    ("journal", "clause"),
    [
        ("admit N CP", "Procedures 4"),
        ("admit N CP; deposit N 1.5m; demand N variable 1m", "Rule 705A [reading]"),
        ("admit N CP; deposit N 1.5m; exposure 95m; risk N 1; assess", "Procedures 4.2.5"),
    ],
)
def test_a_contribution_cites_what_it_was_demanded_for(journal, clause):
    ledger = ledger_of(OWING, f"2024-06-04 {journal}")
    assert cited(ledger, "2024-06-04", "N") == {("Contribution", clause, clause)}


@pytest.mark.parametrize("later", ["", "2024-07-02 rulebook seoch"])
def test_a_demand_that_an_expiry_brought_cites_its_clause_with_or_without_a_later_entry(later):
    lodged = "2024-06-04 demand B variable 1m; lodge B guarantee G 1m issuer=HSBC expires=2024-06-28"
    ledger = ledger_of(OWING, f"{lodged}; {later}")
    assert {under for _, _, under in cited(ledger, "2024-07-02", "B")} == {
        "Procedures 2.6.2, 2.6.4 [reading]"
    }


def test_a_demand_that_was_brought_forward_cites_the_clause_for_its_kind():
    ledger = ledger_of("""
        2024-06-03 rulebook hkscc; admit A DCP; opening base 50k A; owing A recharge 7k due=2024-06-05
    """)
    assert cited(ledger, "2024-06-03", "A") == {("Recharge", "Rule 2504", "Rule 2504")}
