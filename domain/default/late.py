"""Late insurance or guarantee proceeds (HKCC Rule 706(c), proviso).

Each entry is decided as if the proceeds had been on time. Only then does cash from later layers stand in for
what is awaited. A stand-in is therefore never restored, called for or matched by an advance, and everyone
ends where timely proceeds would have left them.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.book import Book
from fundledger.domain.default import entries, own_layers, recovery, waterfall
from fundledger.domain.default.events import (
    ContributionApplied,
    ContributionRecredited,
    ContributionRevised,
    LossRecorded,
    LossRevised,
    ProceedsArrived,
    ProceedsDelayed,
    RecoveryRevised,
    ResourceApplied,
    ResourceRecredited,
)
from fundledger.domain.default.ranks import ranks_of
from fundledger.domain.fund import Default, account_of, loss_account
from fundledger.domain.money import Cents
from fundledger.domain.rulebook.layers import ACCOUNTS, ARRANGEMENTS, after_calls, before_calls
from fundledger.domain.shares import split

_HOUSE = ""  # no participant has this id
# After one of these, more may stand in than did before.
_REALLOCATING = (
    LossRecorded,
    LossRevised,
    ProceedsArrived,
    ContributionRecredited,
    ContributionRevised,
    ResourceRecredited,
    RecoveryRevised,
)


class _Loan(NamedTuple):
    """Whose cash stands in, from which account, and for which default."""

    default: str
    account: str
    party: str


def layers_standing_in(book: Book, default: Default) -> list[str]:
    """The layers whose cash may stand in: contributions, the house's resources and its funded tranches."""
    own = [name for name, account in book.fund.accounts.items() if account.is_cash and name != "interest"]
    return [layer for layer in before_calls(default.layers) if layer in (*ACCOUNTS, *own)]


def _loans(book: Book) -> Counter[_Loan]:
    loans = Counter[_Loan]()
    for name, default in book.fund.defaults.items():
        loans.update({_Loan(name, account, _HOUSE): cents for account, cents in default.lent.items()})
    for p in book.participants.values():
        for name, lent in p.lent.items():
            loans.update({_Loan(name, account, p.id): cents for account, cents in lent.items()})
    return +loans


def _shift(book: Book, loans: Counter[_Loan], sign: int) -> None:
    for (default, account, party), cents in loans.items():
        if party:
            book.participants[party].lend(default, account, sign * cents)
        else:
            book.fund.lend(book.fund.defaults[default], account, sign * cents)


@contextmanager
def as_if_on_time(book: Book) -> Iterator[Counter[_Loan]]:
    """The book without its stand-ins. They are put back afterwards, just as they were, even on an error."""
    loans = _loans(book) if book.fund.delayed else Counter()
    _shift(book, loans, -1)
    try:
        yield loans
    finally:
        _shift(book, loans, 1)


def _offers(book: Book, default: Default, account: str) -> dict[str, tuple[Cents, Cents]]:
    """Each party's weight and cash. Nothing is sold for a stand-in."""
    if account not in ACCOUNTS:
        return {_HOUSE: (1, book.fund.money.get(account, 0))}
    return {
        p.id: (
            waterfall.weight(book, default, p.id, account),
            min(p.money[account], p.at_risk(default.id, account)),
        )
        for p in losses.survivors(book, default)
    }


def _free(
    book: Book, default: Default, layer: str, loans: Counter[_Loan], within: Counter[_Loan] | None
) -> tuple[dict[str, Cents], dict[str, Cents]]:
    """Each party's weight in the layer, and what it can lend beyond `loans`."""
    weights, limits = {}, {}
    for party, (weight, cash) in _offers(book, default, layer).items():
        cash -= sum(loans[_Loan(name, layer, party)] for name in book.fund.defaults)
        before = None if within is None else within[_Loan(default.id, layer, party)]
        weights[party] = weight if before is None else before
        limits[party] = max(0, cash if before is None else min(cash, before))
    return weights, limits


def _lend(
    book: Book, default: Default, most: Cents, loans: Counter[_Loan], within: Counter[_Loan] | None
) -> None:
    """Add to `loans`, in the order of the layers, until they come to `most` for this default."""
    awaited, lent, lenders = 0, 0, layers_standing_in(book, default)
    for rank in ranks_of(book, default, default.layers):
        awaited += sum(cents for name, cents in default.awaited.items() if account_of(name) in rank)
        lent += sum(c for loan, c in loans.items() if loan.default == default.id and loan.account in rank)
        needed = min(awaited - lent, most - sum(c for loan, c in loans.items() if loan.default == default.id))
        if needed <= 0:
            continue
        free = {layer: _free(book, default, layer, loans, within) for layer in rank if layer in lenders}
        cash = {layer: sum(limits.values()) for layer, (_, limits) in free.items()}
        for layer, part in split(needed, cash, cash, book.unit).items():
            for party, share in split(part.cents, *free[layer], book.unit).items():
                loans[_Loan(default.id, layer, party)] += share.cents
                lent += share.cents


