"""The steps of an approval within a post. They run under the write lock, so no two can cross."""

from dataclasses import replace
from datetime import date
from itertools import count
from typing import Any, cast

from fundledger.domain.errors import AlreadyDecided, EffectsChanged, SamePerson
from fundledger.domain.journal.approvals import (
    EntriesProposed,
    ProposalApproved,
    ProposalDecided,
    ProposalRejected,
    is_same_person,
)
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import approvals
from fundledger.posting.checks.preview import preview_of
from fundledger.posting.incoming.identity import numbered
from fundledger.posting.options import ApprovalStep, Approve, Propose, Reject, Show
from fundledger.posting.placement.placed_entry import PlacedEntry
from fundledger.posting.plan import JournalAct, Plan


def refuse_wrong_checker(history: StoredHistory, step: ApprovalStep | None) -> None:
    """A proposal is decided once, and by someone other than its maker."""
    if not isinstance(step, Approve | Reject):
        return
    made = step.proposal
    if is_same_person(made.maker, step.checker):
        raise SamePerson(f"{made.maker} made {made.proposal}, so someone else must decide it")
    if logged := approvals.find(history.session, history.position, made.proposal)[1]:
        decision = cast(ProposalDecided, logged.event)
        status = "approved" if isinstance(decision, ProposalApproved) else "rejected"
        raise AlreadyDecided(f"{made.proposal} was already {status} by {decision.checker}")


def take_approval_step(history: StoredHistory, plan: Plan, step: ApprovalStep | None, today: date) -> Plan:
    """The plan with what the step adds: its preview, or the entry that logs it."""
    match step:
        case None:
            return plan
        case Show():
            return replace(plan, preview=preview_of(history, plan))
        case Propose():
            return _propose(history, plan, step.draft)
        case Approve() | Reject():
            return _decide(history, plan, step, today)


def _propose(history: StoredHistory, plan: Plan, draft: EntriesProposed) -> Plan:
    if made := _already_proposed(history, draft):
        return replace(plan, proposal=made)
    placed = _own_entry(history, plan, draft.date, f"proposal-{history.position + 1}", "propose", draft.note)
    event = draft.model_copy(update={"ref": placed.ref, "proposal": placed.ref})
    return replace(plan, approval_entry=JournalAct(placed, event), proposal=placed.ref)


def _already_proposed(history: StoredHistory, draft: EntriesProposed) -> str | None:
    """The id of an open proposal that equals the draft, so that a maker's retry makes no second one."""

    def content(event: Any) -> tuple[object, ...]:
        return event.maker, event.batches, event.let_stand, event.note

    decided = {logged.event.proposal for logged in approvals.decisions(history.session, history.position)}
    made = (logged.event for logged in approvals.proposals(history.session, history.position))
    return next(
        (e.proposal for e in made if e.proposal not in decided and content(e) == content(draft)), None
    )


def _decide(history: StoredHistory, plan: Plan, step: Approve | Reject, today: date) -> Plan:
    made = step.proposal
    if isinstance(step, Approve) and step.shown != preview_of(history, plan).digest:
        raise EffectsChanged(
            f"{made.proposal} would no longer do what was shown, so nothing was posted. "
            "Look at it again, and approve it with the digest `shown` that then comes with it"
        )
    kind, stem = ("approve", "approval") if isinstance(step, Approve) else ("reject", "rejection")
    ref = made.proposal.replace("proposal", stem)
    placed = _own_entry(history, plan, today, ref, kind, step.note, proposal=made.proposal)
    fields: dict[str, Any] = {name: getattr(made, name) for name in ("proposal", "maker", "first", "last")}
    fields |= {"date": today, "ref": placed.ref, "checker": step.checker, "note": step.note}
    if isinstance(step, Approve):
        return replace(plan, approval_entry=JournalAct(placed, ProposalApproved(**fields, shown=step.shown)))
    return replace(plan, approval_entry=JournalAct(placed, ProposalRejected(**fields)))


def _own_entry(
    history: StoredHistory, plan: Plan, day: date, ref: str, kind: str, note: str | None, **columns: str
) -> PlacedEntry:
    content = {"type": kind, **columns} | ({"note": note} if note else {})
    refs = (numbered(ref, number) for number in count(1))
    return plan.decided.placement.next_entry(history, day, refs, content)
