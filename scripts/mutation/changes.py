"""The changes that can be made to the money rules, and seeded samples of them."""

import hashlib
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.operator import Operator
from cosmic_ray.operators.provider import OperatorProvider

CHAPTERS = "assessment closeout collateral contributions default limits membership opening resources"
MODULES = "aftermath book fund losses money participant passage_of_time shares"
_ARITHMETIC = "Add_Sub Sub_Add Mul_Add Div_Mul FloorDiv_Mul Mod_FloorDiv Pow_Mul"
_COMPARISONS = "Lt_LtE LtE_Lt Gt_GtE GtE_Gt Lt_GtE LtE_Gt Gt_LtE GtE_Lt Eq_NotEq NotEq_Eq Is_IsNot IsNot_Is"
_OTHERS = """
    AddNot ReplaceUnaryOperator_Delete_Not ReplaceUnaryOperator_Delete_USub ReplaceAndWithOr ReplaceOrWithAnd
    ReplaceTrueWithFalse ReplaceFalseWithTrue ReplaceBreakWithContinue ReplaceContinueWithBreak
    NumberReplacer ZeroIterationForLoop
"""


class Swap(Operator):
    """Two slips that cosmic-ray has no operator for: `min` for `max`, and `+=` for `-=`."""

    def __init__(self, one: str, other: str) -> None:
        self._swapped = {one: other, other: one}

    def mutation_positions(self, node: Any) -> Iterator[Any]:
        if node.type in ("name", "operator") and node.value in self._swapped:
            yield node.start_pos, node.end_pos

    def mutate(self, node: Any, index: int) -> Any:
        node.value = self._swapped[node.value]
        return node

    @classmethod
    def examples(cls) -> tuple[()]:
        return ()


_NAMES = [f"ReplaceBinaryOperator_{pair}" for pair in _ARITHMETIC.split()]
_NAMES += [f"ReplaceComparisonOperator_{pair}" for pair in _COMPARISONS.split()] + _OTHERS.split()
OPERATORS: dict[str, Operator] = {name.split("Operator_")[-1]: OperatorProvider()[name]() for name in _NAMES}
OPERATORS |= {"SwapMinMax": Swap("min", "max"), "SwapAugmented": Swap("+=", "-=")}


class Key(NamedTuple):
    """A mutant's name. It has no line number, so edits elsewhere leave it as it is."""

    file: str
    function: str
    line: str
    change: str
    nth: int = 1  # among those with the same four; a number has two, one more and one less

    def digest(self, seed: int | None = None) -> str:
        return hashlib.sha256(repr((seed, *self)).encode()).hexdigest()

    @property
    def id(self) -> str:
        return self.digest()[:8]


@dataclass(frozen=True)
class Mutant:
    key: Key
    number: int  # of its line
    occurrence: int  # of its operator in the file
    original: str

    def source(self) -> str:
        return str(mutate_code(self.original, OPERATORS[self.key.change], self.occurrence))


def files(root: Path) -> list[str]:
    paths = [path for chapter in CHAPTERS.split() for path in (root / "domain" / chapter).rglob("*.py")]
    paths += [root / "domain" / f"{module}.py" for module in MODULES.split()]
    return sorted(path.relative_to(root).as_posix() for path in paths)


def _lineage(node: Any) -> Iterator[Any]:
    while node.parent:
        yield node
        node = node.parent


def _is_declaration(node: Any) -> bool:
    """It is an annotation, a type alias, a decorator, an entry type's traits, or an event's wording."""
    if node.type == "funcdef":
        return node.name.value in ("tell", "workings")
    if node.type == "expr_stmt" and node.children[0].get_code(include_prefix=False) == "traits":
        return True
    if node.parent.type == "annassign":
        annotation = node.parent.children[1]
        return node is annotation or annotation.get_code().strip() == "TypeAlias"
    return node.type in ("decorator", "tfpdef") or (
        node.parent.type == "funcdef" and node is node.parent.annotation
    )


def _in_file(file: str, source: str) -> Iterator[Mutant]:
    lines, occurrences, alike = source.split("\n"), Counter[str](), Counter[Key]()
    for node in ast_nodes(get_ast(source)):
        for change, operator in OPERATORS.items():
            for (number, _), _ in operator.mutation_positions(node):
                occurrences[change] += 1
                if not any(map(_is_declaration, _lineage(node))):
                    names = [n.name.value for n in _lineage(node) if n.type in ("funcdef", "classdef")]
                    key = Key(file, ".".join(reversed(names)), lines[number - 1].strip(), change)
                    alike[key] += 1
                    yield Mutant(key._replace(nth=alike[key]), number, occurrences[change] - 1, source)


def candidates(root: Path) -> list[Mutant]:
    return [m for file in files(root) for m in _in_file(file, (root / file).read_text(encoding="utf-8"))]


def ranked(mutants: Iterable[Mutant], seed: int) -> list[Mutant]:
    return sorted(mutants, key=lambda mutant: mutant.key.digest(seed))


def equivalents() -> dict[Key, str]:
    """The mutants that change nothing, each with the reason."""
    listed = tomllib.loads(Path(__file__).with_name("equivalent.toml").read_text(encoding="utf-8"))
    return {
        Key(**{name: value for name, value in row.items() if name != "why"}): row["why"]
        for row in listed.get("mutant", ())
    }
