"""The stateful property test, in short. scripts/laws.py runs it at length."""

from collections import Counter

import pytest

from support.machine.drawn import DRAWN
from support.machine.machine import never_accepted, run
from support.machine.rehearsal import RULEBOOKS

LAWS = ("histories", "law: in parts", "law: late proceeds", "law: due", "law: trace", "law: stress")
LAWS += ("law: clearing notice", "law: application notice", "law: statement notice")
# Only a drawn rulebook has what these need.
DRAWN_LAWS = ("law: a cap binds", "law: a period's second default", "law: alongside", "law: after the calls")


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_the_laws_hold_and_every_type_of_entry_is_accepted(rulebook):
    counts, laws = Counter(), LAWS + DRAWN_LAWS * (rulebook == DRAWN)
    for seed in range(16):  # Hypothesis draws on the source's constants, so no fixed number is sure to do
        counts += run(rulebook, 6, 100 * seed + RULEBOOKS.index(rulebook))
        if not (missing := never_accepted(rulebook, counts) + [law for law in laws if not counts[law]]):
            break
    assert missing == []
