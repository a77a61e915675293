"""A report: typed rows, the point in history that they show, and how they are laid out."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any, Generic, NamedTuple, TypeVar

from pydantic import BeforeValidator, Field, InstanceOf, WrapSerializer, model_validator
from pydantic.json_schema import SkipJsonSchema

from fundledger.domain.money import Cents, to_cents, to_decimal
from fundledger.projections.result import Result

Row = TypeVar("Row", covariant=True)


def optional_decimal(cents: Cents | None) -> Decimal | None:
    return None if cents is None else to_decimal(cents)


def total(amounts: Iterable[Decimal | None]) -> Decimal:
    """The sum of the amounts, exact under any decimal context."""
    return to_decimal(sum(to_cents(amount) for amount in amounts if amount))


def amounts_of(row_type: type[Any]) -> tuple[str, ...]:
    """The fields that are always amounts."""
    return tuple(name for name, kind in row_type.__annotations__.items() if kind is Decimal)


class Streamed(Sequence[Row]):
    """Rows that are read as they are iterated. Only indexing or counting them holds them all."""

    def __init__(self, rows: Callable[[], Iterator[Row]]) -> None:
        self._rows = rows

    @cached_property
    def _all(self) -> list[Row]:
        return list(self._rows())

    def __iter__(self) -> Iterator[Row]:
        return iter(self._all) if "_all" in vars(self) else self._rows()

    def __len__(self) -> int:
        return len(self._all)

    def __getitem__(self, index: Any) -> Any:
        return self._all[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._all == list(other)


class Change(Decimal):
    """An amount that people are shown with its sign."""


class Derived(NamedTuple):
    """A table whose rows follow from a report's own, such as a summary."""

    layout: "Layout"
    rows: "Callable[[Report[Any]], Iterable[Any]]"


@dataclass(frozen=True, slots=True)
class Layout:
    """A report's name, its type of row, and how its tables are laid out."""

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
    footnote: str = ""  # the field that a table gives as a letter, and spells out below
    downwards: tuple[str, ...] = ()  # for a sheet of one row, a field a line: a total, and then its parts
    legend: str = ""  # below the table
    across: tuple[str, ...] | None = None  # the totals that hold across the headings too, if not all do
    lines: Derived | None = None  # what people are shown in place of the rows
    summaries: tuple[Derived, ...] = ()
    verdict: Callable[[Sequence[Any]], str] | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(column.name for column in fields(self.row_type))

    @property
    def grand_totals(self) -> tuple[str, ...]:
        return self.totals if self.across is None else self.across


# Some rows are read only as they are iterated.
_LISTED = WrapSerializer(lambda rows, serialise: serialise(list(rows)))


class Report(Result, Generic[Row]):
    """A report's rows, with their layout and the point in history that they show.

    `position` and `head` name the last event it could see, so `known_at=position` repeats it exactly.
    """

    layout: SkipJsonSchema[InstanceOf[Layout]] = Field(repr=False, exclude=True)
    rows: Annotated[Sequence[Row], BeforeValidator(list), _LISTED]
    as_of: date | None = None
    position: int | None = None
    head: str | None = None
    subject: str = ""
    words: SkipJsonSchema[Mapping[str, str]] = Field(default_factory=dict, repr=False, exclude=True)
    """The rulebook's words for our names."""

    @property
    def summaries(self) -> "dict[str, Report[Any]]":
        """Totals and the like, by name, such as a waterfall's by layer. They follow from the rows alone."""
        return {
            layout.name: replace(self, layout=layout, rows=list(rows(self)))
            for layout, rows in self.layout.summaries
        }

    @property
    def verdict(self) -> str | None:
        """The answer in a sentence, for the reports that have one."""
        return (self.layout.verdict(self.rows) or None) if self.layout.verdict else None

    @model_validator(mode="before")
    @classmethod
    def _read_back(cls, given: Any) -> Any:
        """Its JSON has no layout, so it gets a plain one."""
        if isinstance(given, dict) and "layout" not in given:
            row_type, *_ = (*cls.__pydantic_generic_metadata__["args"], object)
            return {"layout": Layout("report", "Report", row_type), **given}
        return given
