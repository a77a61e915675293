"""Every entry type by name, with its traits and its columns; and from a row's columns to an entry.

Importing a chapter's entries registers their types.
"""

from collections.abc import Callable, Mapping
from datetime import date
from functools import cache
from typing import Any

from pydantic import ValidationError

import fundledger.domain.bank.entries
import fundledger.domain.closeout.entries
import fundledger.domain.collateral.entries
import fundledger.domain.contributions.entries
import fundledger.domain.default.entries
import fundledger.domain.limits.entries
import fundledger.domain.membership.entries
import fundledger.domain.opening.entries
import fundledger.domain.resources.entries
import fundledger.domain.settings.entries  # noqa: F401
from fundledger.domain.assessment.entries import RiskSheet
from fundledger.domain.base.columns import ColumnKind, kind_of
from fundledger.domain.base.entry import MODELS, Entry, known_columns, refusal
from fundledger.domain.base.traits import Traits
from fundledger.domain.errors import InvalidInput, Problem, unknown
from fundledger.domain.journal.entries import JOURNAL_TRAITS

TYPES = dict(sorted(MODELS.items()))
# By the name under which an entry is stored, so with the types that only the ledger writes.
TRAITS = {kind: model.traits for kind, model in TYPES.items()} | JOURNAL_TRAITS
COLUMNS = known_columns()


def types_where(test: Callable[[Traits], bool]) -> tuple[str, ...]:
    """The names of the types whose traits pass the test, as for a query."""
    return tuple(kind for kind, traits in TRAITS.items() if test(traits))


@cache
def column_kinds() -> Mapping[str, ColumnKind]:
    """Each column's kind. A file's column is read before its rows' types are, so all types must agree."""
    found: dict[str, tuple[ColumnKind, str]] = {}
    common = Entry.model_fields
    for name, model in TYPES.items():
        for column, field in model.model_fields.items():
            if column in found and column in common:
                continue
            if not (kind := kind_of(field)):
                raise TypeError(f"the column `{column}` of `{name}` needs an annotation from `columns`")
            first, other = found.setdefault(column, (kind, name))
            if first is not kind:
                raise TypeError(
                    f"the column `{column}` is {first.name} in `{other}`, but {kind.name} in `{name}`"
                )
    return {column: kind for column, (kind, _) in found.items()}


column_kinds()  # so that a fault in a declaration shows at import


def parse(row: Mapping[str, Any]) -> Entry:
    """A blank or None stands for a column that is not given."""
    columns = {name: value for name, value in row.items() if value is not None and value != ""}
    if "type" not in columns:
        raise InvalidInput(Problem("is missing", column="type"))
    kind = columns["type"] = str(columns["type"]).strip().lower()
    if kind not in TYPES:
        raise InvalidInput(Problem(unknown("type", kind, TYPES), column="type"))
    try:
        entry: Entry = TYPES[kind].__pydantic_validator__.validate_python(columns)
    except ValidationError as error:
        raise refusal(kind, error) from None
    return entry


def restore(day: date, content: Mapping[str, Any]) -> Entry:
    """The entry whose stored content this is."""
    if "cents" in content:
        return RiskSheet.model_construct(date=day, cents=content["cents"])
    entry: Entry = TYPES[content["type"]].__pydantic_validator__.validate_python({"date": day, **content})
    return entry
