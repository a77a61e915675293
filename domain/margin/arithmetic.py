"""Exact arithmetic in Decimals that are never rounded, since prices and rates are finer than a cent."""

import decimal
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import wraps
from typing import ParamSpec, TypeVar

from fundledger.domain.money import DOLLAR, Cents, half_up

P = ParamSpec("P")
T = TypeVar("T")

ZERO = Decimal(0)

# Every field is given, since one left out is copied from the host's DefaultContext.
_UNBOUNDED = decimal.Context(
    prec=decimal.MAX_PREC,
    rounding=decimal.ROUND_HALF_EVEN,
    Emin=decimal.MIN_EMIN,
    Emax=decimal.MAX_EMAX,
    capitals=1,
    clamp=0,
    flags=[],
    traps=[decimal.Inexact, decimal.InvalidOperation],
)


def exactly(function: Callable[P, T]) -> Callable[P, T]:
    """Make the function's sums and products exact, whatever the caller's context. Divide with Fractions."""

    @wraps(function)
    def in_unbounded_context(*args: P.args, **kwargs: P.kwargs) -> T:
        with decimal.localcontext(_UNBOUNDED):
            return function(*args, **kwargs)

    return in_unbounded_context


def nearest_cent(amount: Decimal | Fraction) -> Cents:
    numerator, denominator = amount.as_integer_ratio()
    cents, rest = divmod(numerator * DOLLAR, denominator)
    return half_up(Fraction(numerator * DOLLAR, denominator)) if rest else cents


def plain(number: Decimal) -> Decimal:
    """The number without trailing zeros or a sign on zero. Call it under `exactly`."""
    return number.normalize() + 0
