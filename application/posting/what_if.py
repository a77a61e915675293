"""A post that is only supposed. It will never be written, so facts stand and no day is closed to it."""

from datetime import datetime
from typing import NamedTuple

from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.zones import Zones
from fundledger.posting.duplicates.deduplicate import deduplicate
from fundledger.posting.incoming.intake import Intake
from fundledger.posting.options import PostOptions
from fundledger.posting.placement.place import place
from fundledger.posting.restatement.decide import Decided, decide_post
from fundledger.projections.post_totals import SkippedRow
from fundledger.projections.report import Report


class Supposed(NamedTuple):
    """What a supposed post would decide, skip and warn of, and the time zones that it would leave."""

    decided: Decided
    skipped_rows: Report[SkippedRow]
    warnings: tuple[str, ...]
    zones: Zones


def suppose(history: StoredHistory, intake: Intake, now: datetime) -> Supposed:
    options, zones = PostOptions(let_stand=True), intake.zones(history)
    rows = deduplicate(history, intake, zones.day_of(now), options.progress)
    decided = decide_post(history, place(history, rows), None, options, with_effects=False, with_history=True)
    warnings = intake.warnings + rows.warnings + decided.warnings
    return Supposed(decided, rows.totals.skipped_rows(), warnings, zones)