def _needed(book: Book, before: Counter[_Loan], *, may_grow: bool) -> Counter[_Loan]:
    """What must now stand in. Whoever stood in goes on doing so, as far as it can and is needed."""
    loans, wanted = Counter[_Loan](), []
    for default in book.fund.defaults.values():
        if awaited := sum(default.awaited.values()):
            most = awaited if may_grow else sum(c for loan, c in before.items() if loan.default == default.id)
            wanted.append((default, min(most, losses.uncovered(book, default))))
    for within in (before, None):
        for default, most in wanted:
            _lend(book, default, most, loans, within)
    return loans


def _record(d: Decision, loan: _Loan, cents: Cents) -> None:
    """Record that this much more stands in. A negative amount is given back."""
    with d.governed_by(d.book.default(loan.default)):
        stamp = d.under("late_proceeds")
    source, target = (loan.account, loss_account(loan.default))[:: 1 if cents > 0 else -1]
    movement: dict[str, Any] = {
        **stamp,
        "source": source,
        "target": target,
        "cents": abs(cents),
        "default": loan.default,
        "layer": loan.account,
        "account": loan.account,
        "stand_in": True,
    }
    if loan.party:
        event = ContributionApplied if cents > 0 else ContributionRecredited
        d.record(event(**movement, participant=loan.party))
    elif cents > 0:
        d.record(ResourceApplied(**movement, needed=cents, available=d.book.fund.money[loan.account]))
    else:
        d.record(ResourceRecredited(**movement))


@contextmanager
def standing_in(d: Decision) -> Iterator[None]:
    """Decide as if on time, and then record only the change in what stands in."""
    book, start = d.book, len(d.events)
    if not book.fund.delayed:
        yield
        return
    with as_if_on_time(book) as before:
        yield
        may_grow = any(isinstance(event, _REALLOCATING) for event in d.events[start:])
        after = _needed(book, before, may_grow=may_grow)
    end = len(d.events)
    for loan, cents in sorted((before - after).items()):
        _record(d, loan, -cents)
    # The entry may have used the cash that is given back, so the log has that first.
    d.events[start:] = d.events[end:] + d.events[start:end]
    for loan, cents in (after - before).items():
        _record(d, loan, cents)


def recredit_unmarked(d: Decision) -> None:
    """Give back the stand-ins of version 1 of the rules. It did not mark them, so they are what came last."""
    for default in d.book.fund.defaults.values():
        awaited = sum(default.awaited.values())
        if awaited and (unmarked := awaited - losses.uncovered(d.book, default)) > 0:
            with d.governed_by(default):
                _recredit(d, default, unmarked)
    give_up(d)


def _recredit(d: Decision, default: Default, unmarked: Cents) -> None:
    first = min(default.layers.index(account_of(name)) for name in default.awaited)
    layers = [layer for layer in default.layers[first:] if layer in layers_standing_in(d.book, default)]
    recovery.unwind(d, default, layers, unmarked, recovered=False)
    for name, cents in list(default.awaited.items()):  # a recovery may have made some needless
        if (needless := sum(default.awaited.values()) - losses.uncovered(d.book, default)) > 0:
            own_layers.set_awaited(d, default, name, max(0, cents - needless))


def give_up(d: Decision) -> None:
    """What an arrangement can no longer meet is awaited no more, and runs down the layers."""
    fund = d.book.fund
    for default in reversed(fund.defaults.values()):
        for name, cents in list(default.awaited.items()):
            if (short := min(cents, fund.awaited(name) - fund.money.get(name, 0))) > 0:
                uncovered = losses.callable_loss(d.book, default)
                with d.governed_by(default):
                    own_layers.set_awaited(d, default, name, cents - short)
                    if account_of(name) in after_calls(default.layers):
                        own_layers.run_after_calls(d, default, uncovered)
                    else:  # what the house fails to keep of a commitment is no reason to take restores
                        is_commitment = account_of(name) not in ARRANGEMENTS
                        waterfall.run_down(d, default, uncovered, is_revision=is_commitment)


def delay(d: Decision, entry: entries.Delay) -> None:
    d.check_own_account(entry.account, is_cash=False)
    if entry.account in d.book.fund.delayed:
        raise d.refusal(f"the {entry.account} proceeds are already delayed", "late_proceeds", "account")
    d.record(ProceedsDelayed(**d.under("late_proceeds"), account=entry.account))


def proceeds(d: Decision, entry: entries.Proceeds) -> None:
    fund, account = d.book.fund, entry.account
    d.check_own_account(account, is_cash=False)
    if account not in fund.delayed:
        raise d.refusal(f"no {account} proceeds are delayed; post `delay` first", "late_proceeds", "account")
    waiting = [
        (default, name, cents)
        for default in fund.defaults.values()
        for name, cents in default.awaited.items()
        if account_of(name) == account and cents
    ]
    d.record(ProceedsArrived(**d.under("late_proceeds"), account=account))
    for default, name, cents in waiting:
        with d.governed_by(default):
            own_layers.draw(d, default, name, cents, fund.money[name])
