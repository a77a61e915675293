"""The waterfall, replenishment and recovery."""

import pytest

from fundledger import RuleViolation
from support.journal import amounts, column, ledger_of, money, rows


def member(name, category, variable):
    paid = money("7.5m" if category == "GCP" else "1.5m") + money(f"{variable}m")
    return f"admit {name} {category}; demand {name} variable {variable}m; deposit {name} {paid}"


FUND = f"""
    2024-05-02 rulebook hkcc-cac; {member("A", "GCP", 6)}; {member("B", "CP", 2)}; {member("X", "CP", 1)}
    resource interest 1m; resource insurance 2m; resource house 3m; resource guarantee 4m
"""
"""The layers hold 2.5, 1, 2, 3, 9, 4 and 8 million, and the advance matches 9."""


def by_layer(ledger, figure="applied"):
    totals = {}
    for row in ledger.waterfall().rows:
        totals[row.layer] = totals.get(row.layer, 0) + getattr(row, figure)
    return {layer: total for layer, total in totals.items() if total}


def uncovered(ledger):
    return column(ledger.defaults(), "uncovered")["X"]


def test_the_order_of_rule_706c_and_the_advance_of_706a():
    ledger = ledger_of(FUND, "2024-08-05 default X; apply X 40m")
    layers = amounts(
        defaulter="2.5m",
        interest="1m",
        insurance="2m",
        house="3m",
        base="9m",
        guarantee="4m",
        variable="8m",
        advance="9m",
    )
    assert list(by_layer(ledger).items()) == list(layers.items())
    assert uncovered(ledger) == money("1.5m")


def test_the_advance_is_limited_by_what_the_house_has_left():
    assert by_layer(ledger_of(FUND, "2024-08-05 set advance_limit 5m; default X; apply X 40m"))[
        "advance"
    ] == money("5m")


def test_weights_are_frozen_at_the_default_and_only_members_on_its_date_bear_it():
    ledger = ledger_of(FUND, f"""
        2024-08-01 {member("L", "CP", 0)}; 2024-08-05 default X; terminate L
        2024-08-06 {member("N", "CP", 0)}; demand B base 6m; deposit B 6m; terminate B; apply X 14.5m
    """)  # fmt: skip
    assert {row.party: row.applied for row in ledger.waterfall().rows if row.layer == "base"} == amounts(
        A="5m", B="1m"
    )


def test_a_survivor_that_defaults_later_still_bears_its_share_but_is_not_asked_to_replenish():
    ledger = ledger_of(
        FUND, "2024-08-05 default X; 2024-08-06 default B; apply X 14.5m; apply B 3m; replenish X"
    )
    applied = column(ledger.waterfall(), "applied")
    assert (applied["X/base/B/base"], applied["B/defaulter/B/base"], applied["B/base/A/base"]) == (
        1_000_000,
        500_000,
        500_000,
    )
    assert column(ledger.balances(), "owed") == amounts(A="5m", B="0", X="0")


def test_defaulters_of_one_day_bear_only_their_own():
    ledger = ledger_of(FUND, "2024-08-05 default X; default B; apply X 14.5m")
    assert column(ledger.balances(), "base") == amounts(A="1.5m", B="1.5m", X="0")


def test_replenishment_demands_the_advance_restores_and_a_call_once_and_cash_repays_the_advance_first():
    ledger = ledger_of(
        FUND, "2024-08-05 default X; apply X 40.2m; replenish X; replenish X; 2024-08-06 deposit B 3m"
    )
    demanded = {
        (row.kind, row.account): (row.amount, row.paid)
        for row in ledger.demands().rows
        if row.participant == "B" and str(row.date) == "2024-08-05"
    }
    assert demanded == {
        ("advance", None): (2_250_000, 2_250_000),
        ("restore", "base"): (1_500_000, 750_000),
        ("restore", "variable"): (2_000_000, 0),
        ("call", None): (350_000, 0),
    }
    assert column(ledger.waterfall(), "applied")["X/advance//advance"] == money("6.75m")


