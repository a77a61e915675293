"""What left the fund although it was not refundable."""

from collections.abc import Iterable
from dataclasses import replace

from fundledger.domain.base.decision import Decision
from fundledger.domain.contributions import demands
from fundledger.domain.contributions.refundable import refund_sources, releasable, surplus
from fundledger.domain.fund import debt_account
from fundledger.domain.money import Cents
from fundledger.domain.participant import Demand, Participant
from fundledger.domain.shares import drawn

_CASH = ("unapplied", "variable", "base")


def sources(participant: Participant, cents: Cents, taken: dict[str, Cents]) -> dict[str, Cents]:
    """What an overpayment comes out of.

    Its cash, less what is `taken` already. The rest is a debt, never a negative balance.
    """
    left = {pocket: participant.money[pocket] - taken.get(pocket, 0) for pocket in _CASH}
    return drawn(cents, left | {debt_account(participant.id): cents})


def demand_back(d: Decision, participant: Participant, parts: dict[str, Cents]) -> None:
    due = d.due_in("assessment_days")
    for source, cents in reversed(parts.items()):  # base counts as older than variable
        account = source if source in _CASH else None
        demands.issue(d, participant, "overpayment", cents, due, "overpayment", account=account)


def _unpaid(participant: Participant) -> list[Demand]:
    return [demand for demand in participant.demands if demand.kind == "overpayment" and demand.unpaid]


def owing(participants: Iterable[Participant]) -> set[str]:
    return {participant.id for participant in participants if participant.demands and _unpaid(participant)}


def _as_if_repaid(participant: Participant) -> Participant:
    money = dict(participant.money)
    for demand in _unpaid(participant):
        if demand.account:
            money[demand.account] += demand.unpaid
    others = [demand for demand in participant.demands if demand.kind != "overpayment"]
    return replace(participant, money=money, demands=others)


def review(d: Decision, participant: Participant) -> None:
    """Nobody is made to pay back what it could at once take out again, or what its own surplus can pay."""
    for debt in [demand for demand in reversed(_unpaid(participant)) if not demand.account]:
        _pay_debt(d, participant, debt)
    for demand in reversed(_unpaid(participant)):
        if demand.account:  # its other debts are demanded already, so they are no reason to ask for this too
            repaid = replace(_as_if_repaid(participant), demands=[])
            free = releasable(d.book, repaid, d.date)
            if demand.account != "unapplied":
                free = min(free, surplus(d.book, repaid, demand.account, d.date))
            demands.withdraw(d, participant, demand, min(demand.unpaid, free), "overpayment")


def _pay_debt(d: Decision, participant: Participant, debt: Demand) -> None:
    """The bank lacks this cash, so all the firm's cash pays it. What was no surplus is demanded back."""
    free = releasable(d.book, _as_if_repaid(participant), d.date)
    for source, cents in drawn(min(debt.unpaid, free), refund_sources(d.book, participant, d.date)).items():
        if cents:
            demands.pay(d, participant, debt, source, cents, "overpayment")
    cash = {
        account: max(0, min(participant.money[account], participant.contributed(account)))
        for account in _CASH[1:]
    }
    for account, cents in drawn(debt.unpaid, cash).items():
        if cents:
            demands.pay(d, participant, debt, account, cents, "overpayment")
            demands.issue(d, participant, "overpayment", cents, debt.due, "overpayment", account=account)
