"""Proposing entries for a second person to approve."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import Any

from fundledger.approvals.proposals import find, row_of
from fundledger.approvals.review import rehearse, review_of
from fundledger.domain.catalogue.events import encode
from fundledger.domain.errors import ConflictingEntry, InvalidInput, OverLimit
from fundledger.domain.journal.approvals import EntriesProposed, Proposed
from fundledger.infrastructure.store.log import approvals
from fundledger.posting.checks.author import author_of
from fundledger.posting.commit.transaction import Destination
from fundledger.posting.incoming.intake import Intake, Journals, read, zones_after
from fundledger.posting.incoming.risk_sheets import rows_of
from fundledger.posting.incoming.row import IncomingRow
from fundledger.posting.options import PostOptions, Propose, read_note
from fundledger.posting.pipeline import post
from fundledger.results import Review

_MOST_BYTES = 4_000_000  # it is one event, and so one line of a pack


def propose(destination: Destination, given: Journals, options: PostOptions, note: str | None) -> Review:
    """Log the entries as a proposal, unless a post of them would be refused or would add nothing."""
    draft = _draft(destination, read(destination.store, given), options, note)
    tried = rehearse(destination, draft, options.expected_position)
    if not tried.result.posted:
        raise ConflictingEntry(
            "every one of these entries is already in the ledger, so there is nothing to propose"
        )
    draft = draft.model_copy(update={"shown": tried.preview.digest})
    if options.dry_run:
        return review_of(
            destination, draft, row_of(approvals.LoggedApproval(0, 0, "", draft.maker, draft), None), tried
        )
    logging = PostOptions(
        by=draft.maker, expected_position=options.expected_position, approval=Propose(draft)
    )
    proposal = post(destination, Journals(), logging).plan.proposal
    assert proposal
    return review_of(destination, *find(destination.store, proposal), tried)


def _draft(
    destination: Destination, intake: Intake, options: PostOptions, note: str | None
) -> EntriesProposed:
    if not (batches := tuple(_batches(intake))):
        raise InvalidInput("there are no entries to propose")
    days, zones = intake.rows.days(), zones_after(destination.store, intake.rulebooks, intake.corrected)
    draft = EntriesProposed(
        date=zones.day_of(destination.clock()),
        ref="",
        proposal="",
        maker=author_of(options.by),
        first=min(days),
        last=max(days),
        batches=batches,
        count=sum(len(batch.rows) for batch in batches),
        shown="",
        let_stand=options.let_stand,
        note=read_note(note),
        warnings=intake.warnings,
        notes=intake.notes,
    )
    if len(encode(draft)) > _MOST_BYTES:
        raise OverLimit(f"a proposal holds at most {_MOST_BYTES:,} bytes of entries; propose them in parts")
    return draft


def _batches(intake: Intake) -> Iterator[Proposed]:
    for _, group in groupby(intake.rows, attrgetter("batch")):
        rows = [(incoming, row) for incoming in group for row in _rows(incoming)]
        yield Proposed(
            source=rows[0][0].source.encode(errors="replace").decode(),
            rows=tuple(row for _, row in rows),
            file=next((incoming.file for incoming, _ in rows if incoming.file), None),
            times={number: incoming.time for incoming, (number, _) in rows if incoming.time},
            backwards=tuple(found.row for found in intake.backwards if found.batch == rows[0][0].batch),
        )


def _rows(incoming: IncomingRow) -> Iterator[tuple[int, dict[str, Any]]]:
    entry = incoming.entry
    if not incoming.sheet:
        columns = entry.model_dump(mode="json", exclude_defaults=True) | {"type": entry.type}
        yield incoming.row, {name: "none" if value is None else value for name, value in columns.items()}
        return
    for number, row in rows_of(entry.date, incoming.sheet):
        yield number, row | ({"before": entry.before} if entry.before else {})
