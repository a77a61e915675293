"""One pass over the history for the fund report: the days that matter, and every participant's movements."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

from fundledger.domain.assessment.events import ExposureReported, FundAssessed
from fundledger.domain.base.event import ParticipantEvent
from fundledger.domain.calendar import DAY, month_end
from fundledger.domain.default.events import DefaultDeclared, LossRecorded, RecoveryReceived
from fundledger.domain.participant import Participant
from fundledger.projections.history import History
from fundledger.projections.statement import StatementRow, is_shown, movement
from fundledger.projections.telling.words import Words

# Each stop repeats every participant's balances, and these bound the page's size.
MOST_STOPS, MOST_BALANCES = 400, 100_000


@dataclass(slots=True)
class Timeline:
    stops: list[date] = field(default_factory=list)
    assessments: list[date] = field(default_factory=list)
    defaults: dict[str, date] = field(default_factory=dict)


def _stops(active: set[date], notable: set[date], as_of: date, most: int) -> list[date]:
    """Every day on which something happened, if there is room; otherwise month ends and the notable days."""
    months, day = [], min(active, default=as_of)
    while (day := month_end(day)) < as_of and day <= month_end(max(active)):
        months.append(day)
        day += DAY
    if len(active) + len(months) <= most:
        return sorted({*active, *months, as_of})
    notable = set(sorted(notable)[-(most // 2) :])
    stride = max(1, -(-len(months) // (most - len(notable))))
    return sorted({min(active), *notable, *months[::-stride], as_of})


def timeline(
    history: History, as_of: date, words: Words, line: Callable[[str, StatementRow], None]
) -> Timeline:
    """`line` is given each participant's statement lines as they come."""
    found, active, notable = Timeline(), set[date](), set[date]()
    participants: dict[str, Participant] = {}
    for event in history.happened(as_of):
        if isinstance(event, ExposureReported):
            continue
        active.add(event.date)
        if isinstance(event, ParticipantEvent):
            if event.participant not in participants:
                participants[event.participant] = Participant(event.participant)
            if (row := movement(participants[event.participant], event, words)) and is_shown(row):
                line(event.participant, row)
        elif isinstance(event, FundAssessed):
            found.assessments.append(event.date)
        elif isinstance(event, DefaultDeclared | LossRecorded | RecoveryReceived):
            found.defaults.setdefault(event.default, event.date)
            notable.add(event.date)
    found.stops = _stops(
        active, notable, as_of, max(12, min(MOST_STOPS, MOST_BALANCES // (len(participants) + 1)))
    )
    return found
