"""What version 2 of the rules corrected."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from fundledger.domain.assessment.events import AssessmentWaived, ContributionAssessed, FundAssessed
from fundledger.domain.base.event import TOPICS, Event, ResourceChanged
from fundledger.domain.base.objections import ObjectionNoted
from fundledger.domain.book import Book
from fundledger.domain.collateral import events as collateral
from fundledger.domain.contributions import events as contributions
from fundledger.domain.contributions.events import DemandIssued
from fundledger.domain.contributions.refundable import has_exited
from fundledger.domain.decide import RULES
from fundledger.domain.default import events as default
from fundledger.domain.membership import events as membership
from fundledger.domain.participant import CURRENCIES, NONCASH, Participant
from fundledger.domain.passage_of_time import turning_days
from fundledger.domain.resources.events import WithdrawnEarly
from fundledger.domain.rule_changes.rule_change import (
    DEMANDS,
    LAYERS,
    PAYING_OUT,
    SALES,
    RuleChange,
    anyone,
    has,
)


def _ran_out(stored: Sequence[Event]) -> bool:
    gone = (event for event in stored if isinstance(event, collateral.AssetGone))
    return any((event.holding.valid_until or date.max) < event.date for event in gone)


def _has_exited(book: Book, participant: Participant) -> bool:
    return has_exited(book, participant, "variable", book.day)


def _came_back(_: Book, participant: Participant) -> bool:
    return len(participant.memberships) > 1


def _has_noncash_base(_: Book, participant: Participant) -> bool:
    return NONCASH["base"] in participant.money


def _advances_early(book: Book) -> bool:
    orders = (x.layers for x in book.fund.defaults.values() if "advance" in x.layers)
    return any({"defaulter", "variable"} & {*layers[layers.index("advance") :]} for layers in orders)


_ASSESSMENT = (*DEMANDS, FundAssessed, ContributionAssessed, ResourceChanged, ObjectionNoted)
_HOLDINGS = dict.fromkeys(("balances", "fund", "demands", "caps", "collateral", "accounts", "due"))

_LATE_PROCEEDS = RuleChange(
    2,
    "late-proceeds",
    "Every entry is decided as if late proceeds had been on time, and only cash stands in for them.",
    entries={"apply", "recover", "replenish", "assess", "withdraw", "resource"},
    events={*LAYERS, *_ASSESSMENT, WithdrawnEarly},
    when=lambda book: bool(book.fund.delayed),
)
_EXIT_LAPSE = RuleChange(
    2,
    "exit-lapse",
    "Once the exit wait has run, unpaid demands to fill a leaver's own accounts lapse.",
    entries=RULES,
    events=PAYING_OUT,
    whom=_has_exited,
)
_READMISSION = RuleChange(
    2,
    "readmission",
    "Re-admission starts the requirements afresh, and changes nothing for earlier defaults.",
    entries={"admit"},
    events={
        *DEMANDS,
        ObjectionNoted,
        membership.Readmitted,
        membership.WeightsCleared,
        contributions.RequirementSet,
    },
    whom=_came_back,
)
_CASH_ONLY = RuleChange(
    2,
    "cash-only",
    "Non-cash takes the place of neither a restore nor the minimum base.",
    entries={"lodge", "revalue"},
    events={*DEMANDS, ObjectionNoted, collateral.NoncashSetAside, contributions.DemandMetInKind},
    whom=lambda book, participant: bool(participant.burdens),
)

VERSION_2 = (
    _LATE_PROCEEDS,
    replace(_LATE_PROCEEDS, entries={"proceeds"}, when=lambda book: True),
    RuleChange(
        2,
        "leaver-cover",
        "A leaver's cash cover pays its capped demands, and uses up its cap only as it does.",
        entries={"secure"},
        events={*DEMANDS, ObjectionNoted},
    ),
    _READMISSION,
    replace(
        _READMISSION, entries={"replenish", "pending"}, events=DEMANDS, whom=None, when=anyone(_came_back)
    ),
    RuleChange(
        2,
        "revocation",
        "Nothing is refunded before the determination, and the variable account waits from the revocation.",
        entries=RULES,
        events=PAYING_OUT,
        whom=lambda book, participant: participant.revoked,
        reports={"balances": ["refundable"]},
        shows=lambda book, day: any(p.revoked for p in book.participants.values()),
    ),
    _EXIT_LAPSE,
    replace(_EXIT_LAPSE, entries={"replenish"}, events=DEMANDS, whom=None, when=anyone(_has_exited)),
    RuleChange(
        2,
        "change-of-rulebook",
        "A change of rulebook removes neither a default's cap nor an agreed priority.",
        entries={"resign", "rulebook"},
        events={membership.NoticeGiven, membership.CapGranted, default.PriorityAgreed},
        when=lambda book: len(book.fund.rulebooks) > 1,
    ),
    RuleChange(
        2,
        "on-their-day",
        "An expiry, a maturity and the end of an exit wait take effect on their own day.",
        entries=RULES,
        events={
            *DEMANDS,
            *SALES,
            collateral.AssetExpired,
            contributions.Accrued,
            contributions.InterestCredited,
        },
        fits=_ran_out,
        reports=_HOLDINGS,
        shows=lambda book, day: bool(turning_days(book, day)),
    ),
    RuleChange(
        2,
        "foreign-cash",
        "Foreign cash bears no accommodation charge.",
        entries={"interest"},
        events={contributions.Accrued, DemandIssued},
        whom=lambda book, participant: CURRENCIES in participant.closing,
    ),
    _CASH_ONLY,
    replace(
        _CASH_ONLY,
        entries=RULES,
        events={*PAYING_OUT, contributions.DemandMetInKind, ContributionAssessed},
        whom=_has_noncash_base,
        reports={"balances": ["refundable"]},
        shows=lambda book, day: any(p.uncounted("base") for p in book.participants.values()),
    ),
    replace(_CASH_ONLY, entries={"replenish"}, events=DEMANDS, whom=None, when=anyone(_has_noncash_base)),
    RuleChange(
        2,
        "advance-limit",
        "The trigger and its waiver count no more of the advance than is left of its limit.",
        entries={"waive"},
        events={AssessmentWaived, ObjectionNoted},
        when=lambda book: book.terms.limit("advance_limit") is not None,
    ),
    RuleChange(
        2,
        "advance-order",
        "The advance matches only the variable contributions of the layers before it.",
        entries={"apply"},
        events=LAYERS,
        fits=has(default.AdvanceDrawn),
        when=_advances_early,
    ),
    RuleChange(
        2,
        "minimum-size",
        "A fund with a house's share is not sized below its `minimum_size`.",
        entries={"assess"},
        events=_ASSESSMENT,
        fits=has(FundAssessed),
        when=lambda book: (book.fund.size or 0) < book.terms.money("minimum_size"),
    ),
    RuleChange(
        2,
        "smallest-unit",
        "A currency without decimals is not split into cents.",
        entries=RULES,
        events=TOPICS.values(),
        refuses=True,
        when=lambda book: book.is_open and book.unit > 1,
        reports=dict.fromkeys(("caps", "limits")),
        shows=lambda book, day: book.is_open and book.unit > 1,
    ),
    RuleChange(
        2,
        "due",
        "`due` lists what is still to be replenished, set off or determined, and all that a refund must pay.",
        reports={"due": None},
        kinds=(
            *(
                "replenish_advance",
                "replenish_restore",
                "replenish_call",
                "advance",
                "setoff",
                "determination",
            ),
            *(
                "release",
                "exit_refund",
                "exit_redelivery",
                "triggered_assessment",
                "interest",
                "cover",
                "resignation_window",
                "t1_breach",
            ),
        ),
    ),
)
