"""Proposing entries, and approving or rejecting them. Each step is checked under the write lock."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple, cast

from fundledger.approvals.preview import Showing
from fundledger.domain.base.columns import read_text
from fundledger.domain.catalogue.events import encode
from fundledger.domain.errors import (
    AlreadyDecided,
    ConflictingEntry,
    EffectsChanged,
    EntryRefused,
    InvalidInput,
    OverLimit,
    SamePerson,
    UnknownProposal,
)
from fundledger.domain.journal.approvals import (
    EntriesProposed,
    ProposalApproved,
    ProposalDecided,
    ProposalRejected,
    Proposed,
    is_same_person,
)
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import approvals
from fundledger.moments import hong_kong_day
from fundledger.posting.incoming.intake import Intake
from fundledger.posting.incoming.risk_sheets import rows_of
from fundledger.posting.incoming.row import Incoming
from fundledger.posting.pipeline import Poster, author_of
from fundledger.posting.placement.replaced import replaced
from fundledger.posting.planning import Checked
from fundledger.posting.restatement.plan import Plan
from fundledger.posting.restatement.replay import unsaved
from fundledger.projections.proposals import (
    OUTCOME,
    PROPOSED,
    ProposalRow,
    ProposedRow,
    Status,
    details_of,
    proposed_rows,
)
from fundledger.projections.report import Report
from fundledger.results import PostResult, Review

_MOST_BYTES = 4_000_000  # it is one event, and so one line of a pack


def _note(text: str | None) -> str | None:
    try:
        return read_text(text or "") or None
    except ValueError as error:
        raise InvalidInput(f"the note {error}") from None


def _rows(incoming: Incoming) -> Iterator[tuple[int, dict[str, Any]]]:
    entry = incoming.entry
    if not incoming.sheet:
        columns = entry.model_dump(mode="json", exclude_defaults=True) | {"type": entry.type}
        yield incoming.row, {name: "none" if value is None else value for name, value in columns.items()}
        return
    for number, row in rows_of(entry.date, incoming.sheet):
        yield number, row | ({"before": entry.before} if entry.before else {})


def _batches(intake: Intake) -> Iterator[Proposed]:
    for _, group in groupby(intake.incoming, attrgetter("batch")):
        rows = [(incoming, row) for incoming in group for row in _rows(incoming)]
        yield Proposed(
            source=rows[0][0].source.encode(errors="replace").decode(),
            rows=tuple(row for _, row in rows),
            file=next((incoming.file for incoming, _ in rows if incoming.file), None),
            times={number: incoming.time for incoming, (number, _) in rows if incoming.time},
            backwards=tuple(found.row for found in intake.backwards if found.batch == rows[0][0].batch),
        )


def _intake_of(proposal: EntriesProposed) -> Intake:
    intake = Intake()
    for batch in proposal.batches:
        intake.add_proposed(batch)
    intake.check(lambda: None)
    intake.remarks.warnings, intake.remarks.notes = list(proposal.warnings), list(proposal.notes)
    return intake


def row_of(made: approvals.Logged, decided: approvals.Logged | None) -> ProposalRow:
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


def _paired(history: StoredHistory) -> Iterator[tuple[approvals.Logged, approvals.Logged | None]]:
    decided = {x.event.proposal: x for x in approvals.decisions(history.session, history.position)}
    return (
        (x, decided.get(x.event.proposal)) for x in approvals.proposals(history.session, history.position)
    )


def listed(history: StoredHistory) -> list[ProposalRow]:
    return [row_of(*pair) for pair in _paired(history)]


def _found(history: StoredHistory, proposal: str) -> tuple[EntriesProposed, ProposalRow]:
    made, decided = approvals.find(history.session, history.position, proposal)
    if not made:
        raise UnknownProposal(f"there is no proposal {proposal[:100]!r}; `proposals` lists them")
    return cast(EntriesProposed, made.event), row_of(made, decided)


@dataclass(slots=True)
class _Proposing(Checked):
    """A maker's retry finds the proposal that it made, and makes no second one."""

    draft: EntriesProposed
    id: str = ""

    def before(self, history: StoredHistory) -> None:
        def content(event: Any) -> tuple[object, ...]:
            return event.maker, event.batches, event.let_stand, event.note

        same = (
            x for x, decided in _paired(history) if not decided and content(x.event) == content(self.draft)
        )
        self.id = next((x.event.proposal for x in same), "")

    def after(self, plan: Plan, history: StoredHistory) -> None:
        if not self.id:
            content = {"type": "propose"} | ({"note": self.draft.note} if self.draft.note else {})
            item = plan.placement.mark(self.draft.date, f"proposal-{plan.base.position + 1}", content)
            plan.record(
                item, unsaved([self.draft.model_copy(update={"ref": item.ref, "proposal": item.ref})])
            )
            self.id = item.ref


