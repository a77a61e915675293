"""What may be lodged in place of cash, and how much (HKCC Procedures 2.6, 4.8; SEOCH 7; HKSCC Rule 2503)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from math import floor

from fundledger.domain.base.decision import Decision
from fundledger.domain.calendar import DAY
from fundledger.domain.collateral import cash_only, entries
from fundledger.domain.collateral.events import AssetLodged, BankRelated
from fundledger.domain.collateral.holdings import change, make_good, valued
from fundledger.domain.collateral.maturity import credited_on
from fundledger.domain.contributions.events import DemandMetInKind
from fundledger.domain.errors import RuleViolation, unknown
from fundledger.domain.money import Cents, show, to_cents
from fundledger.domain.participant import Holding, Participant

_NEEDS = {"paper": "price", "currency": "rate", "guarantee": "issuer"}


def _bank(issuer: str | None) -> str:
    return " ".join((issuer or "").casefold().split())


def _is_related(d: Decision, participant: Participant, issuer: str | None) -> bool:
    if _bank(issuer) not in participant.related_banks:
        return False
    share = participant.related_banks[_bank(issuer)]
    return share is None or share >= (d.terms.value("related_share") or 0)


def _guaranteed(participants: list[Participant], issuer: str | None = None) -> Cents:
    return sum(
        holding.value
        for participant in participants
        for holding in participant.holdings.values()
        if holding.kind == "guarantee" and (issuer is None or _bank(holding.issuer) == _bank(issuer))
    )


def _valid_until(d: Decision, entry: entries.Lodgement) -> date | None:
    if not entry.expires:
        return None
    if entry.kind == "currency":
        raise RuleViolation("a currency does not expire", "expires")
    is_paper = entry.kind == "paper"
    last = credited_on(d, entry.expires) - DAY if is_paper else d.book.fund.calendar.add(entry.expires, -1)
    if last < d.date:
        raise d.refusal(f"it is valid only until {last}", "expiry", "expires")
    return last


def _faults_of_form(d: Decision, participant: Participant, entry: entries.Lodge) -> Iterator[RuleViolation]:
    accepted = d.terms.rulebook.collateral
    if entry.kind not in accepted.kinds:
        yield d.refusal(f"the rulebook {d.terms.rulebook.name} accepts no {entry.kind}", "noncash", "kind")
    if entry.account not in accepted.accounts:
        yield d.refusal(f"the {entry.account} contribution must be cash", "noncash", "account")
    if entry.account == "base" and participant.money["base"] < participant.minimum:
        yield d.refusal(
            f"the minimum of {show(participant.minimum)} must first be paid in cash", "noncash", "account"
        )
    if entry.kind == "currency" and entry.asset not in accepted.currencies:
        yield d.refusal(unknown("approved currency", entry.asset, accepted.currencies), "currencies", "asset")
    if entry.kind == "guarantee" and _is_related(d, participant, entry.issuer):
        yield d.refusal(f"{entry.issuer} is related to {participant.id}", "related_bank", "issuer")


def _check_limits(d: Decision, participant: Participant, holding: Holding) -> None:
    terms, account = d.terms, holding.account
    limits = []
    if terms.value("noncash_limit", participant) is not None:
        most = floor(terms.ratio("noncash_limit", participant) * participant.required[account])
        limits.append(("noncash_limit", participant.noncash(account), most))
    if holding.kind == "guarantee":
        for name, used, most_or_none in (
            ("guarantee_limit", _guaranteed([participant]), terms.limit("guarantee_limit", participant)),
            ("bank_limit", _guaranteed(d.book.everyone(), holding.issuer), terms.limit("bank_limit")),
        ):
            limits += [] if most_or_none is None else [(name, used, most_or_none)]
    for name, used, most in limits:
        if used > most:
            reason = f"{show(used)} would pass the `{name}` of {show(most)}"
            refusal = d.refusal(reason, "noncash_limits", "quantity")
            d.object_to("not_acceptable", refusal, participant, used - most)


def _check_same_asset(d: Decision, participant: Participant, new: Holding) -> None:
    """A correction can keep an asset that had been sold, so that it is still held when it is lodged anew."""
    old = participant.holdings.get(new.key, new)
    if (old.kind, _bank(old.issuer), old.valid_until) != (new.kind, _bank(new.issuer), new.valid_until):
        reason = f"{new.asset} is already lodged with another kind, issuer or expiry"
        d.object_to("lodged_already", RuleViolation(reason, "asset"), participant)


def holding_after(d: Decision, participant: Participant, entry: entries.Lodgement) -> Holding:
    """What it holds of the asset once this much more is lodged."""
    if getattr(entry, _NEEDS[entry.kind]) is None:
        raise RuleViolation(f"is missing; a lodgement of {entry.kind} needs it", _NEEDS[entry.kind])
    price, rate, valid_until = entry.price or Decimal(1), entry.rate or Decimal(1), _valid_until(d, entry)
    holding = Holding(
        entry.asset, entry.kind, entry.account, 0, price, rate, entry.haircut, 0, entry.issuer, valid_until
    )
    if entry.kind == "paper" and d.terms.count("redemption_days"):
        holding = replace(holding, matures=entry.expires)
    lodged = participant.holdings.get(holding.key, holding)
    return valued(d, holding, quantity=lodged.quantity + to_cents(entry.quantity))


def lodge(d: Decision, entry: entries.Lodge) -> None:
    participant, account = d.book.participant(entry.participant), entry.account
    if fault := next(_faults_of_form(d, participant, entry), None):
        d.object_to("not_acceptable", fault, participant)
    holding = holding_after(d, participant, entry)
    _check_same_asset(d, participant, holding)
    rise = change(d, AssetLodged, participant, holding, "noncash")
    _check_limits(d, participant, holding)
    displacing = cash_only.set_aside(d, participant, account, rise)
    rest = rise = rise - displacing
    for demand, owed in participant.debts():
        if demand.kind == "contribution" and demand.account == account and (cents := min(rest, owed)) > 0:
            d.record(DemandMetInKind(**d.upon(participant, "noncash"), demand=demand.id, cents=cents))
            rest -= cents
    if displacing:
        reason = f"{participant.id}'s replenishment must first be paid in cash"
        if cash_only.unpaid_restores(participant, account):
            d.object_to("not_acceptable", d.refusal(reason, "cash_only", "quantity"), participant)
        else:
            d.warnings.append(f"{show(displacing)} of this does not count yet, as {reason}")
    make_good(d, participant, account, rise)


def related(d: Decision, entry: entries.Related) -> None:
    participant = d.book.participant(entry.participant)
    d.record(
        BankRelated(**d.upon(participant, "related_bank"), issuer=_bank(entry.issuer), share=entry.share)
    )
    if _is_related(d, participant, entry.issuer) and _guaranteed([participant], entry.issuer):
        d.warnings.append(
            f"{participant.id} has lodged a guarantee of {entry.issuer}, which must be replaced"
        )
