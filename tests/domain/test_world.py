"""The ledger against a simulated world, in short. scripts/world.py runs it at length."""

import ast
from collections import Counter
from pathlib import Path

import pytest

from fundledger.domain.catalogue.entries import TYPES
from fundledger.domain.default import relief, sales
from support.machine.rehearsal import RULEBOOKS
from support.world import outside
from support.world.laws import LAWS, history


def test_the_five_laws_hold_on_every_rulebook_and_every_type_of_entry_is_accepted():
    counts = {rulebook: Counter() for rulebook in RULEBOOKS}
    for seed in range(30):
        for rulebook, found in counts.items():
            found += history(rulebook, seed)
        missing = [law for law in LAWS for found in counts.values() if not found[law]]
        missing += [kind for kind in TYPES if not any(found[f"accepted {kind}"] for found in counts.values())]
        if seed >= 9 and not missing:
            break
    assert missing == []


@pytest.mark.parametrize(
    ("module", "name", "fault"),
    [
        (sales, "_take_back", lambda d, p, replaced: {}),  # a presumed sale goes on counting
        (relief, "cancel_payments", lambda *given, **named: None),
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
