"""The two rulebooks that are known only from HKEX's web pages and press reports."""

from datetime import date, timedelta

import pytest

from fundledger.infrastructure.rulebooks import SHIPPED
from support.journal import amounts, keyed, ledger_of, money, rows

REPORTED = "HKEX web pages and press reports [assumed]"
LATER = [name for name in SHIPPED if name.endswith("-2022")]


def rules(rulebook):
    return keyed(ledger_of(f"2022-09-01 rulebook {rulebook}").rules())


def by_participant(ledger, name):
    return {row.participant: getattr(row, name) for row in ledger.assessments().rows}


def triggered(ledger):
    due = ledger.due("2022-10-07").rows
    return [(str(row.due), row.clause) for row in due if row.kind == "triggered_assessment"]


@pytest.mark.parametrize("rulebook", LATER)
def test_nothing_that_differs_from_the_earlier_rulebook_passes_for_the_text(rulebook):
    earlier = rules(rulebook.removesuffix("-2022"))
    assert {row.basis for key, row in rules(rulebook).items() if row != earlier.get(key)} == {"assumed"}


@pytest.mark.parametrize(
    ("rulebook", "values"),
    [
        ("seoch-2022", {"window": "60", "threshold": "2700000000", "assessment_days": "1"}),
        (
            "hkscc-2022",
            {
                "window": "60",
                "threshold": "7300000000",
                "house_share": "0.10",
                "credit": "1000000",
                "trigger_ratio": "0.90",
                "trigger_days": "1",
            },
        ),
    ],
)
def test_the_reported_figures_name_their_source(rulebook, values):
    found = [row for row in rules(rulebook).values() if row.kind == "parameter" and row.clause == REPORTED]
    assert {row.name: row.value for row in found} == values


@pytest.mark.parametrize("rulebook", LATER)
def test_a_user_s_file_may_extend_them(tmp_path, rulebook):
    own = tmp_path / "own.toml"
    own.write_text(f'name = "own"\nextends = "{rulebook}"\nparameters.window.value = 30\n', encoding="utf-8")
    found = keyed(ledger_of([{"date": "2022-09-01", "type": "rulebook", "name": str(own)}]).rules())
    assert (found["parameter/window/"].value, found["parameter/threshold/"].clause) == ("30", REPORTED)


def seoch(peak):
    """The typhoon of 08-25 closed only the morning, so it has figures. 09-12 was a holiday."""
    special = {"2022-07-07": "9000m", "2022-07-08": peak, "2022-10-03": "9000m"}
    days = (date(2022, 7, 4) + timedelta(n) for n in range(92))
    figures = [
        f"{day} exposure {special.get(str(day), '100m')}; risk A 3; risk B 1"
        for day in days
        if day.weekday() < 5 and day != date(2022, 9, 12)
    ]
    opening = "2022-07-04 rulebook seoch-2022; admit A DCP; deposit A 1.5m; admit B DCP; deposit B 1.5m"
    return ledger_of("\n".join([opening, *figures, "assess ref=october"]))


def test_seoch_s_window_and_payment_day_are_the_circular_s():
    # 16 days of July, 23 of August and 21 of September make 60. 10-04 was Chung Yeung.
    ledger = seoch("403m")
    row = ledger.assessments().rows[0]
    dates = (row.date, row.window_from, row.window_to, row.due)
    assert " ".join(map(str, dates)) == "2022-10-03 2022-07-08 2022-09-30 2022-10-05"
    assert (row.window_days, row.size) == (60, money("403m"))
    assert by_participant(ledger, "required") == amounts(A="300m", B="100m")
    assert {str(row.due) for row in ledger.due("2022-10-03").rows if row.kind == "demand"} == {"2022-10-05"}
    assert "text" not in {row.basis for row in ledger.explain("october").rows}


