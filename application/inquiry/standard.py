"""The standard reports, by name."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from importlib import import_module
from typing import Any, TypeVar

from fundledger.projections.history import History
from fundledger.projections.report import Layout, Report, Streamed
from fundledger.projections.telling.words import Words, words_of

Row = TypeVar("Row")

STANDARD = (
    "fund", "balances", "adequacy", "demands", "defaults", "waterfall", "closeout", "shortfall", "caps",
    "assessments", "collateral", "limits", "due", "rules", "accounts",
)  # fmt: skip
_MODULES = {"shortfall": "closeout"}  # the rest have one of their own name
_READ_BY_FIRM = ("demands", "assessments")  # these take a `firm`, and then read only its stream


def definition(name: str) -> tuple[Layout, Callable[..., Iterable[Any]]]:
    """A report's layout, and what gives its rows. Importing them all would take longer than most do.

    The function takes a history and a day. One that lists history also takes the first day, as `since`.
    """
    module = import_module(f"fundledger.projections.{_MODULES.get(name, name)}")
    return getattr(module, name.upper()), getattr(module, name)


def reported(
    history: History, day: date, layout: Layout, rows: Sequence[Row], subject: str = ""
) -> Report[Row]:
    book = history.book(day, shares=False)
    rulebook = book.fund.rulebook if book.is_open else None
    subject = subject or (rulebook.fund if rulebook else "")
    return Report(
        layout,
        rows,
        day,
        history.position,
        history.head,
        subject,
        Words(words_of(rulebook) | dict(layout.words)),
    )


def subject_of(participant: str | None, since: date | None = None) -> str:
    return ", ".join(filter(None, (participant, f"from {since}" if since else None)))


def standard(
    name: str,
    history: History,
    day: date,
    participant: str | None = None,
    since: date | None = None,
    is_known: bool = False,
) -> Report[Any]:
    """With `is_known`, the participant may be one that the ledger only came to know later."""
    layout, rows_of = definition(name)
    span: dict[str, Any] = {"since": since} if since else {}
    if participant is None:
        rows = list(rows_of(history, day, **span))
    else:
        from fundledger.projections.own_view import own_view

        if not is_known:
            history.check_known(participant, day)
        only = {"firm": participant} if name in _READ_BY_FIRM else {}
        layout, rows = own_view(
            layout, list(rows_of(history, day, **span, **only)), history, day, participant
        )
    return reported(history, day, layout, rows, subject_of(participant, since))


def streamed(name: str, history: History, day: date) -> Report[Any]:
    """A whole report whose rows are worked out as they are read, so only while the history is open."""
    layout, rows_of = definition(name)
    return reported(history, day, layout, Streamed(lambda: iter(rows_of(history, day))))
