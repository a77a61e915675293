"""Whether a post needs a second person's approval."""

from datetime import date

from fundledger.domain.errors import ApprovalRequired, EntryRefused, RuleViolation
from fundledger.domain.journal.approvals import DAILY_FIGURES
from fundledger.domain.journal.events import CLOSINGS
from fundledger.domain.rulebook.parameters import APPROVAL
from fundledger.domain.rulebook.terms import Settings
from fundledger.posting.placement.place import Placement

_HOW = "this fund requires a second person's approval"


def is_required(settings: Settings) -> bool:
    """By the latest `set`, whatever its date, so that no clock has a say."""
    return any(value for _, value in settings.get(APPROVAL, [])[-1:])


def check_setting(placement: Placement, settings: Settings, today: date) -> None:
    """A `set approval` acts at once, so its date must not say otherwise. `settings` follow the post."""
    given = [
        i
        for i in placement.items
        if i.origin and i.content["type"] == "set" and i.content["name"] == APPROVAL
    ]
    for item in given[-1:]:
        assert item.origin
        turns_on = item.content["value"] == "1"
        if not turns_on and item.date > today:
            reason = "is still to come, but `approval` is ended at once; date it today, when it is to end"
            raise item.origin.locate(RuleViolation(reason, "date"))
        if turns_on != is_required(settings):
            reason = (
                f"is before the `set approval` of {settings[APPROVAL][-1][0]}, so it would have no effect"
            )
            raise item.origin.locate(RuleViolation(reason, "date"))


def need_of_approval(placement: Placement, restated: int) -> EntryRefused | None:
    """A daily figure is exempt only while it changes nothing but figures."""
    if placement.upgraded_from:
        return ApprovalRequired(f"{_HOW}, which an upgrade cannot have; first have `set approval 0` approved")
    for row in placement.first_rows:
        if row.entry.type not in DAILY_FIGURES:
            how = "`propose` it instead" + (", as with --propose" if row.entry.type in CLOSINGS else "")
            return row.locate(ApprovalRequired(f"{_HOW} of a `{row.entry.type}`; {how}", "type"))
    for item in placement.corrections:
        if item.origin and item.corrected and item.corrected.header.entry["type"] not in DAILY_FIGURES:
            return item.origin.locate(
                ApprovalRequired(f"{_HOW} of this correction; `propose` it instead", "corrects")
            )
    if restated:
        reason = f"{_HOW} of figures that change what was decided after them; `propose` them instead"
        return placement.first_rows[0].locate(ApprovalRequired(reason, "date"))
    return None
