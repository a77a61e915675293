"""Which function decides each entry of this chapter."""

from fundledger.domain.base.rule import rule
from fundledger.domain.collateral import entries, holdings, lodging, maturity

RULES = (
    rule(entries.Lodge, lodging.lodge),
    rule(entries.Related, lodging.related),
    rule(entries.Revalue, holdings.revalue),
    rule(entries.Expire, maturity.expire),
)
