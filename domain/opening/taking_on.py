"""The helpers that the rules for bringing a fund forward share."""

from dataclasses import replace

from fundledger.domain.base.decision import Decision
from fundledger.domain.base.entry import Entry
from fundledger.domain.contributions import demands
from fundledger.domain.errors import ConflictingEntry, RuleViolation
from fundledger.domain.fund import Weights
from fundledger.domain.opening.events import CapBroughtForward, TakenOn, WeightsBroughtForward, cap_name
from fundledger.domain.participant import Demand, Participant


def take_on(d: Decision) -> None:
    fund = d.book.fund
    if not fund.taken_on:
        is_running = fund.assessed or fund.interest_months or any(p.cash_in_fund for p in d.book.everyone())
        d.record(TakenOn(**d.under("opening"), first_day=fund.began if is_running else d.date))
    if d.date > fund.began:
        d.warnings.append(
            f"this is brought forward, although the ledger has kept the fund since {fund.began}"
        )


def takes_no(entry: Entry, what: str, *columns: str) -> None:
    for column in columns:
        if getattr(entry, column) is not None:
            raise RuleViolation(f"{what} takes no {column}; leave it blank", column)


def twice(what: str, column: str) -> ConflictingEntry:
    return ConflictingEntry(f"{what} is already brought forward; to change it, correct that entry", column)


def own_demands(participant: Participant, account: str) -> list[Demand]:
    """The unpaid demands that the ledger has itself made to fill the account, newest first."""
    return [
        demand
        for demand in reversed(participant.demands)
        if (demand.kind, demand.account) == ("contribution", account) and not demand.brought_forward
    ]


def withdraw_own_demands(d: Decision, participant: Participant, account: str) -> None:
    for demand in own_demands(participant, account):
        demands.withdraw(d, participant, demand, demand.unpaid, "opening")


def withdraw_shortfall(d: Decision, participant: Participant, account: str) -> None:
    """What is brought forward after an `opening` may account for the shortfall that it demanded."""
    for demand in own_demands(participant, account):
        demands.withdraw(d, participant, demand, min(demand.unpaid, -participant.gap(account)), "opening")


def stand_in(d: Decision, participant: Participant) -> None:
    """Let the opening balances stand in for earlier figures.

    A default or a notice from before the opening froze figures that the ledger did not yet have.
    """
    weights = Weights(*participant.weights)
    for default in d.book.fund.defaults.values():
        if participant.id not in default.stated and default.frozen.get(participant.id, weights) != weights:
            stamp = d.upon(participant, "opening")
            d.record(WeightsBroughtForward(**stamp, default=default.id, weights=weights))
    for old in list(participant.caps):
        cap = replace(old, base=weights.base_required, variable=weights.variable_required)
        if cap != old and cap_name(cap) not in participant.opened:
            d.record(CapBroughtForward(**d.upon(participant, "opening"), cap=cap))
