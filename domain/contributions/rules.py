"""Which function decides each entry of this chapter."""

from fundledger.domain.base.rule import rule
from fundledger.domain.contributions import entries, interest, payments

RULES = (
    rule(entries.Demand, payments.demand),
    rule(entries.Deposit, payments.deposit),
    rule(entries.Refund, payments.refund),
    rule(entries.Recapitalise, payments.recapitalise),
    rule(entries.Withhold, payments.withhold),
    rule(entries.Release, payments.release),
    rule(entries.Interest, interest.interest),
)
