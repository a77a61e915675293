"""What left the fund although it was not refundable."""

from fundledger.domain.base.decision import Decision
from fundledger.domain.contributions import demands
from fundledger.domain.money import Cents
from fundledger.domain.participant import Participant

_CASH = ("unapplied", "variable", "base")


def drawn(cents: Cents, available: dict[str, Cents]) -> dict[str, Cents]:
    """How much each source gives, when they are emptied in order."""
    parts = {}
    for source, balance in available.items():
        parts[source] = min(cents, balance)
        cents -= parts[source]
    return parts


def sources(participant: Participant, cents: Cents, taken: dict[str, Cents]) -> dict[str, Cents]:
    """Its cash, less what is `taken` already. The rest is a debt, never a negative balance."""
    left = {pocket: participant.money[pocket] - taken.get(pocket, 0) for pocket in _CASH}
    return drawn(cents, left | {demands.OVERPAID: cents})


def demand_back(d: Decision, participant: Participant, parts: dict[str, Cents]) -> None:
    due = d.due_in("assessment_days")
    for source, cents in reversed(parts.items()):  # base counts as older than variable
        account = None if source == demands.OVERPAID else source
        demands.issue(d, participant, "overpayment", cents, due, "overpayment", account=account)
