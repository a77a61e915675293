"""What every entry has, and a plain reason for each fault in its columns."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from fundledger.domain.base.columns import Day, Id, Money, Text
from fundledger.domain.base.traits import Traits
from fundledger.domain.errors import InvalidInput, Problem, unknown
from fundledger.domain.money import Cents, to_cents

MODELS: dict[str, type["Entry"]] = {}  # by type


class Entry(BaseModel):
    """One row of a journal.

    Each type is a subclass with a docstring, its `traits`, its name as the default of `type`, and a
    description of every other field. Its chapter's `RULES` names the rule that decides it.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    traits: ClassVar[Traits]

    date: Day = Field(description="The date on which it takes effect, in the fund's time zone")
    type: str
    ref: Id | None = Field(default=None, description="A name for this entry that no other has")
    corrects: Id | None = Field(default=None, description="The ref of the entry that this one replaces")
    note: Text | None = Field(default=None, description="A remark, which no rule reads")
    # The last three say how it is to be posted, and are no part of its content.
    stands: bool = Field(default=False, description="Record it even if the rules object")
    before: Id | None = Field(default=None, description="The ref of the day's entry that it goes before")
    repeat: bool = Field(default=False, description="With a ref: it is meant, whatever entry it resembles")

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        """The first class to name a `type` declares it, so a host's subclass needs nothing of its own."""
        if isinstance(kind := cls.model_fields["type"].default, str) and kind not in MODELS:
            if lacking := list(_lacking(cls)):
                raise TypeError(f"the entry type `{kind}` lacks {' and '.join(lacking)}")
            MODELS[kind] = cls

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
    """An entry about one participant."""

    participant: Id = Field(description="The participant's id")


class HasAmount(BaseModel):
    """Gives an entry its `amount` in `cents`. Each type declares the field again, to say what it means."""

    model_config = ConfigDict(defer_build=True)

    amount: Money

    @property
    def cents(self) -> Cents:
        return to_cents(self.amount)


def _lacking(model: type[Entry]) -> Iterator[str]:
    if not isinstance(vars(model).get("traits"), Traits):
        yield "`traits` of its own"
    if Entry.__doc__ and not model.__doc__:  # `python -OO` drops them all
        yield "a docstring"
    for name, field in model.model_fields.items():
        if name != "type" and not field.description:
            yield f"a description of `{name}`"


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
