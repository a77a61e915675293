"""The standard reports, by name."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, TypeVar

from fundledger.projections.accounts import ACCOUNTS, accounts
from fundledger.projections.adequacy import ADEQUACY, adequacy
from fundledger.projections.assessments import ASSESSMENTS, assessments
from fundledger.projections.balances import BALANCES, balances
from fundledger.projections.caps import CAPS, caps
from fundledger.projections.closeout import CLOSEOUT, SHORTFALL, closeout, shortfall
from fundledger.projections.collateral import COLLATERAL, collateral
from fundledger.projections.defaults import DEFAULTS, defaults
from fundledger.projections.demands import DEMANDS, demands
from fundledger.projections.due import DUE, due
from fundledger.projections.fund import FUND, fund
from fundledger.projections.history import History
from fundledger.projections.limits import LIMITS, limits
from fundledger.projections.own_view import known_firm, own_view
from fundledger.projections.report import Layout, Report
from fundledger.projections.rules import RULES, rules
from fundledger.projections.telling.words import Words, words_of
from fundledger.projections.waterfall import WATERFALL, waterfall

Row = TypeVar("Row")

# Each takes a history and a day. Those that list history also take the first day, as `since`.
STANDARD: dict[str, tuple[Layout, Callable[..., Sequence[Any]]]] = {
    layout.name: (layout, rows)
    for layout, rows in (
        (FUND, fund),
        (BALANCES, balances),
        (ADEQUACY, adequacy),
        (DEMANDS, demands),
        (DEFAULTS, defaults),
        (WATERFALL, waterfall),
        (CLOSEOUT, closeout),
        (SHORTFALL, shortfall),
        (CAPS, caps),
        (ASSESSMENTS, assessments),
        (COLLATERAL, collateral),
        (LIMITS, limits),
        (DUE, due),
        (RULES, rules),
        (ACCOUNTS, accounts),
    )
}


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
    if participant is not None and not is_known:
        known_firm(history, participant, day)
    layout, rows_of = STANDARD[name]
    rows = rows_of(history, day, since=since) if since else rows_of(history, day)
    if participant is not None:
        layout, rows = own_view(layout, rows, history, day, participant)
    return reported(history, day, layout, rows, subject_of(participant, since))
