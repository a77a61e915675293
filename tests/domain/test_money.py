from decimal import ROUND_HALF_UP, Decimal, localcontext
from fractions import Fraction

import pytest

from fundledger.domain.money import half_up, show, to_decimal


@pytest.mark.parametrize("cents", [0, 1, -1, 99, -100, 150, -250, 123_456_789, -(10**40) - 5])
def test_cents_are_converted_shown_and_rounded_exactly_in_any_context(cents):
    exact = Decimal(f"{cents}e-2")
    with localcontext(prec=1):
        assert to_decimal(cents).as_tuple() == exact.as_tuple()
        assert show(cents) == f"{exact:,f}"
    with localcontext(prec=60):
        rounded = int(exact.quantize(1, ROUND_HALF_UP))
    assert half_up(Fraction(cents, 100)) == rounded
    assert half_up(Fraction(cents), 100) == 100 * rounded
