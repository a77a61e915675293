"""Issuing, withdrawing and settling demands."""

from datetime import date

from fundledger.domain.base.decision import Decision
from fundledger.domain.base.event import ResourceChanged
from fundledger.domain.contributions.events import DemandIssued, DemandPaid, DemandWithdrawn, demand_id
from fundledger.domain.contributions.refundable import has_exited
from fundledger.domain.fund import debt_account, loss_account
from fundledger.domain.money import Cents
from fundledger.domain.participant import FILL_AN_ACCOUNT, Demand, DemandKind, Participant
from fundledger.domain.shares import Share

_PAID_INTO = {
    "advance": "advance",
    "pending": "variable",
    "charge": "charges",
    "recharge": "costs",
    "cover": "unapplied",
}


def issue(
    d: Decision,
    participant: Participant,
    kind: DemandKind,
    cents: Cents,
    due: date,
    clause: str,
    *,
    account: str | None = None,
    default: str | None = None,
    share: Share | None = None,
    inputs: dict[str, Cents] | None = None,
) -> None:
    if cents <= 0:
        return
    d.record(
        DemandIssued(
            **d.upon(participant, clause),
            demand=demand_id(d.ref, participant, account or kind),
            kind=kind,
            account=account,
            default=default,
            cents=cents,
            due=due,
            share=share,
            inputs=inputs,
        )
    )
    if participant.cap_on(kind, d.date, default):  # it takes the place of cover that has yet to be paid
        capped = sum(demand.unpaid for demand in participant.demands if participant.cap_of(demand))
        withdraw_cover(d, participant, min(cents, capped - participant.cover))


def withdraw(
    d: Decision,
    participant: Participant,
    demand: Demand,
    cents: Cents,
    clause: str,
    share: Share | None = None,
) -> None:
    if cents > 0:
        d.record(
            DemandWithdrawn(
                **d.upon(participant, clause),
                demand=demand.id,
                kind=demand.kind,
                default=demand.default,
                cents=cents,
                share=share,
            )
        )


def unpaid_cover(participant: Participant) -> Cents:
    return sum(demand.unpaid for demand in participant.demands if demand.kind == "cover")


def cover_room(participant: Participant) -> Cents:
    """How much more cash cover its caps allow. Negative if too much is demanded."""
    headroom = sum(map(participant.headroom, participant.caps))
    return headroom - participant.cover - unpaid_cover(participant)


def withdraw_cover(d: Decision, participant: Participant, cents: Cents) -> None:
    for demand in [demand for demand in reversed(participant.demands) if demand.kind == "cover"]:
        part = min(demand.unpaid, cents)
        withdraw(d, participant, demand, part, "leaver_cover")
        cents -= part


def gap_inputs(participant: Participant, account: str) -> dict[str, Cents]:
    return {
        "required": participant.required[account],
        "held": participant.counted(account),
        "unpaid": participant.unpaid_on(account),
    }


def withdraw_excess(
    d: Decision, participant: Participant, account: str, only: DemandKind | None = None
) -> None:
    """Against a negative gap, withdraw unpaid demands, newest first."""
    for demand in participant.demands[::-1]:
        if demand.account == account and only in (None, demand.kind):
            withdraw(d, participant, demand, min(demand.unpaid, -participant.gap(account)), "withdrawal")


def lapse(d: Decision, participant: Participant) -> None:
    """Withdraw a leaver's demands on its accounts once the exit wait has run: it would get it all back."""
    for demand in list(participant.demands):
        if demand.kind in FILL_AN_ACCOUNT and has_exited(d.book, participant, str(demand.account), d.date):
            withdraw(d, participant, demand, demand.unpaid, "exit_lapse")


def top_up(
    d: Decision, participant: Participant, account: str, due: date, clause: str, at_most: Cents | None = None
) -> None:
    gap = participant.gap(account)
    if gap < 0:
        withdraw_excess(d, participant, account)
    elif gap:
        inputs = gap_inputs(participant, account) | ({} if at_most is None else {"at_most": at_most})
        cents = min(gap, inputs.get("at_most", gap))
        issue(d, participant, "contribution", cents, due, clause, account=account, inputs=inputs)


def _paid_into(participant: Participant, demand: Demand) -> str:
    if demand.account:
        return demand.account
    if demand.kind == "overpayment":
        return debt_account(participant.id)
    return _PAID_INTO.get(demand.kind) or loss_account(str(demand.default))


def pay(
    d: Decision, participant: Participant, demand: Demand, source: str, cents: Cents, clause: str
) -> None:
    d.record(
        DemandPaid(
            **d.upon(participant, clause),
            source=source,
            target=_paid_into(participant, demand),
            cents=cents,
            demand=demand.id,
            kind=demand.kind,
            default=demand.default,
        )
    )
    if demand.kind == "recharge":
        d.record(ResourceChanged(**d.under("recharge"), source="costs", target="interest", cents=cents))


def _in_order_of_payment(participant: Participant) -> list[tuple[Demand, Cents]]:
    """A capped demand has taken the place of unpaid cover, so must not be paid out of the rest too."""
    debts = participant.debts()
    if not participant.caps:
        return debts
    cover = next((place for place, (demand, _) in enumerate(debts) if demand.kind == "cover"), len(debts))
    return debts[:cover] + sorted(debts[cover:], key=lambda debt: not participant.cap_of(debt[0]))


def settle(d: Decision, participant: Participant) -> None:
    """Unapplied cash pays what the participant owes. A leaver's cash cover pays only its capped demands."""
    if participant.demands and unpaid_cover(participant):
        withdraw_cover(d, participant, -cover_room(participant))
    if not participant.money["unapplied"]:
        return
    for demand, owed in _in_order_of_payment(participant):
        if demand.account == "unapplied":  # only new cash makes up for unapplied cash that was overpaid
            owed = min(owed, d.received)
            d.received -= owed
        usable = participant.money["unapplied"] - (0 if participant.cap_of(demand) else participant.cover)
        if cents := min(owed, usable):
            clause = "advance_first" if demand.kind == "advance" else "settlement"
            pay(d, participant, demand, "unapplied", cents, clause)
