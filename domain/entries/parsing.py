"""From a row's columns to an entry, with a plain reason for each fault."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from fundledger.domain import entries
from fundledger.domain.entries.base import Entry
from fundledger.domain.entries.core import RiskSheet
from fundledger.domain.errors import InvalidInput, Problem, unknown

TYPES: dict[str, type[Entry]] = {
    model.model_fields["type"].default: model
    for model in (getattr(entries, name) for name in entries.__all__)
    if model is not Entry
}
COLUMNS = tuple(dict.fromkeys(column for model in TYPES.values() for column in model.model_fields))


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
    model = RiskSheet if "cents" in content else TYPES[content["type"]]
    return model.model_validate({"date": day, **content})


def refusal(kind: str, error: ValidationError) -> InvalidInput:
    return InvalidInput(*(_problem(kind, fault) for fault in error.errors()))


def _problem(kind: str, fault: ErrorDetails) -> Problem:
    column = str(fault["loc"][0])
    match fault["type"]:
        case "missing":
            reason = f"is missing; `{kind}` needs it"
        case "extra_forbidden" if column in COLUMNS:
            reason = f"`{kind}` takes no {column}; leave it blank"
        case "extra_forbidden":
            reason = unknown("column", column, COLUMNS)
        case "literal_error":
            choices = fault["ctx"]["expected"].split("'")[1::2]
            reason = unknown(column, str(fault["input"]), choices)
        case "string_type":
            reason = f"must be text, not {type(fault['input']).__name__}"
        case _:
            reason = fault["msg"].removeprefix("Value error, ")
    return Problem(reason, column=column)
