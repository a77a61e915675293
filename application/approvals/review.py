"""Reviewing a proposal, and approving or rejecting it."""

from dataclasses import replace
from typing import NamedTuple

from fundledger.approvals.proposals import find
from fundledger.domain.errors import EntryRefused, InvalidInput
from fundledger.domain.journal.approvals import EntriesProposed
from fundledger.infrastructure.store.log import approvals
from fundledger.infrastructure.store.store import Store
from fundledger.posting.checks.author import author_of
from fundledger.posting.commit.transaction import Destination
from fundledger.posting.incoming.intake import Journals
from fundledger.posting.options import Approve, PostOptions, Reject, Show, read_note
from fundledger.posting.pipeline import post
from fundledger.posting.placement.replaced_entries import replaced
from fundledger.posting.plan import Preview
from fundledger.projections.proposals import (
    OUTCOME,
    PROPOSED,
    ProposalRow,
    ProposedRow,
    details_of,
    proposed_rows,
)
from fundledger.projections.report import Report
from fundledger.results import PostResult, Review


class Rehearsal(NamedTuple):
    """What approving a proposal would do now, found by a dry run."""

    result: PostResult
    preview: Preview


def review(destination: Destination, proposal: str) -> Review:
    made, row = find(destination.store, proposal)
    try:
        return review_of(
            destination, made, row, rehearse(destination, made) if row.status == "open" else None
        )
    except (EntryRefused, InvalidInput) as refusal:
        return review_of(destination, made, row, None, str(refusal))


def approve(
    destination: Destination, proposal: str, *, by: str | None, note: str | None, shown: str | None
) -> PostResult:
    """Post the proposal's entries. By default what is approved is what its maker was shown."""
    made, _ = find(destination.store, proposal)
    shown = made.shown if shown is None else shown
    step = Approve(proposal=made, checker=author_of(by), note=read_note(note), shown=shown)
    return post(
        destination, made, PostOptions(by=step.checker, let_stand=made.let_stand, approval=step)
    ).result


def reject(destination: Destination, proposal: str, *, by: str | None, note: str | None) -> PostResult:
    made, _ = find(destination.store, proposal)
    step = Reject(proposal=made, checker=author_of(by), note=read_note(note))
    return post(destination, Journals(), PostOptions(by=step.checker, approval=step)).result


def rehearse(destination: Destination, proposal: EntriesProposed, expected: int | None = None) -> Rehearsal:
    options = PostOptions(
        expected_position=expected, dry_run=True, let_stand=proposal.let_stand, approval=Show()
    )
    result, plan = post(destination, proposal, options)
    assert plan.preview
    return Rehearsal(result, plan.preview)


def review_of(
    destination: Destination,
    proposal: EntriesProposed,
    row: ProposalRow,
    tried: Rehearsal | None,
    refusal: str | None = None,
) -> Review:
    rows = Report(PROPOSED, _rows_shown(destination.store, proposal), subject=row.id)
    if not tried:
        return Review(row, rows, Report(OUTCOME, []), refusal=refusal)
    result, preview = tried
    made_at = approvals.position_of(row.id) or result.position  # a dry run has no id
    since = (f"{h.ref} ({h.entry['type']}, {h.date})" for at, h in preview.would_lock.items() if at > made_at)
    if late := ", ".join(since):
        result = replace(
            result, notes=(*result.notes, f"It would also sign off what was posted since: {late}")
        )
    outcome = Report(OUTCOME, preview.outcome, words=result.effects.words)
    return Review(row, rows, outcome, result, None, preview.digest, preview.digest != proposal.shown)


def _rows_shown(store: Store, proposal: EntriesProposed) -> list[ProposedRow]:
    if not store.head().position:
        return list(proposed_rows(proposal, lambda _: None))
    with store.history() as history:

        def told(ref: str) -> str | None:
            if not (was := replaced(history, ref)):
                return None
            parts = (
                str(was.date),
                was.type,
                was.participant,
                None if was.amount is None else f"{was.amount:,f}",
            )
            return f"In place of: {', '.join(filter(None, (*parts, details_of(was.entry))))}"

        return list(proposed_rows(proposal, told))
