"""Which function decides each entry of this chapter, and the two on assets that can revise a loss."""

from fundledger.domain.base.rule import rule
from fundledger.domain.collateral import entries as collateral
from fundledger.domain.default import (
    declaration,
    entries,
    late,
    priority,
    recovery,
    replenishment,
    sales,
    waterfall,
)

RULES = (
    rule(collateral.Redeliver, sales.redeliver),
    rule(collateral.Realise, sales.realise),
    rule(entries.Priority, priority.priority),
    rule(entries.Default, declaration.default),
    rule(entries.Event, declaration.relevant_event),
    rule(entries.Apply, waterfall.apply),
    rule(entries.Replenish, replenishment.replenish),
    rule(entries.Pending, replenishment.pending),
    rule(entries.Secure, replenishment.secure),
    rule(entries.Recover, recovery.recover),
    rule(entries.Setoff, recovery.setoff),
    rule(entries.Delay, late.delay),
    rule(entries.Proceeds, late.proceeds),
)
