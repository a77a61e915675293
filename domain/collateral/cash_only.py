"""What a default took must come back in cash (HKCC Rule 707A(c), HKSCC Rule 2508)."""

from fundledger.domain.base.decision import Decision
from fundledger.domain.collateral.events import NoncashSetAside
from fundledger.domain.contributions import demands
from fundledger.domain.money import Cents
from fundledger.domain.participant import Participant


def unpaid_restores(participant: Participant, account: str) -> Cents:
    return sum(x.unpaid for x in participant.demands if (x.kind, x.account) == ("restore", account))


def _cash_needed(participant: Participant, account: str, gap: Cents) -> Cents:
    """An assessment may have demanded it as a contribution, but it must be cash all the same."""
    missing = min(participant.cash_missing.get(account, 0), gap + participant.unpaid_on(account))
    return max(missing, unpaid_restores(participant, account))


def set_aside(d: Decision, participant: Participant, account: str, rise: Cents) -> Cents:
    """Set aside the part of a recorded rise in non-cash that would displace cash, and return it."""
    gap = participant.gap(account) + rise
    if rise <= 0 or not (needed := _cash_needed(participant, account, gap)):
        return 0
    cents = max(0, rise - max(0, gap + participant.unpaid_on(account) - needed))
    if cents:
        total = participant.uncounted(account) + cents
        d.record(NoncashSetAside(**d.upon(participant, "cash_only"), account=account, cents=total))
    return cents


def review(d: Decision, participant: Participant) -> None:
    """What was set aside counts once no cash is missing."""
    for account in list(participant.set_aside):
        if not _cash_needed(participant, account, participant.gap(account)):
            d.record(NoncashSetAside(**d.upon(participant, "cash_only"), account=account, cents=0))
            demands.withdraw_excess(d, participant, account)
