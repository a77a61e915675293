"""A base that is a floor under each share, and not a part on top of it. Every base is 100."""

import pytest

from support.houses import house
from support.journal import column, keyed, ledger_of, rows

FLOOR = '[method]\nminimum = "floor"'
ASSESSED = "2024-02-01 exposure 1000; risk A 70; risk B 25; risk C 5; assess ref=assessed"


def assessed(before="", parameters="", category="CP"):
    rulebook = house("defaulter, junior+, base, variable, call", FLOOR, parameters, base=100)
    members = f"2024-01-02 admit A {category}; admit B CP; admit C CP; deposit A 100; deposit B 100"
    return ledger_of(rulebook, f"{members}; {before}; {ASSESSED}")


@pytest.mark.parametrize(
    ("given", "required"),
    [
        ({}, [600, 150, 0]),  # whether C has paid its base or not
        ({"before": "resource junior 200"}, [460, 100, 0]),  # 800 is shared
        ({"parameters": "credit = 200"}, [400, 0, 0]),
        ({"parameters": "house_share = 0.1"}, [530, 125, 0]),  # 900 is shared
        ({"parameters": "base_total = 400"}, [700 - 280, 150, 0]),
        (
            {"parameters": "base_gcp = 100\nallowance = 200", "category": "GCP"},
            [840 - 300, 200, 0],
        ),  # of 1,200
    ],
)
def test_the_variable_requirement_is_the_share_less_the_base_and_at_least_nil(given, required):
    assert list(column(assessed(**given).balances(), "variable_required").values()) == required


def test_the_workings_and_the_notice_show_what_the_base_meets():
    ledger = assessed()
    assert [(r.calculated, r.in_base, r.required) for r in ledger.assessments().rows][1:] == [
        (250, 100, 150),
        (50, 50, 0),
    ]
    assert ledger.assessments().rows[0].variable_total == 600 + 150
    told = [row.text for row in ledger.explain("assessed").rows]
    assert "Required: 250.00 − 100.00 that its Base Contribution meets = 150.00" in told
    assert (
        'Base Contribution meets</th><td class="n">−100.00' in ledger.notices("clearing", "2024-02-01")["B"]
    )


@pytest.mark.parametrize(
    ("firm", "required"),
    [("A", [(500, 200), (100, 600)]), ("B", [(500, 0), (100, 150)]), ("C", [(500, 0), (100, 0)])],
)
def test_a_new_base_leaves_the_share_as_it_was(firm, required):
    ledger, found = assessed(parameters="base_gcp = 500"), []
    for day, category in (("2024-02-05", "GCP"), ("2024-02-06", "CP")):
        ledger.post(rows(f"{day} amend {firm} category={category}"))
        row = keyed(ledger.balances())[firm]
        found.append((row.base_required, row.variable_required))
        assert row.owed + row.base == sum(found[-1])
    assert found == required


def amended(ledger, firm, *categories):
    """Its base required, credit used and variable required after each."""
    for day, category in enumerate(categories, 10):
        ledger.post(rows(f"2024-06-{day} amend {firm} category={category}"))
        row = keyed(ledger.balances())[firm]
        yield row.base_required, row.credit_used, row.variable_required


def test_credit_meets_the_first_of_what_a_new_base_leaves():
    ledger = assessed(parameters="base_gcp = 200\ncredit = 120")  # B's share is 250
    assert list(amended(ledger, "B", "GCP", "CP")) == [(200, 50, 0), (100, 120, 30)]


def test_a_firm_that_is_taken_on_has_its_opening_requirements_as_its_share():
    ledger = assessed(parameters="base_gcp = 500")
    ledger.post(rows("2024-06-03 admit N CP kind=existing; opening base 100 N; opening variable 200 N"))
    assert list(amended(ledger, "N", "GCP", "CP")) == [(500, 0, 0), (100, 0, 200)]


def test_a_firm_that_is_admitted_again_has_no_share():
    ledger = assessed(parameters="base_gcp = 500")
    ledger.post(rows("2024-02-05 terminate A; 2024-06-03 admit A GCP"))
    assert list(amended(ledger, "A", "CP")) == [(100, 0, 0)]
