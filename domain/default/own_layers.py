"""How the fund's own accounts bear a loss: before the calls, or after them."""

from functools import partial

from fundledger.domain import losses
from fundledger.domain.base.decision import Decision
from fundledger.domain.book import Book
from fundledger.domain.default.events import CallsExhausted, ProceedsAwaited, ResourceApplied
from fundledger.domain.default.ranks import run_through
from fundledger.domain.fund import Default, account_of, loss_account
from fundledger.domain.money import Cents
from fundledger.domain.rulebook.layers import after_calls


def can_bear(book: Book, default: Default, layer: str) -> Cents:
    return sum(losses.usable(book, default, name) for name in book.fund.money if account_of(name) == layer)


def bear(d: Decision, default: Default, layer: str, needed: Cents) -> None:
    """As much as the layer can. Late proceeds take their turn, and are awaited."""
    for name in sorted(d.book.fund.money, reverse=True):  # what is limited to a class comes first
        if account_of(name) == layer and (
            cents := min(needed, available := losses.usable(d.book, default, name))
        ):
            if layer in d.book.fund.delayed:
                set_awaited(d, default, name, default.awaited.get(name, 0) + cents)
            else:
                draw(d, default, name, needed, available)
            needed -= cents


def set_awaited(d: Decision, default: Default, name: str, cents: Cents) -> None:
    d.record(ProceedsAwaited(**d.under("late_proceeds"), default=default.id, account=name, cents=cents))


def draw(d: Decision, default: Default, name: str, needed: Cents, available: Cents) -> None:
    if cents := min(needed, available):
        d.record(
            ResourceApplied(
                **d.in_layer(account_of(name)),
                source=name,
                target=loss_account(default.id),
                cents=cents,
                default=default.id,
                layer=account_of(name),
                account=name,
                needed=needed,
                available=available,
            )
        )


def beyond_calls(book: Book, default: Default, withdrawn: Cents = 0) -> Cents:
    """The uncovered loss that nobody is called for, if a layer after the calls can bear any of it.

    `withdrawn` are calls that cannot be collected, and so count as not made.
    """
    if not any(can_bear(book, default, layer) for layer in after_calls(default.layers)):
        return 0
    return max(0, losses.callable_loss(book, default) - losses.called(book, default) + withdrawn)


def run_after_calls(d: Decision, default: Default, spared: Cents) -> None:
    """Run all that is uncovered, but `spared`, down the layers after the calls."""
    layers = after_calls(default.layers)
    run_through(d, default, layers, spared, partial(can_bear, d.book, default), partial(bear, d, default))


def bear_after_calls(d: Decision, default: Default) -> None:
    """Once no more can be called, those layers bear what is `beyond_calls`."""
    if cents := beyond_calls(d.book, default):
        called = losses.called(d.book, default)
        d.record(CallsExhausted(**d.in_layer("call"), default=default.id, cents=cents, called=called))
        run_after_calls(d, default, called)
