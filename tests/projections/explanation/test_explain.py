import re
from decimal import Decimal

import pytest

from support.histories import history
from support.journal import RULEBOOKS, ledger_of

UNEVEN = """
    2024-05-02 rulebook seoch; admit A DCP; admit B DCP; admit C DCP; admit X DCP
    demand A variable 6m; demand B variable 3m; demand C variable 3m
    deposit A 7.5m; deposit B 4.5m; deposit C 2m; deposit X 1.5m
    2024-08-05 default X; apply X 12m ref=loss
"""
"""X's 1.5m and three bases leave 6m. C's share of it would be 1.5m, but it holds only 500,000."""


def texts(report):
    return [row.text for row in report.rows]


def test_it_says_that_a_layer_was_used_in_full_or_who_reached_a_limit_and_how_the_rest_was_shared():
    told = texts(ledger_of(UNEVEN).explain("loss"))
    assert [text for text in told if "in full" in text] == [
        "The layer was used in full, leaving 10,500,000.00",
        "The layer was used in full, leaving 6,000,000.00",
    ]
    assert told.pop() == "It held less there than the 3,000,000.00 required of it at the default"
    assert told[-7:] == [
        "C reached its limit, with 500,000.00. The other 5,500,000.00 was shared among the rest, by weights "
        "that come to 9,000,000.00",
        "Variable Contribution applied to the default of X: 3,666,666.67",
        "Share: 5,500,000.00 × 6,000,000.00 ÷ 9,000,000.00 = 3,666,666.666667, or 3,666,666.67 with the odd "
        "cents shared out",
        "Variable Contribution applied to the default of X: 1,833,333.33",
        "Share: 5,500,000.00 × 3,000,000.00 ÷ 9,000,000.00 = 1,833,333.333333, or 1,833,333.33 with the odd "
        "cents shared out",
        "Variable Contribution applied to the default of X: 500,000.00",
        "That is all that it had there",
    ]


def test_one_participant_s_explanation_has_only_its_own_figures():
    assert texts(ledger_of(UNEVEN).explain("loss", "B")) == [
        "Entry posted: apply, participant X",
        "Loss on the default of X",
        "Initial Contribution applied to the default of X: 1,500,000.00",
        "The layer was used in full",
        "Variable Contribution applied to the default of X: 1,833,333.33",
        "Share: 61.111111% of 3,000,000.00, the same rate as for every firm that reached no limit",
    ]


def test_an_explanation_marks_what_rests_on_a_reading(ledger):
    assert {row.basis for row in ledger.explain("replenish").rows if row.clause} == {"reading"}


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_the_arithmetic_of_every_explanation_can_be_redone(rulebook):
    journal, sums = history(5, rulebook), 0
    ledger = ledger_of(journal)
    for ref in (row["ref"] for row in journal if "ref" in row):
        for line in ledger.explain(ref).rows:
            if found := re.search(r": ([-\d,. ()×÷+−]+) = (-?[\d,]+\.\d+)", line.text):
                arithmetic = found[1].translate(str.maketrans("×÷−", "*/-", ","))
                result = eval(re.sub(r"[\d.]+", r"Decimal('\g<0>')", arithmetic))
                assert abs(result - Decimal(found[2].replace(",", ""))) < Decimal("0.00001"), line.text
                sums += 1
    assert sums > 20


def test_it_marks_as_readings_that_a_short_holder_bears_less_and_a_leaver_shares_in_a_recovery():
    journal = UNEVEN.replace("seoch", "hkcc-cac").replace("DCP", "CP")
    ledger = ledger_of(journal, "2024-08-06 terminate B; 2024-08-20 recover X 1m ref=back")
    assert ledger.explain("loss", "C").rows[-1].clause == "Rule 706(e) [reading]"
    last = ledger.explain("back", "B").rows[-1]
    assert (last.text, last.clause) == (
        "It left on 2024-08-06, and still shares in the recovery",
        "Rule 217(c) [reading]",
    )
    assert "Rule 217(c) [reading]" not in {row.clause for row in ledger.explain("back", "A").rows}
