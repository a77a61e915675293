"""A report: typed rows, the point in history that they show, and how they are laid out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Generic, TypeVar

from pydantic import BeforeValidator, Field, InstanceOf, WrapSerializer, model_validator
from pydantic.json_schema import SkipJsonSchema

from fundledger.domain.money import Cents, to_decimal
from fundledger.projections.result import Result

Row = TypeVar("Row", covariant=True)


def optional_decimal(cents: Cents | None) -> Decimal | None:
    return None if cents is None else to_decimal(cents)


@dataclass(frozen=True, slots=True)
class Layout:
    """What is true of a kind of report, whatever its rows."""

    name: str
    title: str
    row_type: type[Any]
    key: tuple[str, ...] = ()
    totals: tuple[str, ...] = ()
    # For the table alone: the fields that head a table of their own, those that stand on a line above
    # their rows, and those it has no room for.
    heading: tuple[str, ...] = ()
    caption: tuple[str, ...] = ()
    omitted: tuple[str, ...] = ()
    sparse: Mapping[str, str] = field(default_factory=dict)  # shown only if a row has that other field
    party: str = ""  # the field in which None is the house's side
    prose_heading: bool = False  # each field of the heading has its own line, which may wrap
    words: Mapping[str, str] = field(default_factory=dict)  # in place of the rulebook's

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(column.name for column in fields(self.row_type))


# Some rows are read only as they are iterated.
_LISTED = WrapSerializer(lambda rows, serialise: serialise(list(rows)))


class Report(Result, Generic[Row]):
    """`position` and `head` name the last event it could see, so `known_at=position` repeats it exactly."""

    layout: SkipJsonSchema[InstanceOf[Layout]] = Field(repr=False, exclude=True)
    rows: Annotated[Sequence[Row], BeforeValidator(list), _LISTED]
    as_of: date | None = None
    position: int | None = None
    head: str | None = None
    subject: str = ""
    words: SkipJsonSchema[Mapping[str, str]] = Field(default_factory=dict, repr=False, exclude=True)
    """The rulebook's, for our names."""

    @model_validator(mode="before")
    @classmethod
    def _read_back(cls, given: Any) -> Any:
        """Its JSON has no layout, so it gets a plain one."""
        if isinstance(given, dict) and "layout" not in given:
            row_type, *_ = (*cls.__pydantic_generic_metadata__["args"], object)
            return {"layout": Layout("report", "Report", row_type), **given}
        return given
