"""One post from its rows to the log, stage by stage. Each stage takes values and returns one."""

from datetime import datetime
from functools import partial
from typing import NamedTuple

from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.posting.checks.approval import check_approval
from fundledger.posting.checks.approval_steps import refuse_wrong_checker, take_approval_step
from fundledger.posting.checks.author import author_of
from fundledger.posting.checks.closed_days import check_closed_days, still_due
from fundledger.posting.checks.position_and_strictness import refuse_if_moved, refuse_if_strict
from fundledger.posting.commit.transaction import Destination, transaction, wait_for_turn
from fundledger.posting.commit.write import commit
from fundledger.posting.duplicates.deduplicate import deduplicate
from fundledger.posting.incoming.intake import Intake, Postable, read
from fundledger.posting.options import PostOptions
from fundledger.posting.placement.place import place
from fundledger.posting.plan import Plan
from fundledger.posting.restatement.decide import decide_post
from fundledger.posting.restatement.replay import LatestBook
from fundledger.posting.restatement.upgrade import plan_upgrade
from fundledger.results import PostResult


class PostOutcome(NamedTuple):
    """What a post did, or in a dry run would do, and the plan that it followed."""

    result: PostResult
    plan: Plan


def post(destination: Destination, given: Postable, options: PostOptions) -> PostOutcome:
    """Read the rows, plan the post under the write lock, and write all of it or none."""
    wait_for_turn(destination.store, options)
    now = destination.clock()
    intake = read(destination.store, given, options.progress)
    author = author_of(options.by)
    with transaction(destination, partial(plan_post, intake, options, now), options) as prepared:
        committed = commit(prepared, destination.clock, author, options)
    destination.keep_for_next_post(committed.last_post)
    return PostOutcome(committed.result, prepared.plan)


def plan_post(
    intake: Intake, options: PostOptions, now: datetime, history: StoredHistory, last_book: LatestBook | None
) -> Plan:
    """Work out all that a post will write, or refuse it. It is called again if a cache proves wrong."""
    refuse_wrong_checker(history, options.approval)
    refuse_if_moved(history, options.expected_position)
    today = intake.zones(history).day_of(now)
    rows = deduplicate(history, intake, today, options.progress)
    closings = check_closed_days(history, rows, place(history, rows))
    upgrade = plan_upgrade(history, closings.placement, options.upgrade, closings.locked_through, today)
    placement = upgrade.placement  # each of those two stages may add an entry
    decided = decide_post(
        history,
        placement,
        last_book,
        options,
        # A checker, and whoever changes days that were signed off, is told who is better or worse off.
        with_effects=bool(options.approval) or closings.was_reopened(placement.start),
        with_history=bool(closings.latest_close),  # for `still_due`
    )
    due = still_due(history, closings.latest_close, decided, today)
    approval = check_approval(history, rows, decided, options, today)
    plan = Plan(
        totals=closings.row_totals,
        upgrade=upgrade,
        decided=decided,
        closings=closings.recorded,
        warnings=(
            *(intake.warnings + rows.warnings + rows.dated_ahead),
            *(upgrade.warnings + decided.warnings + closings.warnings + due + approval.warnings),
        ),
        notes=intake.notes + rows.notes + approval.notes,
    )
    refuse_if_strict(history, plan, options, today)
    return take_approval_step(history, plan, options.approval, today)
