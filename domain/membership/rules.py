"""Admission, resignation, termination and revocation."""

from fundledger.domain.base.decision import Decision
from fundledger.domain.base.rule import rule
from fundledger.domain.contributions import demands
from fundledger.domain.contributions.payments import member, require, terminated
from fundledger.domain.contributions.refundable import is_undetermined
from fundledger.domain.errors import ConflictingEntry, RuleViolation
from fundledger.domain.membership import caps, entries
from fundledger.domain.membership.events import (
    Admitted,
    MembershipContinued,
    NoticeGiven,
    NoticeWithdrawn,
    ParticularsRecorded,
    Readmitted,
    Revoked,
    ShareDivided,
    Terminated,
    WeightsCleared,
)
from fundledger.domain.money import Cents
from fundledger.domain.participant import Participant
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


def _close_membership(d: Decision, former: Participant) -> None:
    """Its requirements start afresh. What it owes for earlier defaults, and its cap on that, stay."""
    for demand, owed in former.debts():
        if demand.account or not demand.default:  # what is held back must not seem to fill an account
            demands.withdraw(d, former, demand, demand.unpaid - owed, "readmission")
    survived = tuple(x.id for x in d.book.fund.defaults.values() if former.was_member(x.date, x.date))
    if survived or former.credit_used:
        d.record(Readmitted(**d.upon(former, "readmission"), defaults=survived))
    for default in d.book.fund.defaults.values():
        if default.date == d.date and default.id not in survived and any(default.weights(former.id)):
            d.record(WeightsCleared(**d.upon(former, "readmission"), default=default.id))


def admit(d: Decision, entry: entries.Admit) -> None:
    if entry.participant in d.book.fund.defaults:
        reason = f"{entry.participant} names a default, whose record must stay its own; admit under a new id"
        raise ConflictingEntry(reason, "participant")
    if former := d.book.participants.get(entry.participant):
        if not former.terminated:
            reason = f"{former.id} was already admitted on {former.memberships[-1].admitted}"
            raise ConflictingEntry(reason, "participant")
        if is_undetermined(former):
            reason = (
                f"{former.id} was revoked, and the house's determination must first be posted as `release`"
            )
            d.object_to("not_determined", d.refusal(reason, "revocation", "participant"), former)
        _close_membership(d, former)
    d.record(Admitted(**d.under("readmission" if former else "admission"), participant=entry.participant))
    participant = d.book.participants[entry.participant]
    _record_particulars(d, participant, entry.name, entry.category, entry.rights, entry.agreements)
    require(d, participant, "base", participant.minimum, "admission")
    require(d, participant, "variable", 0, "readmission")
    demands.withdraw_excess(d, participant, "variable", only="contribution")
    if entry.kind == "existing":
        d.record(MembershipContinued(**d.upon(participant, "opening")))
    elif participant.gap("base") < 0:
        demands.withdraw_excess(d, participant, "base", only="contribution")
    else:
        demands.top_up(d, participant, "base", d.date, "admission")


def _keep_share(d: Decision, p: Participant, base: Cents) -> None:
    """Under a floor its share includes the base, so credit and the variable make way for a new base."""
    was, variable, allowed = p.required["base"], p.required["variable"], d.terms.credit_allowed(p)
    above = variable + p.credit_used
    share = p.share or (was + above if above else 0)  # a take-on brings none forward
    before, after = (max(0, share - floor) for floor in (was, base))
    if before == after:
        return
    more_credit = min(after, allowed) - min(before, allowed)
    credit = max(0, p.credit_used + more_credit)
    d.record(ShareDivided(**d.upon(p, "amendment"), cents=share, in_base=share - after, credit=credit))
    change = max(-variable, after - before - more_credit)
    require(d, p, "variable", variable + change, "amendment")
    demands.top_up(d, p, "variable", d.due_in("assessment_days"), "amendment", max(0, change))


def amend(d: Decision, entry: entries.Amend) -> None:
    participant = member(d, entry.participant)
    old_minimum, required, old_gap = (
        participant.minimum,
        participant.required["base"],
        participant.gap("base"),
    )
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
    if d.terms.rulebook.method.minimum == "floor":
        _keep_share(d, participant, new)
    require(d, participant, "base", new, "amendment")
    # A higher minimum must be cash, so it can open a gap although the requirement stands.
    rise = participant.gap("base") - old_gap
    if rise or new != required:
        due = d.due_in("assessment_days")
        demands.top_up(d, participant, "base", due, "amendment", max(0, rise, new - required))


def resign(d: Decision, entry: entries.Resign) -> None:
    participant = member(d, entry.participant)
    if participant.resigned:
        reason = f"{participant.id} already gave notice on {participant.resigned}"
        raise d.lapse("second_notice", d.refusal(reason, "resignation", "participant"), participant)
    cap, apart = caps.on_notice(d, participant)
    clause = "cap" if cap else "cap_rulebook" if apart else "resignation"
    d.record(NoticeGiven(**d.upon(participant, clause), cap=cap, default_caps=apart))


def unresign(d: Decision, entry: entries.Unresign) -> None:
    participant = member(d, entry.participant)
    if not participant.resigned:
        raise d.refusal(f"{participant.id} has no notice to withdraw", "unresignation", "participant")
    held_back = (x for x, owed in participant.debts() if owed < x.unpaid)
    arrears = tuple(demand.id for demand in held_back if not participant.stake_in(demand.default))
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


RULES = (
    rule(entries.Admit, admit),
    rule(entries.Amend, amend),
    rule(entries.Resign, resign),
    rule(entries.Unresign, unresign),
    rule(entries.Terminate, terminate),
    rule(entries.Revoke, revoke),
)
