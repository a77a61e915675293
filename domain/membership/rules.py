"""Admission, resignation and its cap, termination and revocation."""

from datetime import date
from decimal import Decimal

from fundledger.domain.base.decision import Decision
from fundledger.domain.contributions import demands
from fundledger.domain.contributions.payments import member, require, terminated
from fundledger.domain.errors import ConflictingEntry, RuleViolation
from fundledger.domain.membership import entries
from fundledger.domain.membership.events import (
    Admitted,
    MembershipContinued,
    NoticeGiven,
    NoticeWithdrawn,
    ParticularsRecorded,
    Revoked,
    Terminated,
)
from fundledger.domain.participant import Cap, Participant
from fundledger.domain.rulebook.terms import Terms


def base_inputs(
    terms: Terms, participant: Participant, category: str, rights: int, agreements: int
) -> dict[str, int]:
    counted = max(0, agreements - terms.count("free_agreements")) if category == "GCP" else 0
    return {
        "least": terms.money(f"base_{category.lower()}", participant),
        "for_rights": rights * terms.money("base_per_right", participant),
        "for_agreements": counted * terms.money("base_per_agreement", participant),
    }


def minimum_base(terms: Terms, inputs: dict[str, int]) -> int:
    extras = inputs["for_rights"] + inputs["for_agreements"]
    if terms.rulebook.method.base_extras == "added":
        return inputs["least"] + extras  # SEOCH Appendix E
    return max(inputs["least"], extras)  # HKSCC Rule 2502(i)


def _record_particulars(
    d: Decision, participant: Participant, name: str | None, category: str, rights: int, agreements: int
) -> None:
    if f"base_{category.lower()}" not in d.terms:
        known = " or ".join(c for c in ("CP", "DCP", "GCP") if f"base_{c.lower()}" in d.terms)
        raise RuleViolation(
            f"the rulebook {d.terms.rulebook.name} has no {category}; use {known}", "category"
        )
    inputs = base_inputs(d.terms, participant, category, rights, agreements)
    d.record(
        ParticularsRecorded(
            **d.upon(participant, "admission"),
            name=name or participant.name,
            category=category,
            rights=rights,
            agreements=agreements,
            minimum=minimum_base(d.terms, inputs),
            inputs=inputs,
        )
    )


def admit(d: Decision, entry: entries.Admit) -> None:
    if entry.participant in d.book.fund.defaults:
        reason = f"{entry.participant} names a default, whose record must stay its own; admit under a new id"
        raise ConflictingEntry(reason, "participant")
    if former := d.book.participants.get(entry.participant):
        if not former.terminated:
            reason = f"{former.id} was already admitted on {former.memberships[-1].admitted}"
            raise ConflictingEntry(reason, "participant")
        for demand, owed in former.debts():
            demands.withdraw(d, former, demand, demand.unpaid - owed, "readmission")
    d.record(Admitted(**d.under("readmission" if former else "admission"), participant=entry.participant))
    participant = d.book.participants[entry.participant]
    _record_particulars(d, participant, entry.name, entry.category, entry.rights, entry.agreements)
    require(d, participant, "base", participant.minimum, "admission")
    if entry.kind == "existing":
        d.record(MembershipContinued(**d.upon(participant, "opening")))
    else:
        demands.top_up(d, participant, "base", d.date, "admission")


def amend(d: Decision, entry: entries.Amend) -> None:
    participant = member(d, entry.participant)
    old_minimum, required = participant.minimum, participant.required["base"]
    _record_particulars(
        d,
        participant,
        entry.name,
        entry.category or participant.category,
        participant.rights if entry.rights is None else entry.rights,
        participant.agreements if entry.agreements is None else entry.agreements,
    )
    if "base_total" in d.terms and required > old_minimum:
        new = max(required, participant.minimum)  # its assessed share stands
    else:
        new = max(0, required + participant.minimum - old_minimum)
    if new != required:
        require(d, participant, "base", new, "amendment")
        demands.top_up(
            d, participant, "base", d.due_in("assessment_days"), "amendment", max(0, new - required)
        )


def cap_days(d: Decision, received: date) -> tuple[date, date]:
    """The day on which a notice counts as given, and the day that its cap reaches back to."""
    calendar = d.book.fund.calendar
    notice_day = calendar.on_or_after(received)
    return notice_day, calendar.add(notice_day, -d.terms.count("cap_lookback"))


def _cap(d: Decision, participant: Participant) -> Cap | None:
    multiple = d.terms.value("cap_multiple")
    if multiple is None or participant.defaulted:
        return None
    notice_day, reaches_back_to = cap_days(d, d.date)
    cap = Cap(
        notice_day=notice_day,
        reaches_back_to=reaches_back_to,
        multiple=multiple,
        advance_match=d.terms.value("advance_match") or Decimal(0),
        covers_all=d.terms.rulebook.method.cap_covers == "all",
        base=participant.required["base"],
        variable=participant.required["variable"],
    )
    cap.paid = sum(demand.paid for demand in participant.demands if cap.covers(demand.kind, demand.date))
    return cap


def resign(d: Decision, entry: entries.Resign) -> None:
    participant = member(d, entry.participant)
    if participant.resigned:
        reason = f"{participant.id} already gave notice on {participant.resigned}"
        raise d.lapse("second_notice", d.refusal(reason, "resignation", "participant"), participant)
    cap = _cap(d, participant)
    d.record(NoticeGiven(**d.upon(participant, "cap" if cap else "resignation"), cap=cap))


def unresign(d: Decision, entry: entries.Unresign) -> None:
    participant = member(d, entry.participant)
    if not participant.resigned:
        raise d.refusal(f"{participant.id} has no notice to withdraw", "unresignation", "participant")
    arrears = tuple(demand.id for demand, owed in participant.debts() if owed < demand.unpaid)
    d.record(NoticeWithdrawn(**d.upon(participant, "unresignation"), arrears=arrears))


def _leaver(d: Decision, participant_id: str) -> Participant:
    """Nobody leaves twice, so one of the two entries is a mistake."""
    participant = d.book.participant(participant_id)
    if participant.terminated:
        raise terminated(d, participant)
    return participant


def terminate(d: Decision, entry: entries.Terminate) -> None:
    d.record(Terminated(**d.upon(_leaver(d, entry.participant), "termination")))


def revoke(d: Decision, entry: entries.Revoke) -> None:
    d.record(Revoked(**d.upon(_leaver(d, entry.participant), "revocation")))
