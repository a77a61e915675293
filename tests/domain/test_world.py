"""The ledger against a simulated world, in short. scripts/world.py runs it at length."""

import ast
from collections import Counter
from pathlib import Path

import pytest

from fundledger.domain.default import revision, sales
from support.machine.machine import never_accepted
from support.machine.rehearsal import RULEBOOKS
from support.world import outside
from support.world.laws import LAWS, history


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_the_five_laws_hold(rulebook):
    counts = sum((history(rulebook, seed) for seed in range(10)), Counter())
    assert [law for law in LAWS if not counts[law]] == []
    assert len(never_accepted(rulebook, counts)) < 12  # the long run allows none


@pytest.mark.parametrize(
    ("module", "name", "fault"),
    [
        (sales, "_take_back", lambda d, p, replaced: {}),  # a presumed sale goes on counting
        (revision, "_cancel_payments", lambda *given, **named: None),
    ],
)
def test_they_find_a_planted_fault(module, name, fault, monkeypatch):
    monkeypatch.setattr(module, name, fault)
    with pytest.raises(AssertionError):
        for seed in range(20):
            history("hkcc-cac", seed)


def test_the_world_imports_nothing_of_the_product():
    imported = ast.walk(ast.parse(Path(outside.__file__).read_text(encoding="utf-8")))
    found = {node.module for node in imported if isinstance(node, ast.ImportFrom)}
    assert found == {"collections", "dataclasses", "datetime", "decimal"}
