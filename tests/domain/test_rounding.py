"""Rounding and splitting, against the same arithmetic in exact fractions."""

import random
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor

import pytest

from fundledger.domain.money import divided, exact, half_up, rounded_down, to_cents, up_to_dollar
from fundledger.domain.shares import split_by_weight


def by_the_rule(amount, weights, limits):
    """Whoever would reach its limit gives it, and the rest is shared again. Odd cents go by remainder."""
    shares = {party: Fraction(amount * weight, sum(weights.values())) for party, weight in weights.items()}
    if full := {party: limits[party] for party in shares if shares[party] >= limits[party]}:
        others = {party: weight for party, weight in weights.items() if party not in full}
        return full | by_the_rule(amount - sum(full.values()), others, limits)
    odd = amount - sum(map(floor, shares.values()))
    lucky = sorted(shares, key=lambda party: (-(shares[party] % 1), party))[:odd]
    return {party: floor(share) + (party in lucky) for party, share in shares.items()}


def test_a_split_of_a_few_cents_among_close_limits_follows_the_rule():
    rng = random.Random(1)
    for _ in range(2000):
        weights = {party: rng.randint(1, 9) for party in "ABCDEF"}
        limits, amount = {party: rng.randrange(7) for party in weights}, rng.randrange(20)
        expected = {party: cents for party, cents in by_the_rule(amount, weights, limits).items() if cents}
        assert {p: share.cents for p, share in split_by_weight(amount, weights, limits).items()} == expected


def test_a_limit_that_is_only_just_reached_is_given_before_the_rest_is_shared():
    # Of 2 cents B's share is 2 × 11 ÷ 21, which passes its limit. A's, 2 × 10 ÷ 21, does not.
    shares = split_by_weight(2, {"A": 10, "B": 11}, {"A": 1, "B": 1})
    assert [(share.of, share.total) for share in shares.values()] == [(1, 10), (2, 21)]


def test_each_way_of_rounding():
    for cents in (Fraction(n, 4) for n in range(-810, 811)):
        assert up_to_dollar(cents) == 100 * ceil(cents / 100)
        assert up_to_dollar(cents, 3, 7) == 100 * ceil(cents * 3 / 700)
        assert rounded_down(cents, 5) == 5 * floor(cents / 5)
        nearest = floor(abs(cents) + Fraction(1, 2)) * (-1 if cents < 0 else 1)
        assert half_up(cents) == divided(int(cents * 4), 4) == nearest


@pytest.mark.parametrize(
    "value", ["9999999999999.99", "-9999999999999", f"0.{'0' * 28}1", 7, Decimal("0e20")]
)
def test_a_number_may_have_thirteen_digits_before_the_point(value):
    assert exact(value) == Decimal(value)


@pytest.mark.parametrize("value", [10**13, f"0.{'0' * 29}1", True, 0.5, "1e3", Decimal("NaN"), None])
def test_what_is_too_large_too_small_or_inexact_is_no_number(value):
    with pytest.raises(ValueError, match=r"out of range|not a number|not exact"):
        exact(value)


def test_a_fraction_of_a_cent_is_no_amount():
    with pytest.raises(ValueError, match="fraction of a cent"):
        to_cents(Decimal("1.001"))
