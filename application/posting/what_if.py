"""A post that is only supposed. It will never be written, so facts stand and no day is closed to it."""

from datetime import date
from typing import NamedTuple

from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.posting.duplicates.deduplicate import deduplicate
from fundledger.posting.incoming.intake import Intake
from fundledger.posting.options import PostOptions
from fundledger.posting.placement.place import place
from fundledger.posting.restatement.decide import Decided, decide_post
from fundledger.projections.post_totals import SkippedRow
from fundledger.projections.report import Report


class Supposed(NamedTuple):
    """What a supposed post would decide, skip and warn of."""

    decided: Decided
    skipped_rows: Report[SkippedRow]
    warnings: tuple[str, ...]


def suppose(history: StoredHistory, intake: Intake, today: date) -> Supposed:
    options = PostOptions(let_stand=True)
    rows = deduplicate(history, intake, today, options.progress)
    decided = decide_post(history, place(history, rows), None, options, with_effects=False, with_history=True)
    return Supposed(decided, rows.totals.skipped_rows(), intake.warnings + rows.warnings + decided.warnings)
