"""The pool that an assessment shares by weight (HKCC Procedures 4.2.4 to 4.2.6, 4.5.4)."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from fundledger.domain.money import Cents


class Contributor(NamedTuple):
    """What one participant's share of the pool depends on."""

    risk: Cents
    floor: Cents  # the base that its share includes, if the minimum is a floor
    credit: Cents
    allowance: Cents


def smallest_pool(total: Fraction, contributors: Sequence[Contributor]) -> Fraction:
    """The least pool whose shares, less the allowance each uses, sum to `total`.

    As the pool grows, a share counts in full until it passes any floor and the credit, stands still while it
    uses the allowance, and then counts again. So the sum is a broken line, walked from bend to bend.
    """
    if not total:
        return Fraction(0)
    market = sum(contributor.risk for contributor in contributors)
    bends = []
    for risk, floor, credit, allowance in contributors:
        if risk and allowance:
            start = floor + credit
            bends += [(Fraction(start, risk), -risk), (Fraction(start + allowance, risk), risk)]
    per_risk, reached, slope = Fraction(0), Fraction(0), market
    for bend, change in sorted(bends):
        at_bend = reached + (bend - per_risk) * slope
        if at_bend >= total:
            break
        per_risk, reached, slope = bend, at_bend, slope + change
    return (per_risk + (total - reached) / slope) * market
