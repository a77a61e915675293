"""Working out a post, and refusing one that must not be written."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from fundledger.domain.calendar import value_on
from fundledger.domain.errors import EntryRefused, PositionMoved, WarningsRefused
from fundledger.domain.rulebook.parameters import APPROVAL, STRICT
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import chain
from fundledger.posting.checks.approval import check_setting, is_required, need_of_approval
from fundledger.posting.checks.closed_days import Closing, still_due
from fundledger.posting.incoming.intake import Intake
from fundledger.posting.placement.place import Placement
from fundledger.posting.restatement import upgrade as upgrading
from fundledger.posting.restatement.decide import Deciding
from fundledger.posting.restatement.objections import Standing
from fundledger.posting.restatement.plan import Plan
from fundledger.posting.restatement.replay import (
    Tip,
    unsaved,
)


class Request(NamedTuple):
    intake: Intake
    expected: int | None
    let_stand: bool
    today: date
    upgrade: upgrading.Upgrade | None = None
    strict: bool | None = None
    dry_run: bool = False
    checked: "Checked | None" = None


class Checked:
    """A step of an approval, which needs none itself."""

    def before(self, history: StoredHistory) -> None:
        """May refuse."""

    def after(self, plan: Plan, history: StoredHistory) -> None:
        """May refuse, or record one more entry."""


def _restate(plan: Plan, history: StoredHistory, intake: Intake, with_effects: bool = False) -> None:
    try:
        Deciding(plan, history, intake.progress, with_effects).run()
    except EntryRefused:
        upgrading.refuse_outdated(history, plan.placement, plan.unsettled)  # the rules may be the cause
        raise
    upgrading.refuse_outdated(history, plan.placement, plan.unsettled)


def _blank(history: StoredHistory, request: Request, cached: Tip | None) -> Plan:
    intake = request.intake
    placement = Placement(history, intake, request.today)
    base = chain.Head(history.position, history.head, history.recorded_at)
    plan = Plan(base, placement, Standing(placement, request.let_stand), cached)
    plan.warnings += [*intake.remarks.warnings, *placement.remarks.warnings]
    plan.notes += [*intake.remarks.notes, *placement.remarks.notes]
    return plan


def _refuse_if_strict(history: StoredHistory, warnings: list[str], request: Request) -> None:
    """Unless the caller says, the fund's own setting does, as it was before this post."""
    if request.strict:
        raise WarningsRefused("--strict (strict=True) refuses a post with warnings", warnings)
    settings = history.book(request.today, shares=False).fund.settings
    if value_on(settings.get(STRICT, ()), request.today, None):
        reason = "this fund refuses a post with warnings; --no-strict (strict=False) accepts them"
        raise WarningsRefused(reason, warnings)


def _is_never_set(plan: Plan, setting: str) -> bool:
    """Spares most posts the loading of the book as it was before them."""
    return bool(plan.tip and not plan.placement.struck and setting not in plan.tip.book.fund.settings)


def _was_required(history: StoredHistory) -> bool:
    """Before this post."""
    return is_required(history.replay(date.max, shares=False).fund.settings)


def _refuse_unapproved(history: StoredHistory, plan: Plan, dry_run: bool) -> None:
    if _is_never_set(plan, APPROVAL) or not (need := need_of_approval(plan.placement, plan.restated)):
        return
    if _was_required(history):
        if not dry_run:
            raise need
        plan.notes.append(str(need))


def _ending_approval(history: StoredHistory, plan: Plan) -> Iterator[str]:
    """A void or a correction can do so too, and no figure would show it."""
    is_off = history.position and plan.tip and not is_required(plan.tip.book.fund.settings)
    if is_off and _was_required(history):
        yield "this ends the fund's requirement of a second person's approval"


def make_plan(history: StoredHistory, request: Request, cached: Tip | None) -> Plan:
    if request.checked:
        request.checked.before(history)
    if request.expected not in (None, history.position):
        raise PositionMoved(
            f"the ledger is at position {history.position}, not {request.expected}; nothing was posted"
        )
    plan = _blank(history, request, cached)
    closing = Closing(history, plan.placement)
    closing.refuse_changes()
    plan.warnings += plan.placement.ahead.warnings()
    if request.upgrade:
        plan.outdated, warnings = upgrading.place(history, plan.placement, request.upgrade, closing.locked)
        plan.warnings += warnings
        plan.report_changes = upgrading.report_changes(history, request.today)
    if close := closing.signed_off:
        plan.timeline = []
    _restate(plan, history, request.intake, closing.changes_reopened_days or bool(request.checked))
    plan.warnings += closing.warnings
    if close:
        plan.warnings += still_due(close, plan.laid_over(history), request.today)
        plan.timeline = None
    for item, event in closing.recorded:
        plan.record(item, unsaved([event]))
    if plan.tip and APPROVAL in (settings := plan.tip.book.fund.settings):
        check_setting(plan.placement, settings, request.today)
    if request.checked:
        plan.warnings += _ending_approval(history, plan)
        request.checked.after(plan, history)
        return plan
    _refuse_unapproved(history, plan, request.dry_run)
    if plan.warnings and (request.strict or (request.strict is None and not _is_never_set(plan, STRICT))):
        _refuse_if_strict(history, plan.warnings, request)
    return plan


def suppose(history: StoredHistory, intake: Intake, today: date) -> Plan:
    """A plan that will never be written, so that facts stand and no day is closed to it."""
    plan = _blank(history, Request(intake, None, True, today), None)
    plan.timeline = []
    _restate(plan, history, intake)
    return plan
