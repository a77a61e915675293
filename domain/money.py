"""Money is a whole number of cents. Nothing here depends on the decimal context."""

import re
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import TypeAlias

Cents: TypeAlias = int

DOLLAR = 100
MAX_DIGITS = 13
# The currencies that have no decimals (ISO 4217).
WHOLE_CURRENCIES = frozenset({
    "BIF", "CLP", "DJF", "GNF", "ISK", "JPY", "KMF", "KRW", "PYG", "RWF", "UGX", "VND", "VUV", "XAF", "XOF",
    "XPF",
})  # fmt: skip
_CENT = Decimal("0.01")
_UNROUNDED = Context(prec=MAX_PREC, Emin=MIN_EMIN, Emax=MAX_EMAX, clamp=0)
_PLAIN = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")


def exact(value: object) -> Decimal:
    """A Decimal, an int or a plain numeral as a Decimal. Anything that might be inexact is a ValueError."""
    if isinstance(value, float):
        raise ValueError(f"{value!r} is a float, which is not exact; give a Decimal, an int or a string")
    if (isinstance(value, str) and _PLAIN.fullmatch(value.strip())) or (
        isinstance(value, int) and not isinstance(value, bool)
    ):
        value = Decimal(value)
    if not isinstance(value, Decimal) or not value.is_finite():
        raise ValueError(f"{str(value)[:40]!r} is not a number")
    if value and not -30 < value.adjusted() < MAX_DIGITS:
        raise ValueError(f"the number is out of range: at most {MAX_DIGITS} digits before the point")
    return value


def to_cents(amount: Decimal) -> Cents:
    numerator, denominator = amount.as_integer_ratio()
    cents, rest = divmod(numerator * DOLLAR, denominator)
    if rest:
        raise ValueError(f"{amount:f} has a fraction of a cent")
    return cents


def to_decimal(cents: Cents) -> Decimal:
    return _UNROUNDED.multiply(cents, _CENT)


def numeral(value: Decimal) -> str:
    """Never in scientific notation, which `exact` would not read back."""
    return f"{value:f}"


def show(cents: Cents) -> str:
    return f"{cents // DOLLAR:,}.{cents % DOLLAR:02}" if cents >= 0 else f"-{show(-cents)}"


def up_to_dollar(cents: Fraction | Cents, times: int = 1, over: int = 1) -> Cents:
    """Of `cents` × `times` ÷ `over`."""
    return -(-cents.numerator * times // (cents.denominator * over * DOLLAR)) * DOLLAR


def rounded_down(cents: Fraction | Cents, unit: Cents) -> Cents:
    return cents // unit * unit


def divided(cents: Cents, by: int) -> Cents:
    """To the nearest whole number, a half going away from zero. `by` is above zero."""
    nearest = (2 * abs(cents) + by) // (2 * by)
    return nearest if cents >= 0 else -nearest


def half_up(cents: Fraction, unit: Cents = 1) -> Cents:
    """To the nearest unit, a half going away from zero."""
    return divided(cents.numerator, cents.denominator * unit) * unit
