"""Which function decides each entry of this chapter."""

from fundledger.domain.base.rule import rule
from fundledger.domain.opening import balances, entries, liabilities, old_defaults

RULES = (
    rule(entries.Opening, balances.opening),
    rule(entries.Held, balances.held),
    rule(entries.Accrued, balances.accrued),
    rule(entries.Owing, liabilities.owing),
    rule(entries.Capped, liabilities.capped),
    rule(entries.Borne, old_defaults.borne),
    rule(entries.Frozen, old_defaults.frozen),
)
