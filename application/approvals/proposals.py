"""The proposals in the log, each with its decision."""

from typing import cast

from fundledger.domain.errors import UnknownProposal
from fundledger.domain.journal.approvals import EntriesProposed, ProposalApproved, ProposalDecided
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import approvals
from fundledger.infrastructure.store.store import Store
from fundledger.projections.proposals import ProposalRow, Status


def row_of(made: approvals.LoggedApproval, decided: approvals.LoggedApproval | None) -> ProposalRow:
    proposal, decision = (
        cast(EntriesProposed, made.event),
        cast(ProposalDecided | None, decided and decided.event),
    )
    status: Status = (
        "approved" if isinstance(decision, ProposalApproved) else "rejected" if decision else "open"
    )
    return ProposalRow(
        *(proposal.proposal, status, proposal.maker, made.recorded_at, proposal.count),
        *(proposal.first, proposal.last, proposal.note, proposal.let_stand),
        checker=decision.checker if decision else None,
        decided_at=decided.recorded_at if decided else None,
        reason=decision.note if decision else None,
    )


def listed(history: StoredHistory) -> list[ProposalRow]:
    session, position = history.session, history.position
    decided = {logged.event.proposal: logged for logged in approvals.decisions(session, position)}
    return [row_of(made, decided.get(made.event.proposal)) for made in approvals.proposals(session, position)]


def find(store: Store, proposal: str) -> tuple[EntriesProposed, ProposalRow]:
    with store.history() as history:
        made, decided = approvals.find(history.session, history.position, proposal)
    if not made:
        raise UnknownProposal(f"there is no proposal {proposal[:100]!r}; `proposals` lists them")
    return cast(EntriesProposed, made.event), row_of(made, decided)