@dataclass(slots=True)
class _Deciding(Checked):
    """Without `shown` it rejects."""

    proposal: EntriesProposed
    checker: str
    today: date
    note: str | None
    shown: str | None = None

    def before(self, history: StoredHistory) -> None:
        _, row = _found(history, self.proposal.proposal)
        if is_same_person(row.maker, self.checker):
            raise SamePerson(f"{row.maker} made {row.id}, so someone else must decide it")
        if row.status != "open":
            raise AlreadyDecided(f"{row.id} was already {row.status} by {row.checker}")

    def after(self, plan: Plan, history: StoredHistory) -> None:
        made, showing = self.proposal, Showing()
        showing.after(plan, history)
        if self.shown not in (None, showing.digest):
            raise EffectsChanged(
                f"{made.proposal} would no longer do what was shown, so nothing was posted. "
                "Look at it again, and approve it with the digest `shown` that then comes with it"
            )
        kind, stem = ("reject", "rejection") if self.shown is None else ("approve", "approval")
        content = {"type": kind, "proposal": made.proposal} | ({"note": self.note} if self.note else {})
        item = plan.placement.mark(self.today, made.proposal.replace("proposal", stem), content)
        fields: dict[str, Any] = {
            name: getattr(made, name) for name in ("proposal", "maker", "first", "last")
        }
        fields |= {"date": item.date, "ref": item.ref, "checker": self.checker, "note": self.note}
        event = (
            ProposalRejected(**fields) if self.shown is None else ProposalApproved(**fields, shown=self.shown)
        )
        plan.record(item, unsaved([event]))


class _Rehearsal(NamedTuple):
    result: PostResult
    showing: Showing


def _rehearsed(poster: Poster, proposal: EntriesProposed, expected: int | None = None) -> _Rehearsal:
    showing, take_in = Showing(), partial(_intake_of, proposal)
    return _Rehearsal(
        poster.post(take_in, None, expected, True, proposal.let_stand, checked=showing), showing
    )


def _rows_shown(poster: Poster, proposal: EntriesProposed) -> list[ProposedRow]:
    if not poster.store.head().position:
        return list(proposed_rows(proposal, lambda _: None))
    with poster.store.history() as history:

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


def _reviewed(
    poster: Poster,
    proposal: EntriesProposed,
    row: ProposalRow,
    tried: _Rehearsal | None,
    refusal: str | None = None,
) -> Review:
    rows = Report(PROPOSED, _rows_shown(poster, proposal), subject=row.id)
    if not tried:
        return Review(row, rows, Report(OUTCOME, []), refusal=refusal)
    result, showing = tried
    made_at = approvals.position_of(row.id) or result.position  # a dry run has no id
    since = (f"{h.ref} ({h.entry['type']}, {h.date})" for at, h in showing.signed_off.items() if at > made_at)
    if late := ", ".join(since):
        result = replace(
            result, notes=(*result.notes, f"It would also sign off what was posted since: {late}")
        )
    outcome = Report(OUTCOME, showing.outcome, words=result.effects.words)
    return Review(row, rows, outcome, result, None, showing.digest, showing.digest != proposal.shown)


def propose(
    poster: Poster,
    intake: Intake,
    by: str | None,
    note: str | None,
    let_stand: bool,
    expected: int | None,
    dry_run: bool,
) -> Review:
    if not (batches := tuple(_batches(intake))):
        raise InvalidInput("there are no entries to propose")
    days = intake.incoming.days()
    draft = EntriesProposed(
        date=hong_kong_day(poster.clock()),
        ref="",
        proposal="",
        maker=author_of(by),
        first=min(days),
        last=max(days),
        batches=batches,
        count=sum(len(batch.rows) for batch in batches),
        shown="",
        let_stand=let_stand,
        note=_note(note),
        warnings=tuple(intake.remarks.warnings),
        notes=tuple(intake.remarks.notes),
    )
    if len(encode(draft)) > _MOST_BYTES:
        raise OverLimit(f"a proposal holds at most {_MOST_BYTES:,} bytes of entries; propose them in parts")
    tried = _rehearsed(poster, draft, expected)
    if not tried.result.posted:
        raise ConflictingEntry(
            "every one of these entries is already in the ledger, so there is nothing to propose"
        )
    step = _Proposing(draft := draft.model_copy(update={"shown": tried.showing.digest}))
    if dry_run:
        return _reviewed(poster, draft, row_of(approvals.Logged(0, 0, "", draft.maker, draft), None), tried)
    poster.post(Intake, draft.maker, expected, False, False, checked=step)
    with poster.store.history() as history:
        made, row = _found(history, step.id)
    return _reviewed(poster, made, row, tried)


def review(poster: Poster, proposal: str) -> Review:
    with poster.store.history() as history:
        made, row = _found(history, proposal)
    try:
        return _reviewed(poster, made, row, _rehearsed(poster, made) if row.status == "open" else None)
    except (EntryRefused, InvalidInput) as refusal:
        return _reviewed(poster, made, row, None, str(refusal))


def decide(
    poster: Poster, proposal: str, by: str | None, note: str | None, approves: bool, shown: str | None = None
) -> PostResult:
    """By default what is approved is what the maker was shown."""
    with poster.store.history() as history:
        made, _ = _found(history, proposal)
    step = _Deciding(made, author_of(by), hong_kong_day(poster.clock()), _note(note))
    if not approves:
        return poster.post(Intake, step.checker, None, False, False, checked=step)
    step.shown = made.shown if shown is None else shown
    return poster.post(lambda: _intake_of(made), step.checker, None, False, made.let_stand, checked=step)
