"""The entries of a journal, as typed models."""

from fundledger.domain.assessment.entries import Assess, Exposure, Risk, Waive
from fundledger.domain.base.entry import Entry
from fundledger.domain.collateral.entries import Expire, Lodge, Realise, Redeliver, Related, Revalue
from fundledger.domain.contributions.entries import (
    Demand,
    Deposit,
    Interest,
    Recapitalise,
    Refund,
    Release,
    Withhold,
)
from fundledger.domain.default.entries import (
    Apply,
    Default,
    Delay,
    Event,
    Pending,
    Priority,
    Proceeds,
    Recover,
    Replenish,
    Secure,
)
from fundledger.domain.journal.entries import Void
from fundledger.domain.limits.entries import Capital, Cover, Liability
from fundledger.domain.membership.entries import Admit, Amend, Resign, Revoke, Terminate, Unresign
from fundledger.domain.resources.entries import (
    Borrow,
    Cost,
    Dissolve,
    Investment,
    Recharge,
    Repay,
    Resource,
    Withdraw,
)
from fundledger.domain.settings.entries import Closure, Holiday, Rulebook, Set

__all__ = [
    "Admit",
    "Amend",
    "Apply",
    "Assess",
    "Borrow",
    "Capital",
    "Closure",
    "Cost",
    "Cover",
    "Default",
    "Delay",
    "Demand",
    "Deposit",
    "Dissolve",
    "Entry",
    "Event",
    "Expire",
    "Exposure",
    "Holiday",
    "Interest",
    "Investment",
    "Liability",
    "Lodge",
    "Pending",
    "Priority",
    "Proceeds",
    "Realise",
    "Recapitalise",
    "Recharge",
    "Recover",
    "Redeliver",
    "Refund",
    "Related",
    "Release",
    "Repay",
    "Replenish",
    "Resign",
    "Resource",
    "Revalue",
    "Revoke",
    "Risk",
    "Rulebook",
    "Secure",
    "Set",
    "Terminate",
    "Unresign",
    "Void",
    "Waive",
    "Withdraw",
    "Withhold",
]
