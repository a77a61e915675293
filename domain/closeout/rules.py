"""Which function decides each entry of this chapter."""

from fundledger.domain.base.rule import rule
from fundledger.domain.closeout import entries, netting, shortfall

RULES = (
    rule(entries.Closeout, netting.closeout),
    rule(entries.Certify, netting.certify),
    rule(entries.Claim, shortfall.claim),
)
