"""The stateful property test, in short. scripts/laws.py runs it at length."""

from collections import Counter

import pytest

from support.machine.machine import never_accepted, run
from support.machine.rehearsal import RULEBOOKS

LAWS = ("histories", "law: in parts", "law: late proceeds", "law: due", "law: trace", "law: stress")
LAWS += ("law: clearing notice", "law: application notice", "law: statement notice")


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_the_laws_hold_and_every_type_of_entry_is_accepted(rulebook):
    counts = Counter()
    for seed in range(16):  # Hypothesis draws on the source's constants, so no fixed number is sure to do
        counts += run(rulebook, 6, 100 * seed + RULEBOOKS.index(rulebook))
        if not (missing := never_accepted(rulebook, counts) + [law for law in LAWS if not counts[law]]):
            break
    assert missing == []
