"""What four eyes ask of a post: whether it needs approval, and whether it is what was shown."""

import json
from dataclasses import astuple, replace
from hashlib import sha256

from fundledger.domain.errors import ApprovalRequired, EntryRefused
from fundledger.domain.journal.approvals import DAILY_FIGURES
from fundledger.domain.rulebook.parameters import APPROVAL
from fundledger.domain.rulebook.terms import Settings
from fundledger.posting.placing import Placement
from fundledger.results import PostResult

_HOW = "this fund requires a second person's approval"


def is_required(settings: Settings) -> bool:
    """By the latest `set`, whatever its date, so that no clock has a say."""
    return any(value for _, value in settings.get(APPROVAL, [])[-1:])


def need_of_approval(placement: Placement, restated: int) -> EntryRefused | None:
    """A daily figure is exempt only while it changes nothing but figures."""
    if placement.upgraded_from:
        return ApprovalRequired(f"{_HOW}, which an upgrade cannot have; first have `set approval 0` approved")
    for row in placement.new_rows:
        if row.entry.type not in DAILY_FIGURES:
            return row.locate(
                ApprovalRequired(f"{_HOW} of a `{row.entry.type}`; `propose` it instead", "type")
            )
    for item in placement.corrections:
        if item.origin and item.corrected and item.corrected.header.entry["type"] not in DAILY_FIGURES:
            return item.origin.locate(
                ApprovalRequired(f"{_HOW} of this correction; `propose` it instead", "corrects")
            )
    if restated:
        reason = f"{_HOW} of figures that change what was decided after them; `propose` them instead"
        return placement.new_rows[0].locate(ApprovalRequired(reason, "date"))
    return None


def digest_of(result: PostResult) -> str:
    """Of all that a checker is shown. A post that changes none of it may come between."""
    effects = [replace(row, changed_from=None) for row in result.effects.rows]
    moved = [row for row in effects if any(astuple(row)[1:])]
    tables = (result.totals.rows, result.skipped_rows.rows, result.standing.rows, moved)
    shown = [result.restated, result.warnings, *([astuple(row) for row in rows] for rows in tables)]
    return sha256(json.dumps(shown, default=str).encode()).hexdigest()[:32]
