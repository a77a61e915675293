"""What an entry type must declare, and what is read off the declarations."""

import re
from dataclasses import MISSING, fields
from decimal import Decimal
from pathlib import Path
from typing import Literal

import pytest
from pydantic import Field, create_model

from fundledger import entries
from fundledger.domain import decide
from fundledger.domain.base import entry
from fundledger.domain.base.columns import Id, Money
from fundledger.domain.base.rule import rule
from fundledger.domain.base.traits import Effect, Traits
from fundledger.domain.catalogue.entries import COLUMNS, TRAITS, TYPES, column_kinds, types_where
from fundledger.domain.journal.events import NEVER_IN_FORCE

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(autouse=True)
def no_trial_type_stays(monkeypatch):
    monkeypatch.setattr(entry, "MODELS", dict(entry.MODELS))


def test_no_trait_has_a_default():
    assert all(f.kw_only and f.default is f.default_factory is MISSING for f in fields(Traits))


def test_a_type_inherits_neither_its_traits_nor_its_docstring():
    with pytest.raises(TypeError, match="`gift` lacks `traits` of its own and a docstring"):

        class Gift(entries.Deposit):
            type: Literal["gift"] = "gift"


def test_each_column_needs_its_meaning():
    with pytest.raises(TypeError, match="lacks a description of `amount` and a description of `donor`"):

        class Gift(entry.HasAmount, entry.Entry):
            """A gift."""

            traits = entries.Deposit.traits
            type: Literal["gift"] = "gift"
            donor: Id


def test_a_host_may_subclass_a_type_and_declare_nothing():
    class Receipt(entries.Deposit):
        pass

    assert Receipt(date="2024-06-03", participant="A", amount=5).traits is TRAITS["deposit"]
    assert entry.MODELS["deposit"] is entries.Deposit


def test_each_type_needs_just_one_rule():
    rules = {kind: rule(TYPES[kind], function) for kind, function in decide.RULES.items()}
    assert decide.by_type(*rules.values()) == decide.RULES
    with pytest.raises(TypeError, match="Refund needs a `type` of its own, and just one rule"):
        decide.by_type(*rules.values(), rule(entries.Refund, decide.RULES["deposit"]))
    del rules["refund"]
    with pytest.raises(TypeError, match="`refund` lacks a rule"):
        decide.by_type(*rules.values())


def test_only_the_journal_s_own_types_are_never_in_force():
    assert set(types_where(lambda traits: traits.effect is not Effect.ON_THE_BOOK)) == set(NEVER_IN_FORCE)
    assert TRAITS.keys() - TYPES.keys() == {"upgrade", "propose", "approve", "reject"}


def test_a_column_s_kind_follows_from_its_annotation():
    kinds = column_kinds()
    assert tuple(kinds) == COLUMNS
    columns = ("due", "defaulter", "stands", "quantity", "haircut", "rights", "issuer")
    assert " ".join(kinds[column].name for column in columns) == "DATE ID KEYWORD MONEY NUMBER INTEGER TEXT"


@pytest.mark.parametrize(
    ("annotation", "reason"),
    [(Money, "NUMBER in `held`, but MONEY in `gift`"), (Decimal, "needs an annotation")],
)
def test_a_column_has_one_known_kind_in_all_types(monkeypatch, annotation, reason):
    model = create_model("Gift", __base__=entry.Entry, price=(annotation, Field(description="Its price")))
    monkeypatch.setitem(TYPES, "gift", model)
    with pytest.raises(TypeError, match=reason):
        column_kinds.__wrapped__()


def documented():
    """Each type in the tables of types, with its required and its optional columns."""
    found = {}
    for page in ("entries.md", "taking-on.md"):
        text = (DOCS / page).read_text(encoding="utf-8")
        for table in re.findall(r"^\|[^|\n]+\| columns \|.*\n.*\n((?:\|.*\n)+)", text, re.MULTILINE):
            for line in table.splitlines():
                kinds, columns = line.split("|")[1:3]
                required, _, optional = (set(re.findall(r"`(\w+)`", part)) for part in columns.partition("["))
                if "those of" in columns:
                    required, also = found[required.pop()]
                    optional |= also
                found |= dict.fromkeys(re.findall(r"`(\w+)`", kinds), (required, optional))
    return found


def test_the_docs_give_each_type_the_columns_that_it_declares():
    declared = {}
    for kind, model in TYPES.items():
        required = {name for name, field in model.model_fields.items() if field.is_required()} - {"date"}
        declared[kind] = required, model.model_fields.keys() - entry.Entry.model_fields.keys() - required
    assert documented() == declared


def test_every_type_is_exported():
    assert set(TYPES.values()) <= {getattr(entries, name) for name in entries.__all__}