def test_seoch_s_threshold_bounds_the_size():
    ledger = seoch("3000m")
    assert ledger.assessments().rows[0].size == money("2700m")
    assert by_participant(ledger, "required") == amounts(A="2022.75m", B="674.25m")  # of 2,697m


def hkscc(exposure):
    """The base is 74.9m, 25m and C's minimum of 150,000, so with the interest BEF is 108m."""
    return ledger_of(f"""
        2022-09-01 rulebook hkscc-2022; resource interest 7.95m; resource house 20m
        admit A DCP; deposit A 50k; admit B DCP; deposit B 50k; admit C GCP; deposit C 150k
        2022-09-30 exposure {exposure}; risk A 7490; risk B 2500; risk C 10
        2022-10-03 assess ref=october
    """)


def paid_up(exposure):
    ledger = hkscc(exposure)
    owed = [row for row in ledger.due("2022-10-03").rows if row.kind == "demand"]
    ledger.post(rows("\n".join(f"2022-10-05 deposit {row.participant} {row.amount}" for row in owed)))
    return ledger


@pytest.mark.parametrize(
    ("exposure", "size", "house", "credit", "required"),
    [
        # 1,000m - 108m - 100m = 792m, of which C's 792,000 is within its credit.
        ("1000m", "1000m", "100m", "1m 1m 792k", "592.208m 197m 0"),
        # 7,300m - 108m - 730m = 6,462m.
        ("8000m", "7300m", "730m", "1m 1m 1m", "4839.038m 1614.5m 5.462m"),
        # 108m / 90% = 120m, so 8m of the house's 20m goes back to it.
        ("100m", "120m", "12m", "0 0 0", "0 0 0"),
    ],
)
def test_hkscc_s_size_is_met_by_the_base_the_house_the_credit_and_the_rest(
    exposure, size, house, credit, required
):
    ledger = hkscc(exposure)
    row = ledger.assessments().rows[0]
    assert (row.bef, row.size, row.house) == (money("108m"), money(size), money(house))
    assert by_participant(ledger, "base_required") == amounts(A="74.9m", B="25m", C="150k")
    assert list(by_participant(ledger, "credit").values()) == list(map(money, credit.split()))
    assert list(by_participant(ledger, "required").values()) == list(map(money, required.split()))
    assert ledger.verify(decide=True).position == ledger.position


@pytest.mark.parametrize(
    ("assessed_on", "exposure", "expected"),
    [
        # The fund of 997,208,000 and the 2,792,000 of credit used make 1,000m.
        ("1000m", "900m", []),
        ("1000m", "900000000.01", [("2022-10-07", REPORTED)]),
        ("8000m", "9000m", []),  # the fund has reached the threshold
    ],
)
def test_hkscc_s_trigger_counts_the_credit_used(assessed_on, exposure, expected):
    ledger = paid_up(assessed_on)
    ledger.post(rows(f"2022-10-06 exposure {exposure}"))
    assert triggered(ledger) == expected


def test_hkscc_s_explanation_works_the_figures_and_gives_none_as_the_text():
    steps = hkscc("8000m").explain("october").rows
    assert {
        "The fund's threshold sets the size instead: 7,300,000,000.00",
        "The house's part: 7,300,000,000.00 × 0.10, rounded up = 730,000,000.00",
        "Required: 6,462,000.00 − 1,000,000.00 credit = 5,462,000.00",
    } <= {step.text for step in steps}
    assert REPORTED in {step.clause for step in steps}
    assert "text" not in {step.basis for step in steps}


def test_hkscc_s_size_may_be_given_a_buffer_that_stills_the_trigger():
    ledger = paid_up("1000m")
    ledger.post(rows("2022-10-06 set size_multiple 1.15; assess"))
    assert ledger.assessments().rows[-1].size == money("1150m")
    # 1,150m - 108m - 115m = 927m, which is 135m more. C's credit covers its 927,000.
    ledger.post(rows("2022-10-07 deposit A 101.115m; deposit B 33.75m; exposure 1000m"))
    assert triggered(ledger) == []