def test_a_recovery_less_costs_repays_in_reverse_order_and_withdraws_what_is_no_longer_needed():
    ledger = ledger_of(
        FUND, "2024-08-05 default X; apply X 40m; replenish X; 2024-11-04 recover X 15m costs=500k"
    )
    assert (uncovered(ledger), by_layer(ledger, "recovered")) == (0, amounts(variable="4m", advance="9m"))
    assert column(ledger.balances(), "owed") == amounts(A="10.5m", B="2.5m", X="0")


def test_an_excess_recovery_is_the_defaulter_s():
    ledger = ledger_of(FUND, "2024-08-05 default X; apply X 5m; recover X 6m")
    assert column(ledger.balances(), "unapplied")["X"] == money("1m")
    with pytest.raises(RuleViolation, match="costs"):
        ledger.post(rows("2024-08-06 recover X 1 costs=2"))


def test_late_insurance_is_passed_over_and_those_who_stood_in_are_recredited():
    ledger = ledger_of(FUND, "2024-08-05 delay insurance; default X; apply X 18.5m; replenish X")
    on_time = by_layer(ledger_of(FUND, "2024-08-05 default X; apply X 18.5m"))
    # The guarantee bears only its own 1m: it may not stand in (Rule 706(c), proviso).
    assert by_layer(ledger) == amounts(
        defaulter="2.5m", interest="1m", house="3m", base="9m", guarantee="1m", variable="2m"
    )
    ledger.post(rows("2024-09-02 proceeds insurance"))
    assert by_layer(ledger) == on_time
    assert column(ledger.balances(), "owed") == amounts(A="7.5m", B="1.5m", X="0")


def test_nobody_is_called_for_what_a_late_guarantee_will_pay():
    ledger = ledger_of(FUND, "2024-08-05 delay guarantee; default X; apply X 40m; replenish X")
    assert sum(row.amount for row in ledger.demands().rows if row.kind == "call") == money("1.5m")
    assert uncovered(ledger) == money("5.5m")
    ledger.post(rows("2024-09-02 proceeds guarantee"))
    assert (uncovered(ledger), by_layer(ledger)["guarantee"]) == (money("1.5m"), money("4m"))


def test_a_resource_limited_to_a_class_bears_only_that_class_s_losses():
    ledger = ledger_of(FUND, "2024-08-05 resource insurance 50m contracts=HSI; default X; apply X 6m")
    assert by_layer(ledger)["insurance"] == money("2m")
    ledger.post(rows("2024-08-06 apply X 7m contracts=HSI"))
    assert (by_layer(ledger)["insurance"], ledger.fund().rows[0].limited_to_a_class) == (
        9_000_000,
        43_000_000,
    )
    ledger.post(rows("2024-08-07 recover X 13m"))
    assert ledger.fund().rows[0].limited_to_a_class == money("50m")


@pytest.mark.parametrize("losses", ["apply X 40m", "apply X 25m; apply X 15m"])
def test_an_advance_agreed_to_come_early_matches_only_what_is_applied_before_it(losses):
    order = "defaulter advance interest insurance house base guarantee variable call"
    ledger = ledger_of(FUND)
    result = ledger.post(rows(f"2024-08-05 priority '{order}'; default X; {losses}"))
    assert by_layer(ledger)["advance"] == money("1m")  # the defaulter's own variable contribution
    assert "matches only what was applied before it" in result.warnings[0]


def test_an_order_of_priority_may_be_agreed():
    order = "defaulter guarantee interest insurance house base variable advance call"
    ledger = ledger_of(FUND, f"2024-08-05 priority '{order}'; default X; apply X 5m")
    assert by_layer(ledger) == amounts(defaulter="2.5m", guarantee="2.5m")
    for refused in (f"priority '{order}' participant=X", "priority 'house call'"):
        with pytest.raises(RuleViolation):
            ledger.post(rows(f"2024-08-06 {refused}"))


