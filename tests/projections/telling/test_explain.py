import re
from decimal import Decimal

import pytest

from support.histories import history
from support.journal import RULEBOOKS, ledger_of


def test_one_participant_s_explanation_gives_the_clause_the_arithmetic_and_no_other_s_share(ledger):
    lines = [(row.participant, row.text, row.clause) for row in ledger.explain("loss", "B").rows]
    assert lines[-2:] == [
        ("B", "Participant's Deposit applied to the default of X: 1,000,000.00", "Rule 706(c)(v)"),
        ("B", "Share: 6,000,000.00 × 1,500,000.00 ÷ 9,000,000.00 = 1,000,000.00", None),
    ]
    assert {line[0] for line in lines} == {None, "B"}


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
