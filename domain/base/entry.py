"""What every entry has, and a plain reason for each fault in its columns."""

from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from fundledger.domain.base.columns import Day, Id, Money, Text
from fundledger.domain.errors import InvalidInput, Problem, unknown
from fundledger.domain.money import Cents, to_cents

MODELS: dict[str, type["Entry"]] = {}  # by type


class Entry(BaseModel):
    """One row of a journal. It takes effect on `date`; with `corrects` it replaces the entry of that ref."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    date: Day
    type: str
    ref: Id | None = None
    corrects: Id | None = None
    note: Text | None = None
    stands: bool = False  # record it even if the rules object; no part of its content
    before: Id | None = None  # the ref of the day's entry that it goes before; no part of it either
    repeat: bool = False  # with a ref: it is meant, whatever entry it resembles; nor is this

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if isinstance(kind := cls.model_fields["type"].default, str):
            MODELS.setdefault(kind, cls)

    if not TYPE_CHECKING:  # type checkers should see each model's own fields

        def __init__(self, /, **columns):
            try:
                super().__init__(**columns)
            except ValidationError as error:
                raise refusal(type(self).model_fields["type"].default, error) from None

        __init__.__pydantic_base_init__ = True  # so that validation does not go through it

    def given(self) -> dict[str, Any]:
        """Its columns as a row would give them."""
        return {name: "none" if name == "value" and value is None else value for name, value in self}

    def content(self) -> dict[str, Any]:
        """Its columns as they are stored, without the date and the ref, which every event has."""
        columns = self.__pydantic_serializer__.to_python(self, mode="json", exclude_defaults=True)
        del columns["date"]
        for name in ("ref", "stands", "before", "repeat"):
            columns.pop(name, None)
        return {"type": self.type, **columns}


class ParticipantEntry(Entry):
    participant: Id


class HasAmount(BaseModel):
    model_config = ConfigDict(defer_build=True)

    amount: Money

    @property
    def cents(self) -> Cents:
        return to_cents(self.amount)


def known_columns() -> tuple[str, ...]:
    return tuple(dict.fromkeys(column for kind in sorted(MODELS) for column in MODELS[kind].model_fields))


def refusal(kind: str, error: ValidationError) -> InvalidInput:
    return InvalidInput(*(_problem(kind, fault) for fault in error.errors()))


def _problem(kind: str, fault: ErrorDetails) -> Problem:
    column = str(fault["loc"][0])
    match fault["type"]:
        case "missing":
            reason = f"is missing; `{kind}` needs it"
        case "extra_forbidden" if column in known_columns():
            reason = f"`{kind}` takes no {column}; leave it blank"
        case "extra_forbidden":
            reason = unknown("column", column, known_columns())
        case "literal_error":
            choices = fault["ctx"]["expected"].split("'")[1::2]
            reason = unknown(column, str(fault["input"]), choices)
        case "bool_parsing" | "bool_type":
            reason = "must be yes or no"
        case "string_type":
            reason = f"must be text, not {type(fault['input']).__name__}"
        case _:
            reason = fault["msg"].removeprefix("Value error, ")
    return Problem(reason, column=column)