HKSCC = """
    2024-05-02 rulebook hkscc; set base_total 8m; admit A DCP; admit B DCP; admit X DCP
    2024-05-31 exposure 28m; risk A 2; risk B 1; risk X 1
    2024-06-03 assess; deposit A 13m; deposit B 6m; deposit X 6m
"""
"""Basic 4, 2 and 2 million; Dynamic 9, 4 and 4; and 1 of credit each."""


def test_credit_bears_its_proportion_is_repaid_to_the_house_and_stays_cut_even_on_re_admission():
    ledger = ledger_of(HKSCC, "2024-08-05 default X margin_credit=2m; apply X 21m")
    applied = column(ledger.waterfall(), "applied")
    assert [applied[f"X/defaulter-credit/X/{name}"] for name in ("credit", "margin_credit")] == [
        1_000_000,
        2_000_000,
    ]
    assert [applied[f"X/variable/A/{name}"] for name in ("variable", "credit")] == [3_600_000, 400_000]
    ledger.post(rows("2024-08-06 recover X 21m; terminate A; 2024-08-07 admit A DCP; 2024-08-08 assess"))
    assert by_layer(ledger, "borne") == {}
    assert column(ledger.balances(), "credit_used") == amounts(A="600k", B="600k", X="0")


def test_liability_to_replenish_survives_termination_under_hkscc():
    ledger = ledger_of(HKSCC, "2024-08-05 default X; 2024-08-06 terminate B; apply X 13m; replenish X")
    owed = [column(ledger.balances(day), "owed")["B"] for day in ("2025-02-05", "2025-02-06")]
    assert owed == [money("2m"), 0]  # until its six months have run


def test_a_relevant_event_with_no_defaulter_falls_on_all():
    ledger = ledger_of(HKSCC, "2024-08-05 event OUTAGE; apply OUTAGE 4m; replenish OUTAGE")
    assert column(ledger.balances(), "owed") == amounts(A="2m", B="1m", X="1m")
    ledger.post(rows("2024-09-02 recover OUTAGE 5m"))
    assert (ledger.fund().rows[0].house, set(column(ledger.balances(), "owed").values())) == (1_000_000, {0})


def test_cover_for_pending_applications_is_held_until_used_or_released():
    ledger = ledger_of(HKSCC, "2024-08-05 default X; pending X 19m")
    assert column(ledger.balances(), "owed") == amounts(A="13m", B="6m", X="0")
    ledger.post(rows("2024-08-06 deposit A 13m"))
    a = ledger.balances().rows[0]
    assert (a.variable, a.refundable) == (money("22m"), 0)
    ledger.post(rows("2024-08-07 apply X 16m; release A; release B; replenish X"))
    a, b, _ = ledger.balances().rows
    assert (a.variable, a.owed, b.owed) == (20_200_000, 4_000_000, 2_800_000)


def test_cover_from_a_leaver_is_within_its_cap():
    ledger = ledger_of(HKSCC, "2024-08-05 resign B")
    for refused in ("secure B 18000000.01", "secure A 1"):
        with pytest.raises(RuleViolation, match="cap"):
            ledger.post(rows(f"2024-08-06 {refused}"))
    ledger.post(rows("2024-08-06 secure B 18m"))
    assert (ledger.caps().rows[0].headroom, ledger.balances().rows[1].owed) == (money("18m"),) * 2
    with pytest.raises(RuleViolation, match=r"room for only 0\.00"):
        ledger.post(rows("2024-08-06 secure B 1"))


def test_a_default_stays_under_the_rulebook_of_its_date_and_earlier_dates_keep_their_answers():
    ledger = ledger_of(FUND, "2024-08-05 default X")
    before = ledger.rules("2024-08-05").rows
    ledger.post(rows("2024-09-02 rulebook hkcc; apply X 40m; default B; apply B 1m"))
    assert {row.default for row in ledger.waterfall().rows if row.layer == "advance"} == {"X"}
    assert column(ledger.defaults(), "rulebook") == {"B": "hkcc", "X": "hkcc-cac"}
    assert ledger.rules("2024-08-05").rows == before != ledger.rules("2024-09-02").rows
