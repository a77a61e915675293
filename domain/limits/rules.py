"""Recording what position limits rest on, and when a breach begins and ends."""

from fractions import Fraction

from fundledger.domain.base.decision import Decision, ParticipantStamp
from fundledger.domain.base.rule import rule
from fundledger.domain.limits import entries
from fundledger.domain.limits.events import (
    BreachRemedied,
    CapitalApportioned,
    CoverRecorded,
    LiabilityReported,
    LimitBreached,
)
from fundledger.domain.limits.positions import breach_began, is_breach, position
from fundledger.domain.money import rounded_down
from fundledger.domain.participant import Participant

_COUNTS_WITH = {
    "total": "total_multiple",
    "t1": "t1_multiple",
    "advance": "t1_multiple",
    "guarantee": "guarantee_ratio",
}


def _stamp(d: Decision, participant: str, kind: str = "") -> ParticipantStamp:
    d.provided_for("limits")
    if kind in _COUNTS_WITH and _COUNTS_WITH[kind] not in d.terms:
        d.warnings.append(f"the position limits of {d.terms.rulebook.name} do not count `{kind}`")
    return d.upon(d.book.participant(participant), "limits")


def capital(d: Decision, entry: entries.Capital) -> None:
    cents = (
        entry.cents if entry.share is None else rounded_down(entry.cents * Fraction(entry.share), d.book.unit)
    )
    stamp = _stamp(d, entry.participant)
    d.record(CapitalApportioned(**stamp, cents=cents, liquid_capital=entry.cents, share=entry.share))


def liability(d: Decision, entry: entries.Liability) -> None:
    d.record(
        LiabilityReported(**_stamp(d, entry.participant, entry.kind), kind=entry.kind, cents=entry.cents)
    )


def cover(d: Decision, entry: entries.Cover) -> None:
    d.record(CoverRecorded(**_stamp(d, entry.participant, entry.kind), kind=entry.kind, cents=entry.cents))


def watch(d: Decision, participant: Participant) -> None:
    standing = participant.standing
    if standing is None or is_breach(position(d.book, participant)) == bool(breach_began(participant)):
        return
    if breach_began(participant):
        d.record(BreachRemedied(**d.upon(participant, "remedy")))
    else:
        # A day's figures arrive one by one: only the day's close ends a breach.
        began = standing.breach_began if standing.breach_ended == d.date else None
        d.record(LimitBreached(**d.upon(participant, "remedy"), began=began or d.date))


RULES = (
    rule(entries.Capital, capital),
    rule(entries.Liability, liability),
    rule(entries.Cover, cover),
)
