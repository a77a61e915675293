"""The kinds of value in a journal's columns. An entry's fields are annotated with these."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from enum import Enum, auto
from typing import Annotated, Literal, TypeAlias, get_args, get_origin

from pydantic import AfterValidator, BeforeValidator, PlainSerializer, WithJsonSchema
from pydantic.fields import FieldInfo

from fundledger.domain.calendar import read_date
from fundledger.domain.money import exact, numeral, to_cents, to_decimal

MAX_ID, MAX_TEXT, MAX_COUNT = 128, 10_000, 100_000


class ColumnKind(Enum):
    """How a file's cell is read. DATE gives a `datetime.date`, and every other kind a string."""

    TEXT = auto()  # as typed, less outer spaces
    ID = auto()  # as TEXT, with full-width letters and digits in ASCII
    KEYWORD = auto()  # NFKC, lower case
    DATE = auto()
    MONEY = auto()  # a plain numeral with no decimals or two
    NUMBER = auto()  # a plain numeral, or "none"
    INTEGER = auto()
    FINE_MONEY = auto()  # as NUMBER, but it is money: a scale multiplies it, and it is never a percentage


def read_id(value: str) -> str:
    value = value.strip()
    if not value or len(value) > MAX_ID or not value.replace("\u3000", " ").isprintable():
        raise ValueError(f"must be 1 to {MAX_ID} printable characters, on one line")
    return value


def read_text(value: str) -> str:
    if len(value) > MAX_TEXT:
        raise ValueError(f"is longer than {MAX_TEXT:,} characters")
    value.encode()  # half a surrogate pair cannot be stored
    return value.strip()


def _money(value: object) -> Decimal:
    return to_decimal(to_cents(exact(value)))


def _not_negative(value: Decimal) -> Decimal:
    if value < 0:
        raise ValueError(f"must not be negative, but is {value:f}")
    return value


def _positive(value: Decimal) -> Decimal:
    if value <= 0:
        raise ValueError(f"must be above zero, but is {value:f}")
    return value


def _number(value: object) -> Decimal:
    """Without trailing zeros, so that 0.020 and 0.02 are the same content."""
    whole, _, decimals = f"{exact(value) or Decimal(0):f}".partition(".")
    if len(decimals := decimals.rstrip("0")) > 18:
        raise ValueError("has more than 18 decimals")
    return Decimal(f"{whole}.{decimals}")


def _part(value: Decimal) -> Decimal:
    if not 0 <= value <= 1:
        raise ValueError(f"must be from 0 to 1 (0.4 is 40%), not {value:f}")
    return value


def _count(value: object) -> int:
    whole, denominator = exact(value).as_integer_ratio()
    if denominator != 1 or not 0 <= whole <= MAX_COUNT:
        raise ValueError(f"must be a whole number from 0 to {MAX_COUNT:,}")
    return whole


def _keyword(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def or_a_tranche(*keywords: str) -> WithJsonSchema:
    """Publishes a `KeywordId`'s choices under every rulebook. Only the entry's rule knows the tranches."""
    tranche = {"type": "string", "description": "A tranche of the rulebook"}
    return WithJsonSchema({"anyOf": [{"type": "string", "enum": list(keywords)}, tranche]})


_IN_ITS_OWN_CURRENCY = object()
_plain = PlainSerializer(numeral, return_type=str, when_used="json")
Keyword = BeforeValidator(_keyword)
Upper = BeforeValidator(lambda value: value.strip().upper() if isinstance(value, str) else value)
Day: TypeAlias = Annotated[dt.date, BeforeValidator(read_date), ColumnKind.DATE]
Id: TypeAlias = Annotated[str, AfterValidator(read_id), ColumnKind.ID]
Name: TypeAlias = Annotated[Id, ColumnKind.TEXT]  # as short as an id, but read as it was typed
KeywordId: TypeAlias = Annotated[Id, Keyword, ColumnKind.KEYWORD]  # its choices depend on the rulebook
Text: TypeAlias = Annotated[str, AfterValidator(read_text), ColumnKind.TEXT]
Count: TypeAlias = Annotated[int, BeforeValidator(_count), ColumnKind.INTEGER]
SignedMoney: TypeAlias = Annotated[Decimal, BeforeValidator(_money), ColumnKind.MONEY]
Money: TypeAlias = Annotated[SignedMoney, AfterValidator(_not_negative)]
PositiveMoney: TypeAlias = Annotated[SignedMoney, AfterValidator(_positive)]
FaceAmount: TypeAlias = Annotated[PositiveMoney, _IN_ITS_OWN_CURRENCY]
Number: TypeAlias = Annotated[Decimal, BeforeValidator(_number), _plain, ColumnKind.NUMBER]
Rate: TypeAlias = Annotated[Number, AfterValidator(_positive)]
Part: TypeAlias = Annotated[Number, AfterValidator(_part)]
Account: TypeAlias = Annotated[Literal["base", "variable"], Keyword]


def _parts(*annotations: object) -> Iterator[object]:
    """The types and the marks in these annotations, innermost first."""
    for annotation in annotations:
        if not (origin := get_origin(annotation)):
            yield annotation
        elif origin is Literal:
            yield Literal
        else:
            yield from _parts(*get_args(annotation))


def kind_of(field: FieldInfo) -> ColumnKind | None:
    """The kind that the field's annotation names last, or else the one that its type implies."""
    parts = list(_parts(field.annotation, *field.metadata))
    if named := [part for part in parts if isinstance(part, ColumnKind)]:
        return named[-1]
    if Literal in parts or bool in parts or Keyword in parts:
        return ColumnKind.KEYWORD
    return ColumnKind.TEXT if str in parts else None


def is_in_fund_currency(field: FieldInfo) -> bool:
    """Whether it is money, and no asset's face amount."""
    parts = _parts(field.annotation, *field.metadata)
    return kind_of(field) is ColumnKind.MONEY and _IN_ITS_OWN_CURRENCY not in parts
