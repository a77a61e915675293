"""Bringing forward what is held: cash, requirements, credit, assets, and interest accrued."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from fundledger.domain.base.decision import Decision
from fundledger.domain.calendar import previous_month
from fundledger.domain.collateral.lodging import holding_after
from fundledger.domain.contributions import demands
from fundledger.domain.contributions.payments import require
from fundledger.domain.errors import ConflictingEntry, RuleViolation, unknown
from fundledger.domain.fund import pot
from fundledger.domain.money import show, to_cents
from fundledger.domain.opening import entries
from fundledger.domain.opening.events import (
    AccrualBroughtForward,
    AssetBroughtForward,
    BalanceBroughtForward,
    CreditBroughtForward,
    ResourceBroughtForward,
    SizeBroughtForward,
)
from fundledger.domain.opening.taking_on import (
    own_demands,
    stand_in,
    take_on,
    takes_no,
    twice,
    withdraw_own_demands,
    withdraw_shortfall,
)
from fundledger.domain.participant import NONCASH, Participant
from fundledger.domain.rulebook.layers import ACCOUNTS

_POCKETS = {
    "base": "base",
    "variable": "variable",
    "unapplied": "unapplied",
    "pending": "variable",
    "cover": "unapplied",
}


def _counted_twice(whose: str) -> ConflictingEntry:
    reason = f"{whose} already holds money from earlier entries, which an opening balance would count again"
    return ConflictingEntry(reason, "amount")


def _open_fund(d: Decision, entry: entries.Opening) -> None:
    fund, account = d.book.fund, pot(entry.account, entry.contracts)
    takes_no(entry, f"the fund's `{entry.account}`", "participant")
    if account in fund.opened:
        raise twice(f"the fund's `{account}`", "account")
    if fund.money.get(account) or (account == "liquidity" and fund.lent):
        raise _counted_twice(f"the fund's `{account}`")
    if account == "size":
        d.record(SizeBroughtForward(**d.under("opening"), cents=entry.cents))
    else:
        source = "lent" if account == "liquidity" else "opening"
        d.record(
            ResourceBroughtForward(**d.under("opening"), source=source, target=account, cents=entry.cents)
        )


def _open_cash(d: Decision, participant: Participant, entry: entries.Opening) -> None:
    account, pocket = entry.account, _POCKETS[entry.account]
    received = participant.money["unapplied"] + participant.cash_in_fund
    if _POCKETS.keys().isdisjoint(participant.opened) and received:
        raise _counted_twice(participant.id)
    if pocket == "unapplied" and "base" not in participant.opened and own_demands(participant, "base"):
        reason = f"open {participant.id}'s base first, or this cash would pay the demand of its admission"
        raise RuleViolation(reason, "account")
    stamp = d.upon(participant, "opening")
    d.record(
        BalanceBroughtForward(**stamp, source="opening", target=pocket, cents=entry.cents, account=account)
    )


def _open_requirement(d: Decision, participant: Participant, entry: entries.Opening) -> None:
    account = entry.account
    withdraw_own_demands(d, participant, account)
    required = participant.contributed(account) if entry.required is None else to_cents(entry.required)
    require(d, participant, account, required, "opening")
    if account == "base" and required < participant.minimum and participant.takes_part:
        d.warnings.append(
            f"{participant.id}'s base requirement opens below its minimum of {show(participant.minimum)}"
        )
    shortfall = max(0, participant.gap(account))
    if entry.demanded is None:
        cents = shortfall if participant.takes_part else 0
    elif (cents := to_cents(entry.demanded)) > shortfall:
        raise RuleViolation(f"is more than the shortfall of {show(shortfall)}", "demanded")
    due, inputs = d.due_in("assessment_days"), demands.gap_inputs(participant, account)
    demands.issue(d, participant, "contribution", cents, due, "opening", account=account, inputs=inputs)


def opening(d: Decision, entry: entries.Opening) -> None:
    account, own = entry.account, d.book.fund.accounts
    if account not in (known := (*entries.OF_A_PARTICIPANT, *own, *entries.OF_THE_FUND)):
        raise RuleViolation(unknown("account", account, known), "account")
    if account not in ACCOUNTS:
        takes_no(entry, f"`{account}`", "required", "demanded")
    if account not in own:
        takes_no(entry, f"`{account}`", "contracts")
    take_on(d)
    if account not in entries.OF_A_PARTICIPANT:
        _open_fund(d, entry)
        return
    if not entry.participant:
        raise RuleViolation(f"is missing; an opening of `{account}` needs it", "participant")
    participant = d.book.participant(entry.participant)
    if account in participant.opened:
        raise twice(f"{participant.id}'s `{account}`", "account")
    if account in _POCKETS:
        _open_cash(d, participant, entry)
    else:
        d.record(CreditBroughtForward(**d.upon(participant, "opening"), account=account, cents=entry.cents))
    if account == "credit" and entry.cents > (allowed := d.terms.money("credit", participant)):
        d.warnings.append(f"{participant.id} has more credit in use than the {show(allowed)} allowed")
    if account in ACCOUNTS:
        _open_requirement(d, participant, entry)
    stand_in(d, participant)


def held(d: Decision, entry: entries.Held) -> None:
    """It was accepted when it was lodged, so no limit is checked again."""
    take_on(d)
    participant, account = d.book.participant(entry.participant), entry.account
    holding = holding_after(d, participant, entry)
    if entry.amount is not None:
        holding = replace(holding, value=to_cents(entry.amount))
    if holding.key in participant.holdings:
        raise ConflictingEntry(f"{participant.id} already holds {entry.asset}", "asset")
    d.record(
        AssetBroughtForward(
            **d.upon(participant, "opening"),
            source="opening",
            target=NONCASH[account],
            cents=holding.value,
            holding=holding,
        )
    )
    withdraw_shortfall(d, participant, account)
    if account in participant.opened and participant.required[account] == participant.money[account]:
        d.warnings.append(
            f"{entry.asset} is surplus to {participant.id}'s requirement; give `opening` a `required`"
        )
    stand_in(d, participant)


def accrued(d: Decision, entry: entries.Accrued) -> None:
    take_on(d)
    participant, on_cash = d.book.participant(entry.participant), entry.kind == "interest"
    month = (entry.day or d.date).replace(day=1)
    if month not in (d.date.replace(day=1), previous_month(d.date)):
        raise RuleViolation(
            "must be in the entry's month or the one before, whose `interest` is to come", "day"
        )
    if month in d.book.fund.interest_months:
        raise ConflictingEntry(f"the interest for {month:%Y-%m} is already posted", "day")
    if entry.cents < 0 and not on_cash:
        raise RuleViolation("a charge is given as the positive sum that the participant will owe", "amount")
    if any((accrual.month, accrual.on_cash) == (month, on_cash) for accrual in participant.accruals):
        raise twice(f"{participant.id}'s {entry.kind} for {month:%Y-%m}", "amount")
    # Decimals add under the host's context, so the sum is made in whole units of the 18th decimal.
    units = int((Fraction(entry.amount) + Fraction(entry.rounding)) * 10**18)
    amount = Decimal(f"{units}e-18") if entry.rounding else entry.amount
    d.record(
        AccrualBroughtForward(**d.upon(participant, "opening"), month=month, on_cash=on_cash, amount=amount)
    )
