from decimal import Decimal

import pytest

from fundledger import MissingFigures
from support.journal import amounts, column, ledger_of, money, rows

MEMBERS = "admit A GCP; deposit A 7.5m; admit B CP; deposit B 1.5m; admit C CP; deposit C 1.5m"


def day(date, exposure, a, b, c):
    return f"{date} exposure {exposure}; risk A {a}m; risk B {b}m; risk C {c}m"


def required(ledger):
    return column(ledger.balances(), "variable_required")


def test_hkcc_procedures_4_5_with_contingent_advance_capital():
    ledger = ledger_of(
        f"2025-03-03 rulebook hkcc-cac; set window 3; {MEMBERS}; resource guarantee 189.5m",
        day("2025-03-28", "210m", 50, 30, 20),
        day("2025-03-31", "250.25m", 50, 30, 20),
        day("2025-04-01", "262.2m", 50, 30, 20) + "; assess; deposit A 16m; deposit B 13.2m; deposit C 8.8m",
    )
    assert required(ledger) == amounts(A="16m", B="13.2m", C="8.8m")
    for date, exposure in (("2025-04-02", "289.9m"), ("2025-04-03", "289.85m"), ("2025-04-07", "292.6m")):
        ledger.post(rows(day(date, exposure, 10, 60, 30)))
    ledger.post(rows("2025-04-07 assess adhoc"))
    assert [row.to_collect for row in ledger.assessments(since="2025-04-07").rows] == [
        -16_000_000,
        22_800_000,
        9_200_000,
    ]


def test_only_the_allowance_used_is_added_to_the_pool_as_in_the_struck_4_5_6():
    ledger = ledger_of(
        f"2025-03-03 rulebook hkcc-cac; {MEMBERS}; resource guarantee 189.5m",
        day("2025-04-01", "199.5m", 50, 30, 20) + "; assess",
    )
    assert required(ledger) == amounts(A="0", B="3m", C="2m")
    assert (ledger.assessments().rows[0].variable_total, ledger.assessments().rows[0].pool) == (
        5_000_000,
        10_000_000,
    )


HKCC = f"2025-03-03 rulebook hkcc; set window 3; {MEMBERS}; resource guarantee 169.5m; resource house 20m"


def test_hkcc_procedures_4_5_with_credit_and_the_threshold():
    ledger = ledger_of(
        f"{HKCC}; set threshold 320m",
        day("2025-03-27", "150m", 50, 30, 20),
        day("2025-03-28", "150.25m", 50, 30, 20),
        day("2025-03-31", "269565217", 50, 30, 20),
        day("2025-04-01", "306m", 200, 180, 20) + "; assess",
    )
    a = ledger.assessments().rows[0]
    workings = (a.mex, a.size, a.bef, a.house, a.variable_total, a.pool, a.market_average_risk)
    assert workings == tuple(map(money, ("269565217", "310m", "180m", "31m", "99m", "105m", "100m")))
    assert (a.weight, a.calculated, a.credit, a.allowance) == (
        Decimal("0.5"),
        52_500_000,
        1_000_000,
        6_000_000,
    )
    assert required(ledger) == amounts(A="45.5m", B="30.5m", C="20m")
    ledger.post(rows("2025-04-02 assess adhoc"))
    assert required(ledger) == amounts(A="50m", B="44.6m", C="10.4m")
    assert ledger.fund().rows[0].house == money("32m")


def test_below_its_minimum_the_fund_needs_only_the_house_s_tenth():
    ledger = ledger_of(
        f"{HKCC}; set threshold 320m; resource house 5m",
        day("2025-03-31", "100m", 1, 1, 1),
        "2025-04-01 assess",
    )
    assert (set(required(ledger).values()), ledger.fund().rows[0].house) == ({0}, money("20m"))


@pytest.mark.parametrize(
    ("journal", "reason"),
    [
        ("2025-04-01 set threshold 320m; assess", "no `exposure`"),
        (day("2025-03-31", "300m", 1, 1, 1) + "; 2025-04-01 assess", "threshold"),
        ("2025-03-31 set threshold 320m; exposure 300m; 2025-04-01 assess", "nobody taking part has `risk`"),
    ],
)
def test_an_assessment_needs_its_figures(journal, reason):
    with pytest.raises(MissingFigures, match=reason):
        ledger_of(HKCC, journal)


SEOCH = "2025-03-03 rulebook seoch; " + "; ".join(f"admit {p} DCP; deposit {p} 1.5m" for p in "ABC")


def test_seoch_figure_1():
    ledger = ledger_of(
        f"{SEOCH}; resource guarantee 145.5m",
        "2025-03-03 demand A variable 2.5m; deposit A 2.5m; demand B variable 2m; deposit B 2m",
        day("2025-04-01", "220m", 30, 18, 652) + "; assess",
    )
    a, b, _ = ledger.balances().rows
    assert (a.owed, b.refundable) == (500_000, 200_000)


@pytest.mark.parametrize(
    ("entry", "each"),
    [
        ("assess", "30166667"),
        ("assess adhoc", "31833334"),
        ("assess amount=7.5m", "1m"),
        ("set minimum_size 154.5m; assess", "50m"),
    ],
)
def test_a_seoch_top_up_covers_all_of_the_exposure_monthly_and_95_percent_ad_hoc(entry, each):
    ledger = ledger_of(SEOCH, day("2025-04-01", "95m", 1, 1, 1) + f"; {entry}")
    assert set(required(ledger).values()) == {money(each)}


def test_defaulters_and_the_terminated_take_no_part_and_missing_days_raise_a_warning():
    ledger = ledger_of(SEOCH, day("2025-03-28", "10m", 1, 5, 5), "2025-03-31 default B; terminate C")
    warnings = ledger.post(rows("2025-04-01 assess")).warnings
    assert required(ledger) == amounts(A="8.5m", B="0", C="0")
    assert any("missing from the window: 2025-03-31, 2025-04-01" in warning for warning in warnings)


def test_a_lower_requirement_withdraws_unpaid_demands_newest_first():
    ledger = ledger_of(
        f"{SEOCH}; 2025-03-04 demand A variable 3m; 2025-03-05 demand A variable 3m",
        day("2025-04-01", "6.5m", 1, 0, 0) + "; assess",
    )
    assert [(str(row.date), row.amount) for row in ledger.demands().rows if row.owed] == [
        ("2025-03-04", 2_000_000)
    ]


def test_basic_contributions_are_shared_by_weight_and_raised_to_the_minimum_with_no_sharing_again():
    ledger = ledger_of(
        "2025-03-03 rulebook hkscc; admit A DCP; admit B DCP; admit C DCP rights=2; set credit 5m B",
        day("2025-03-31", "120.1m", 3, 1, 0) + "; 2025-04-01 assess",
    )
    assert column(ledger.balances(), "base_required") == amounts(A="75m", B="25m", C="100k")
    assert column(ledger.balances(), "credit_used") == amounts(A="1m", B="5m", C="0")
    assert required(ledger) == amounts(A="14m", B="0", C="0")
