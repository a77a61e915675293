"""The fund's own money: resources, investment results, costs, liquidity and dissolution."""

from fundledger.domain.base.decision import Decision
from fundledger.domain.base.event import ResourceChanged
from fundledger.domain.base.rule import rule
from fundledger.domain.contributions import demands
from fundledger.domain.contributions.payments import require
from fundledger.domain.default import late, waterfall
from fundledger.domain.default.replenishment import unasked
from fundledger.domain.fund import PAYING_COSTS, pot
from fundledger.domain.membership.events import Terminated
from fundledger.domain.money import Cents, show, to_cents
from fundledger.domain.resources import entries
from fundledger.domain.resources.events import (
    FundDissolved,
    LiquidityReturned,
    LiquidityUsed,
    OverdraftRepaid,
    Overdrawn,
    WithdrawnEarly,
)
from fundledger.domain.rulebook.layers import ACCOUNTS, after_calls
from fundledger.domain.shares import drawn, split_by_weight


def _pay_out(
    d: Decision, accounts: tuple[str, ...], target: str, cents: Cents, clause: str, column: str = "amount"
) -> None:
    """Pay from these of the fund's own accounts, in order, and never from a contribution."""
    balances = {account: d.book.fund.money.get(account, 0) for account in accounts}
    if cents > (available := sum(balances.values())):
        reason = (
            f"{show(cents)} is more than the {show(available)} in the fund's own {' and '.join(accounts)}"
        )
        d.object_to("overdrawn", d.refusal(reason, clause, column), cents=cents - available)
    for account, part in drawn(cents, balances).items():
        if part:
            d.record(ResourceChanged(**d.under(clause), source=account, target=target, cents=part))
    if cents > available and all(map(d.book.fund.is_cash, accounts)):  # an arrangement simply ends at nil
        d.record(Overdrawn(**d.under("standing"), source="overdrawn", target=target, cents=cents - available))


def _pay_in(d: Decision, account: str, cents: Cents, clause: str) -> None:
    if cents:
        d.record(ResourceChanged(**d.under(clause), source="resources", target=account, cents=cents))


def repay_overdraft(d: Decision) -> None:
    """Whatever comes into the house's account first makes good what it has overdrawn."""
    if cents := min(d.book.fund.overdrawn, d.book.fund.money.get("house", 0)):
        d.record(OverdraftRepaid(**d.under("standing"), source="house", target="overdrawn", cents=cents))


def resource(d: Decision, entry: entries.Resource) -> None:
    d.check_own_account(entry.account)
    account = pot(entry.account, entry.contracts)
    clause = "limited_resource" if entry.contracts else "resource"
    if entry.account == "interest" and entry.cents < 0 and not d.terms.rulebook.method.interest_withdrawable:
        d.warnings.append(
            "the fund's interest may not be withdrawn; unless this is a charge on the fund, correct it"
        )
    if entry.cents > d.book.fund.overdrawn and entry.account not in d.terms.rulebook.order:
        d.warnings.append(
            f"`{entry.account}` is no layer of {d.terms.rulebook.name}, so this would bear no loss"
        )
    if entry.cents > 0:
        _pay_in(d, account, entry.cents, clause)
    else:
        _pay_out(d, (account,), "resources", -entry.cents, clause)
        late.give_up(d)


def investment(d: Decision, entry: entries.Investment) -> None:
    if entry.cents > 0:
        d.record(
            ResourceChanged(
                **d.under("investment"), source="investments", target="interest", cents=entry.cents
            )
        )
    else:
        _pay_out(d, PAYING_COSTS, "investments", -entry.cents, "investment")


def cost(d: Decision, entry: entries.Cost) -> None:
    _pay_out(d, PAYING_COSTS, "costs", entry.cents, "cost")


def recharge(d: Decision, entry: entries.Recharge) -> None:
    minimums = {p.id: p.minimum for p in d.book.taking_part()}
    if not any(minimums.values()):
        raise d.lapse(
            "no_member", d.refusal("no participant takes part, so none can be recharged", "recharge")
        )
    due = d.due_in("assessment_days")
    for party, share in split_by_weight(entry.cents, minimums, {}, d.book.unit).items():
        demands.issue(d, d.book.participants[party], "recharge", share.cents, due, "recharge", share=share)


