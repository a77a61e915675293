"""The ledger against a second, plain implementation of the rules, on seeded random histories."""

import pytest

from support.comparison import differences
from support.journal import RULEBOOKS


@pytest.mark.parametrize("rulebook", RULEBOOKS)
@pytest.mark.parametrize("seed", range(8))
def test_every_report_equals_the_model_s_on_every_few_days(rulebook, seed):
    assert list(differences(seed, rulebook)) == []
