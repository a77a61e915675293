"""Whether a post needs a second person's approval, and whether it changes that requirement."""

from datetime import date
from typing import NamedTuple

from fundledger.domain.catalogue.entries import TRAITS
from fundledger.domain.errors import ApprovalRequired, EntryRefused, RuleViolation
from fundledger.domain.journal.events import CLOSINGS
from fundledger.domain.rulebook.parameters import APPROVAL
from fundledger.domain.rulebook.terms import Settings
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.posting.duplicates.deduplicate import Deduplicated
from fundledger.posting.options import PostOptions
from fundledger.posting.placement.place import Placement
from fundledger.posting.restatement.decide import Decided

_REQUIRED = "this fund requires a second person's approval"


class ApprovalRemarks(NamedTuple):
    """What the requirement of approval adds to the result of a post that it does not refuse."""

    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def check_approval(
    history: StoredHistory,
    rows: Deduplicated,
    decided: Decided,
    options: PostOptions,
    today: date,
) -> ApprovalRemarks:
    """Refuse a post that needs approval and is no step of one. A dry run only notes the need."""
    settings = decided.latest.book.fund.settings if decided.latest else None
    if settings and APPROVAL in settings:
        _check_setting(decided.placement, settings, today)
    if options.approval:
        # A void or a correction can end the requirement too, and no figure would show it.
        is_off = history.position and settings is not None and not _is_required(settings)
        if is_off and _was_required(history):
            return ApprovalRemarks(("this ends the fund's requirement of a second person's approval",))
        return ApprovalRemarks()
    need = None if decided.was_never_set(APPROVAL) else _need_of_approval(rows, decided)
    if not (need and _was_required(history)):
        return ApprovalRemarks()
    if not options.dry_run:
        raise need
    return ApprovalRemarks(notes=(str(need),))


def _is_required(settings: Settings) -> bool:
    """By the latest `set`, whatever its date, so that no clock has a say."""
    return any(value for _, value in settings.get(APPROVAL, [])[-1:])


def _was_required(history: StoredHistory) -> bool:
    return _is_required(history.replay(date.max, shares=False).fund.settings)


def _check_setting(placement: Placement, settings: Settings, today: date) -> None:
    """A `set approval` acts at once, so its date must not say otherwise. `settings` follow the post."""
    given = [
        placed
        for placed in placement.entries
        if placed.origin and placed.type == "set" and placed.content["name"] == APPROVAL
    ]
    for placed in given[-1:]:
        assert placed.origin
        turns_on = placed.content["value"] == "1"
        if not turns_on and placed.date > today:
            reason = "is still to come, but `approval` is ended at once; date it today, when it is to end"
            raise placed.origin.locate(RuleViolation(reason, "date"))
        if turns_on != _is_required(settings):
            reason = (
                f"is before the `set approval` of {settings[APPROVAL][-1][0]}, so it would have no effect"
            )
            raise placed.origin.locate(RuleViolation(reason, "date"))


def _need_of_approval(rows: Deduplicated, decided: Decided) -> EntryRefused | None:
    """The refusal, if approval is required. A daily figure is exempt while it changes nothing but figures."""
    if decided.placement.upgraded_from:
        how = "first have `set approval 0` approved"
        return ApprovalRequired(f"{_REQUIRED}, which an upgrade cannot have; {how}")
    first_rows = rows.new.first_of_each_type()
    for row in first_rows:
        if row.entry.traits.needs_approval:
            how = "`propose` it instead" + (", as with --propose" if row.entry.type in CLOSINGS else "")
            return row.locate(ApprovalRequired(f"{_REQUIRED} of a `{row.entry.type}`; {how}", "type"))
    for placed in decided.placement.corrections:
        if (
            placed.origin
            and placed.corrected
            and TRAITS[placed.corrected.header.entry["type"]].needs_approval
        ):
            reason = f"{_REQUIRED} of this correction; `propose` it instead"
            return placed.origin.locate(ApprovalRequired(reason, "corrects"))
    if decided.restated:
        reason = f"{_REQUIRED} of figures that change what was decided after them; `propose` them instead"
        return first_rows[0].locate(ApprovalRequired(reason, "date"))
    return None
