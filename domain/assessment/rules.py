"""Which function decides each entry of this chapter."""

from fundledger.domain.assessment import daily, entries, sizing
from fundledger.domain.base.rule import rule

RULES = (
    rule(entries.Exposure, daily.exposure),
    rule(entries.Risk, daily.risk),
    rule(entries.Assess, sizing.assess),
    rule(entries.Waive, sizing.waive),
)
