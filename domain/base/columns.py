"""The kinds of value in a journal's columns."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal, TypeAlias

from pydantic import AfterValidator, BeforeValidator, PlainSerializer

from fundledger.domain.calendar import read_date
from fundledger.domain.money import exact, numeral, to_cents, to_decimal

MAX_ID, MAX_TEXT, MAX_COUNT = 128, 10_000, 100_000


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


_plain = PlainSerializer(numeral, return_type=str, when_used="json")
Keyword = BeforeValidator(_keyword)
Upper = BeforeValidator(lambda value: value.strip().upper() if isinstance(value, str) else value)
Day: TypeAlias = Annotated[dt.date, BeforeValidator(read_date)]
Id: TypeAlias = Annotated[str, AfterValidator(read_id)]
Text: TypeAlias = Annotated[str, AfterValidator(read_text)]
Count: TypeAlias = Annotated[int, BeforeValidator(_count)]
SignedMoney: TypeAlias = Annotated[Decimal, BeforeValidator(_money)]
Money: TypeAlias = Annotated[SignedMoney, AfterValidator(_not_negative)]
PositiveMoney: TypeAlias = Annotated[SignedMoney, AfterValidator(_positive)]
Number: TypeAlias = Annotated[Decimal, BeforeValidator(_number), _plain]
Rate: TypeAlias = Annotated[Number, AfterValidator(_positive)]
Part: TypeAlias = Annotated[Number, AfterValidator(_part)]
Account: TypeAlias = Annotated[Literal["base", "variable"], Keyword]
