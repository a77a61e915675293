"""Pairing each entry type with its rule. Each chapter lists its own pairs as `RULES`."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from fundledger.domain.base.decision import Decision
from fundledger.domain.base.entry import Entry

_E = TypeVar("_E", bound=Entry)


class Rule(NamedTuple):
    """An entry type, and the function that decides it."""

    model: type[Entry]
    decide: Callable[[Decision, Any], None]


def rule(model: type[_E], decide: Callable[[Decision, _E], None]) -> Rule:
    """Pair the two, so that mypy checks that the function takes this entry."""
    return Rule(model, decide)
