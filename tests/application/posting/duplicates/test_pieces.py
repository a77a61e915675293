"""A journal posted in overlapping, growing pieces equals the journal posted once."""

from collections import Counter

import pytest

from support.journal import RULEBOOKS
from support.pieces import check


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_a_journal_posted_in_pieces_equals_the_journal_posted_once(rulebook):
    counts = sum((check(seed, rulebook) for seed in range(2)), Counter())
    assert counts["accepted"] > 3 * counts["refused"]
    assert counts["put in between"] >= 2
    assert counts["equal"] >= 6
