"""Cash in, cash out, and demands at the house's discretion."""

from fundledger.domain.base.decision import Decision
from fundledger.domain.contributions import demands, entries, overpayments
from fundledger.domain.contributions.events import (
    CashDeposited,
    CashRefunded,
    Recapitalised,
    ReleaseAllowed,
    ReleaseWithheld,
    RequirementSet,
)
from fundledger.domain.contributions.refundable import is_undetermined, refund_sources, refundable
from fundledger.domain.errors import NotRefundable, RuleViolation
from fundledger.domain.money import Cents, show, to_cents
from fundledger.domain.participant import Participant
from fundledger.domain.shares import drawn


def terminated(d: Decision, participant: Participant) -> RuleViolation:
    reason = f"{participant.id} was terminated on {participant.terminated}"
    return d.refusal(reason, "termination", "participant")


def member(d: Decision, participant_id: str) -> Participant:
    """The participant that an instruction is about. If it has been terminated, that lapses."""
    participant = d.book.participant(participant_id)
    if participant.terminated:
        raise d.lapse("no_member", terminated(d, participant), participant)
    return participant


def require(d: Decision, participant: Participant, account: str, cents: Cents, clause: str) -> None:
    if cents != (before := participant.required[account]):
        d.record(RequirementSet(**d.upon(participant, clause), account=account, cents=cents, before=before))


def demand(d: Decision, entry: entries.Demand) -> None:
    participant = member(d, entry.participant)
    require(d, participant, entry.account, participant.required[entry.account] + entry.cents, "discretion")
    demands.top_up(d, participant, entry.account, d.due_in("assessment_days"), "discretion", entry.cents)


def _warn_of_closure(d: Decision) -> None:
    if d.date in d.book.fund.closures:
        d.warnings.append(f"{d.date} is a closure, on which no money should move")


def deposit(d: Decision, entry: entries.Deposit | entries.Recapitalise) -> None:
    stamp = d.upon(d.book.participant(entry.participant), "deposit")
    _warn_of_closure(d)
    d.record(CashDeposited(**stamp, source="payments", target="unapplied", cents=entry.cents))
    d.received = entry.cents


def refund(d: Decision, entry: entries.Refund) -> None:
    participant = d.book.participant(entry.participant)
    d.not_on_holiday("release", participant)
    _warn_of_closure(d)
    clause = "exit" if participant.terminated else "refund"
    most = refundable(d.book, participant, d.date)
    parts = drawn(min(entry.cents, most), refund_sources(d.book, participant, d.date))
    overpaid = {}
    if (excess := entry.cents - most) > 0:
        reason = (
            f"a refund of {show(entry.cents)} is above the {show(most)} refundable to {participant.id} "
            f"on {d.date} ({d.terms.clause(clause)})"
        )
        d.object_to("not_refundable", NotRefundable(reason, "amount"), participant, excess)
        overpaid = overpayments.sources(participant, excess, parts)
        parts = {source: parts.get(source, 0) + cents for source, cents in overpaid.items()}
    for source, cents in parts.items():
        if cents:
            stamp = d.upon(participant, clause)
            d.record(CashRefunded(**stamp, source=source, target="payments", cents=cents, refundable=most))
    if overpaid:
        overpayments.demand_back(d, participant, overpaid)


def recapitalise(d: Decision, entry: entries.Recapitalise) -> None:
    """The requirement rises with it, so it pays no demand and is no surplus until the next assessment."""
    participant = d.book.participant(entry.participant)
    if participant.terminated:
        d.object_to("after_termination", terminated(d, participant), participant, entry.cents)
        deposit(d, entry)
        return
    require(d, participant, "variable", participant.required["variable"] + entry.cents, "recapitalisation")
    stamp = d.upon(participant, "recapitalisation")
    d.record(Recapitalised(**stamp, source="payments", target="variable", cents=entry.cents))


def withhold(d: Decision, entry: entries.Withhold) -> None:
    stamp = d.upon(d.book.participant(entry.participant), "withholding")
    d.record(ReleaseWithheld(**stamp, cents=to_cents(entry.amount) if entry.amount else "all"))


def release(d: Decision, entry: entries.Release) -> None:
    participant = d.book.participant(entry.participant)
    pending = [x for x in participant.demands if x.kind in ("pending", "cover") and x.unpaid]
    undetermined, has_cover = is_undetermined(participant), participant.pending_cover or participant.secured
    if not (participant.withheld or has_cover or pending or undetermined):
        refusal = d.refusal(f"nothing of {participant.id}'s is withheld", "withholding", "participant")
        raise d.lapse("nothing_withheld", refusal, participant)
    for unneeded in pending:
        demands.withdraw(d, participant, unneeded, unneeded.unpaid, "withholding")
    stamp = d.upon(participant, "revocation" if undetermined else "withholding")
    d.record(ReleaseAllowed(**stamp, exit_wait_from=d.date if undetermined else participant.exit_wait_from))
    demands.withdraw_excess(d, participant, "variable")
