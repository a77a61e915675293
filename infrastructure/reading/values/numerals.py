"""Reads numbers as people write them, into plain numerals. A cell that is no number raises ValueError."""

import re
from decimal import Context, Decimal
from fractions import Fraction
from math import ulp
from typing import NamedTuple

from fundledger.domain.base.columns import ColumnKind
from fundledger.domain.money import DOLLAR, exact, half_up, to_cents, to_decimal
from fundledger.infrastructure.reading.sheet import NARROW, NumberCell, NumberDisplay, quote, trim
from fundledger.infrastructure.reading.values.currency import SIGN

_FOLD = NARROW | {ord(a): ord(b) for a, b in zip("−–’￥￡\xa0\u202f\u2009\u3000", "--'¥£    ", strict=True)}
_WRITTEN = re.compile(
    rf"([-+( ]*)(?:({SIGN})([-+( ]*))?([0-9.,](?:[0-9.,' ]*[0-9])?)([-)% ]*)({SIGN})?( ?\))?"
)
_SIDE = re.compile(r"(?:(CR|DR)\.? ?(.+)|(.+?) ?\(?(CR|DR)\.?\)?)")
_DASH = re.compile(rf"(?:({SIGN}) *)?(?:--?|[—―‐‒])(?: *({SIGN}))?")
_DIGITS = {
    ".": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\2[0-9]{3})*)(?:\.([0-9]+))?"),
    ",": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([.' ])[0-9]{3}(?:\2[0-9]{3})*)(?:,([0-9]+))?"),
}
_MARK_NAMES = {".": "point", ",": "comma"}
_ANY_DECIMALS = (ColumnKind.NUMBER, ColumnKind.FINE_MONEY)
_LONGEST = 80
_EXCEL_DIGITS = 15


class ParsedNumber(NamedTuple):
    """A number that was typed as text, with its value under each decimal mark that it can be read with."""

    readings: dict[str, str]
    currency: str | None = None
    percent: bool = False
    has_cr_dr: bool = False  # marked CR, or DR for a negative
    dash: bool = False  # the accountant's zero


def parse(text: str) -> ParsedNumber:
    text = text.translate(_FOLD).upper() if len(text) <= _LONGEST else ""
    if text.endswith(("元", "圓")) and text[-2:-1].isdigit():
        text = text[:-1]
    if found := _WRITTEN.fullmatch(text):
        return _parsed(found)
    if dash := _DASH.fullmatch(text):
        return ParsedNumber(dict.fromkeys(_DIGITS, "0"), dash[1] or dash[2], dash=True)
    if (side := _SIDE.fullmatch(text)) and (found := _WRITTEN.fullmatch(side[2] or side[3])):
        readings, currency, percent, *_ = _parsed(found)
        minus = "-" if "DR" in (side[1], side[4]) else ""
        # With a sign as well, it could be meant either way.
        if not percent and not any(numeral.startswith("-") for numeral in readings.values()):
            return ParsedNumber({mark: minus + n for mark, n in readings.items()}, currency, has_cr_dr=True)
    return ParsedNumber({})


def _parsed(found: re.Match[str]) -> ParsedNumber:
    before, prefix, between, digits, after, suffix, close = found.groups("")
    signs = f"{before}{between}0{after}{close}".replace(" ", "")
    percent = "%" in signs
    signs = signs.replace("%", "", 1)
    if signs not in ("0", "+0", "-0", "0-", "(0)") or bool(prefix) + bool(suffix) + percent > 1:
        return ParsedNumber({})
    minus = "" if signs in ("0", "+0") else "-"
    readings = {}
    for mark, pattern in _DIGITS.items():
        if parts := pattern.fullmatch(digits):
            whole, separator, fraction = parts.groups("")
            readings[mark] = f"{minus}{whole.replace(separator, '') or 0}{fraction and '.'}{fraction}"
    return ParsedNumber(readings, prefix or suffix or None, percent)


def currency_of(cell: object) -> str | None:
    if isinstance(cell, str):
        return parse(trim(cell)).currency
    return cell.currency if isinstance(cell, NumberCell) else None


def is_percentage(cell: str | NumberCell) -> bool:
    return (
        bool(cell.display and cell.display.percent)
        if isinstance(cell, NumberCell)
        else "%" in cell or "％" in cell
    )


def has_third_decimal(text: str) -> bool:
    """Whether this is such as 100.005, which is likelier a fraction of a cent than a hundred thousand."""
    return bool(re.search(r"\.[0-9][0-9][1-9]", parse(text).readings.get(".", "")))


def ambiguity_reason(text: str) -> str:
    point, comma = parse(text).readings.values()
    return f"{quote(text)} could be {point} or {comma}; give the decimal mark with --decimal . or --decimal ,"


def from_text(text: str, kind: ColumnKind, mark: str | None, scale: int = 1) -> tuple[str, str | None]:
    """The numeral and its currency sign. With no `mark`, the text must read only one way."""
    readings, currency, percent, _, dash = parse(text)
    if dash and kind is ColumnKind.NUMBER:
        raise ValueError(f"{quote(text)} could mean zero or no value here; write 0, or leave it blank")
    if not readings:
        if kind in _ANY_DECIMALS and text.translate(NARROW).lower() == "none":
            return "none", None
        if kind in _ANY_DECIMALS and re.fullmatch(r"-?[0-9](\.[0-9]+)?[eE]-[0-9]{1,2}", text):
            return _numeral(_times(Decimal(text), scale), kind), None
        if re.fullmatch(r"-?[0-9][.,]?[0-9]*[eE][+-]?[0-9]+", text[:_LONGEST]):
            raise ValueError(
                f"{quote(text)} is in scientific notation and may have lost digits; write it in full"
            )
        raise ValueError(f"{quote(text)} is not {'an amount' if kind is ColumnKind.MONEY else 'a number'}")
    if percent and kind is not ColumnKind.NUMBER:
        raise ValueError(f"{quote(text)} is a percentage, which this column does not take")
    if mark is None:
        if len(set(readings.values())) > 1:
            if kind is ColumnKind.MONEY and scale == 1 and has_third_decimal(text):
                hint = "if the point marks thousands, give --decimal ,"
                raise ValueError(f"{quote(text)} has a third decimal, a fraction of a cent; {hint}")
            raise ValueError(ambiguity_reason(text))
        mark = next(iter(readings))
    if mark not in readings:
        raise ValueError(
            f"{quote(text)} does not fit the decimal {_MARK_NAMES[mark]} of this column (--decimal)"
        )
    return _numeral(_times(Decimal(readings[mark] + ("e-2" if percent else "")), scale), kind), currency


def from_number(cell: NumberCell, kind: ColumnKind, scale: int | None = None) -> str:
    value = exact(Decimal(cell.numeral, Context(traps=[])))
    if cell.display and kind is not ColumnKind.NUMBER:
        _check_display(cell, cell.display, kind, scale)
    elif cell.display and cell.display.bare_percent and value:
        held = _as_excel_shows(cell)
        raise ValueError(
            f"the cell holds {held}, but its format shows {held}%; give it a plain or a true % format"
        )
    scale = scale or 1
    if cell.binary and (kind is not ColumnKind.MONEY or scale > 1):
        value = Decimal(_as_excel_shows(cell))
    value = _times(value, scale)
    return _numeral(
        _nearest_cent_if_noise(value) if cell.binary and kind is ColumnKind.MONEY else value, kind
    )


def _check_display(cell: NumberCell, display: NumberDisplay, kind: ColumnKind, scale: int | None) -> None:
    holds = f"the cell holds {_as_excel_shows(cell)}, but its format shows"
    if display.percent:
        raise ValueError(f"{holds} a percentage, which this column does not take")
    if scale == 1 or kind is ColumnKind.INTEGER:
        return
    negative = cell.numeral.startswith("-")
    if display.against[negative] and float(cell.numeral):
        side = "CR, which is positive" if negative else "DR, which is negative"
        raise ValueError(f"{holds} it as {side} here; give --scale 1 to take what it holds")
    if display.label > display.divisor:
        meant = display.label // display.divisor
        if scale != meant:
            raise ValueError(
                f"{holds} that as units of {meant:,}; give --scale {meant}, or --scale 1 if it is not"
            )
    elif (scale and display.divisor > 1) or display.label != display.divisor:
        raise ValueError(f"{holds} it divided by {display.divisor:,}; give --scale 1 to take what it holds")


def _times(value: Decimal, scale: int) -> Decimal:
    """The value times a power of ten, whatever the decimal context."""
    if scale == 1:
        return value
    sign, digits, exponent = value.as_tuple()
    return Decimal((sign, digits, int(exponent) + len(str(scale)) - 1))


def as_text(cell: NumberCell) -> str:
    if not cell.binary:
        return cell.numeral
    if not abs(float(cell.numeral)) < 10**_EXCEL_DIGITS:
        raise ValueError(
            f"a number cell keeps only {_EXCEL_DIGITS} digits; format it as text and type it again"
        )
    return f"{Decimal(_as_excel_shows(cell)):f}".zfill(cell.digits)


def _as_excel_shows(cell: NumberCell) -> str:
    return f"{float(cell.numeral):.{_EXCEL_DIGITS}g}"


def _nearest_cent_if_noise(value: Decimal) -> Decimal:
    # Noise grows with the amount, and a subtraction leaves that of its larger operands. It never
    # stretches to half of a third decimal.
    noise = min(max(1e-6, 4 * ulp(float(value))), 4e-4)
    cents = half_up(Fraction(value) * DOLLAR)
    if abs(Fraction(value) - Fraction(cents, DOLLAR)) > noise:
        return value
    return to_decimal(cents) if cents % DOLLAR else Decimal(cents // DOLLAR)


def _numeral(value: Decimal, kind: ColumnKind) -> str:
    if not exact(value):
        return "0"
    numeral = f"{value:f}"
    if kind in _ANY_DECIMALS or "." not in numeral:
        return numeral
    if kind is ColumnKind.MONEY:
        return f"{to_decimal(to_cents(value)):f}"
    whole, _, fraction = numeral.partition(".")
    if fraction.strip("0"):
        raise ValueError(f"{quote(numeral)} is not a whole number")
    return whole
