"""What version 3 of the rules corrected."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fundledger.domain.assessment.events import AssessmentWaived
from fundledger.domain.base.event import Event, ResourceChanged
from fundledger.domain.base.objections import ObjectionNoted
from fundledger.domain.book import Book
from fundledger.domain.closeout.events import CloseOutCertified
from fundledger.domain.collateral import events as collateral
from fundledger.domain.contributions.events import DemandPaid, PaymentCancelled
from fundledger.domain.decide import RULES
from fundledger.domain.default.events import LossRevised, PeriodMoved, RecoveryRevised
from fundledger.domain.participant import NONCASH, Participant
from fundledger.domain.rule_changes.rule_change import DEMANDS, LAYERS, RuleChange, has


def _was_presumed_sold(book: Book, entry: Mapping[str, Any]) -> bool:
    holders = (p for p in book.everyone() if entry.get("participant") in (None, p.id))
    return any(sale.default and sale.part.asset == entry["asset"] for p in holders for sale in p.presumed)


def _is_a_defaulter_with_assets(_: Book, participant: Participant) -> bool:
    return bool(participant.defaulted) and not participant.money.keys().isdisjoint(NONCASH.values())


def _revises(stored: Sequence[Event]) -> bool:
    return any(isinstance(event, CloseOutCertified) and event.before for event in stored)


def _has_fallen(book: Book) -> bool:
    closeouts = (default.closeout for default in book.fund.defaults.values())
    return any(x and x.certificate and x.applied > x.certificate.loss for x in closeouts)


def _counted_what_was_gone(book: Book) -> bool:
    return bool(book.fund.awaited() or book.fund.overdrawn or any(p.overpaid for p in book.everyone()))


def _anyone_has_left(book: Book) -> bool:
    return any(p.terminated for p in book.everyone())


def _has_claims_to_pool(book: Book) -> bool:
    return len(book.fund.defaults) > 1 and any(default.claims for default in book.fund.defaults.values())


def _took_on_cover_in_a_period(book: Book) -> bool:
    tallies = (found for p in book.everyone() for found in p.replenishing.items())
    return bool(book.fund.taken_on) and any(
        "pending" in x and book.fund.defaults[n].period for n, x in tallies
    )


_REVISION: tuple[type[Event], ...] = (
    *LAYERS,
    LossRevised,
    RecoveryRevised,
    PaymentCancelled,
    ResourceChanged,
    collateral.AssetExpired,
    collateral.AssetReinstated,
    collateral.NoncashSetAside,
    collateral.SaleAdjusted,
    collateral.SaleUndone,
)
_PRESUMED_SALE = RuleChange(
    3,
    "presumed-sale",
    "A `realise` or a `redeliver` replaces the sale that a loss presumed, so the two never both count.",
    entries={"realise", "redeliver"},
    events={*_REVISION, collateral.AssetRedelivered, ObjectionNoted},
    concerns=_was_presumed_sold,
)
_REVISED_LOSS = RuleChange(
    3,
    "revised-loss",
    "A later certificate revises the loss, and leaves each party bearing what its figure alone would.",
    entries={"certify"},
    events=_REVISION,
    fits=_revises,
    reports={"rules": None},
    kinds=("clause",),
    shows=lambda book, day: any(default.closeout for default in book.fund.defaults.values()),
)
_ASKED_ONCE = RuleChange(
    3,
    "asked-once",
    "An overpayment is not demanded twice, nor where paying all else that is owed would make it refundable.",
    entries=RULES,
    events=DEMANDS,
    whom=lambda book, participant: any(x.kind == "overpayment" for x in participant.demands),
)
# It is in the log's past that this one shows, so `restatement/outdated.py` looks for it.
EARLY_STOP = RuleChange(
    3,
    "early-stop",
    "A late or corrected daily figure reaches every later assessment whose window has it.",
)

VERSION_3 = (
    _PRESUMED_SALE,
    replace(_PRESUMED_SALE, concerns=lambda book, entry: True, fits=has(collateral.SaleUndone), refuses=True),
    replace(_PRESUMED_SALE, entries={"revalue"}, events={collateral.AssetRevalued, ObjectionNoted, *DEMANDS}),
    _REVISED_LOSS,
    replace(_REVISED_LOSS, fits=has(CloseOutCertified), when=_has_fallen, reports={}),
    RuleChange(
        3,
        "defaulter-top-up",
        "A defaulter is not asked to make good a fall in the value of an asset.",
        entries=RULES,
        events=DEMANDS,
        whom=_is_a_defaulter_with_assets,
    ),
    _ASKED_ONCE,
    replace(
        _ASKED_ONCE,
        name="debt-first",
        summary="Cash that comes into a firm's accounts first pays its debt to the fund.",
        whom=lambda book, participant: bool(participant.overpaid),
    ),
    replace(_ASKED_ONCE, entries={"redeliver"}, whom=None, fits=has(ObjectionNoted)),
    RuleChange(
        3,
        "spent-cover",
        "Cover counts neither proceeds that a loss awaits, nor cash that was paid out beyond an account.",
        entries={"waive"},
        events={AssessmentWaived, ObjectionNoted},
        when=_counted_what_was_gone,
        reports={"adequacy": None},
        shows=lambda book, day: _counted_what_was_gone(book),
    ),
    RuleChange(
        3,
        "pooled-shortfall",
        "The claims on all defaults share the uncovered loss of all defaults.",
        reports={"shortfall": ["payable", "deferred"]},
        shows=lambda book, day: _has_claims_to_pool(book),
    ),
    RuleChange(
        3,
        "moved-period",
        "A new holiday inside a Capped Liability Period moves its last day.",
        entries={"holiday", "rulebook"},
        events={PeriodMoved},
    ),
    RuleChange(
        3,
        "paid-cover",
        "Paid cover for pending applications uses up a period's cap, also if it was brought forward.",
        entries={"replenish", "pending"},
        events=DEMANDS,
        when=_took_on_cover_in_a_period,
        reports={"caps": ["headroom"]},
        shows=lambda book, day: _took_on_cover_in_a_period(book),
    ),
    EARLY_STOP,
    RuleChange(
        3,
        "cover-last",
        "A leaver's capped demands are paid before cash cover that is still owed, and not out of it.",
        entries=RULES,
        events=[DemandPaid],
        fits=lambda stored: any(isinstance(event, DemandPaid) and event.kind == "cover" for event in stored),
        whom=lambda book, participant: bool(participant.caps),
    ),
    RuleChange(
        3,
        "due-dates",
        "`due` dates each part of a refund from its own day, lists presumed sales, and uses the new cover.",
        reports={"due": None},
        kinds=("release", "exit_refund", "exit_redelivery", "presumed_sale", "triggered_assessment"),
        shows=lambda book, day: (
            bool(book.fund.assessed or book.fund.defaults or _counted_what_was_gone(book))
            or _anyone_has_left(book)
        ),
    ),
    RuleChange(
        3,
        "due-clauses",
        "`due` cites the clause that a demand was made under, and a default's own rulebook.",
        reports={"due": ["clause"]},
        shows=lambda book, day: bool(book.fund.defaults) or any(p.owed for p in book.everyone()),
    ),
    RuleChange(
        3,
        "ended-period",
        "A Capped Liability Period that has ended shows headroom only while a demand waits for it.",
        reports={"caps": ["headroom"]},
        shows=lambda book, day: any((x.period_ends or day) < day for x in book.fund.defaults.values()),
    ),
    RuleChange(
        3,
        "own-money",
        "The house is neither better nor worse off by its own payments, nor by what firms are called for.",
        reports={"changes": ["better_off", "worse_off"]},
        shows=lambda book, day: bool(book.fund.defaults) or "resources" in book.moved.get("", {}),
    ),
)