def _surplus(d: Decision, account: str) -> Cents:
    """How far the fund is above its assessed size. An account that is no part of that size is all surplus."""
    fund = d.book.fund
    if not fund.is_cover(account):
        return fund.money.get(account, 0)
    held = fund.own_cover + sum(p.contributions for p in d.book.taking_part()) - d.book.overdrawn
    return max(0, held - max(fund.size or 0, d.terms.money("minimum_size")))


def withdraw(d: Decision, entry: entries.Withdraw) -> None:
    d.check_own_account(entry.account, is_cash=True)
    surplus, required = _surplus(d, entry.account), d.terms.rulebook.required.get(entry.account)
    if entry.account == "interest" and entry.cents and not d.terms.rulebook.method.interest_withdrawable:
        surplus, reason = 0, "the fund's interest may not be withdrawn; only the house's resources may"
        d.object_to("not_withdrawable", d.refusal(reason, "house_surplus", "account"), cents=entry.cents)
    elif entry.cents > surplus:
        reason = f"only {show(surplus)} is surplus to the fund's assessed size"
        d.object_to("not_surplus", d.refusal(reason, "house_surplus", "amount"), cents=entry.cents - surplus)
    elif required and entry.cents > (above := max(0, d.book.fund.own(entry.account) - required)):
        reason = f"only {show(above)} is above the {show(required)} that `{entry.account}` must hold"
        d.object_to("not_surplus", d.refusal(reason, "house_surplus", "amount"), cents=entry.cents - above)
    # What goes beyond the account itself is owed as an overdraft.
    early = min(entry.cents, d.book.fund.money.get(entry.account, 0)) - surplus
    _pay_out(d, (entry.account,), "resources", entry.cents, "house_surplus")
    if early > 0:
        d.record(WithdrawnEarly(**d.under("standing"), cents=early))


def borrow(d: Decision, entry: entries.Borrow) -> None:
    cash = d.book.cash - sum(p.money["unapplied"] for p in d.book.participants.values())
    if entry.cents > cash:
        refusal = d.refusal(f"the fund has only {show(max(0, cash))} in cash", "liquidity", "amount")
        d.object_to("no_cash", refusal, cents=entry.cents - max(0, cash))
    d.record(LiquidityUsed(**d.under("liquidity"), source="lent", target="liquidity", cents=entry.cents))


def repay(d: Decision, entry: entries.Repay) -> None:
    returned = min(entry.cents, d.book.fund.lent)
    if excess := entry.cents - returned:
        refusal = d.refusal(f"only {show(returned)} is in use for liquidity", "liquidity", "amount")
        d.object_to("not_borrowed", refusal, cents=excess)
    d.record(LiquidityReturned(**d.under("liquidity"), source="liquidity", target="lent", cents=returned))
    _pay_in(d, "house", excess, "standing")


def dissolve(d: Decision, entry: entries.Dissolve) -> None:
    """Losses first, then costs; contributions become refundable, and the rest passes on (HKSCC Rule 2514)."""
    fund = d.book.fund
    if fund.lent or fund.delayed:
        raise d.refusal("post the outstanding `repay` or `proceeds` first", "dissolution")
    for default in fund.defaults.values():
        with d.governed_by(default):
            waterfall.run_down(d, default)
            waiting = (
                can_be_met for kind, _, can_be_met in unasked(d.book, default, d.date) if kind == "call"
            )
            if after_calls(default.layers) and any(waiting):  # or the house would take those layers back
                raise d.refusal(f"post `replenish` for {default.id} first", "dissolution")
    _pay_out(d, PAYING_COSTS, "costs", to_cents(entry.costs), "dissolution", "costs")
    for participant in d.book.everyone():
        if not participant.terminated:
            d.record(Terminated(**d.upon(participant, "dissolution")))
        for account in ACCOUNTS:
            require(d, participant, account, 0, "dissolution")
            demands.withdraw_excess(d, participant, account)
    for account, balance in list(fund.money.items()):
        _pay_out(d, (account,), "resources", balance, "dissolution")
    d.record(FundDissolved(**d.under("dissolution")))
    d.touched.update(d.book.participants)


RULES = (
    rule(entries.Resource, resource),
    rule(entries.Investment, investment),
    rule(entries.Cost, cost),
    rule(entries.Recharge, recharge),
    rule(entries.Withdraw, withdraw),
    rule(entries.Borrow, borrow),
    rule(entries.Repay, repay),
    rule(entries.Dissolve, dissolve),
)
