"""The reports that any history can give: the ledger's own, or a what-if."""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from datetime import date, datetime
from typing import Any, Generic, TypeVar

from fundledger.domain.errors import LedgerWarning
from fundledger.moments import AsOf, KnownAt, day_of, first_day, hong_kong_day
from fundledger.projections.accounts import ACCOUNTS, AccountRow, accounts
from fundledger.projections.assessments import ASSESSMENTS, AssessmentRow, assessments
from fundledger.projections.balances import BALANCES, BalanceRow, balances
from fundledger.projections.caps import CAPS, CapRow, caps
from fundledger.projections.closeout import (
    CLOSEOUT,
    SHORTFALL,
    CloseOutRow,
    ShortfallRow,
    closeout,
    shortfall,
)
from fundledger.projections.collateral import COLLATERAL, HoldingRow, collateral
from fundledger.projections.defaults import DEFAULTS, WATERFALL, DefaultRow, WaterfallRow, defaults, waterfall
from fundledger.projections.demands import DEMANDS, DemandRow, demands
from fundledger.projections.due import DUE, DueRow, due
from fundledger.projections.fund import FUND, FundRow, fund
from fundledger.projections.history import History
from fundledger.projections.limits import LIMITS, LimitRow, limits
from fundledger.projections.report import Layout, Report
from fundledger.projections.rules import RULES, RuleRow, rules
from fundledger.projections.statement import STATEMENT, StatementRow, statement
from fundledger.projections.telling.words import Words, words_of

Row = TypeVar("Row")
Kept = TypeVar("Kept", bound=History)

STANDARD: dict[str, tuple[Layout, Callable[[History, date], Sequence[Any]]]] = {
    layout.name: (layout, rows)
    for layout, rows in (
        (FUND, fund),
        (BALANCES, balances),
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


def standard(name: str, history: History, day: date) -> Report[Any]:
    layout, rows = STANDARD[name]
    return reported(history, day, layout, rows(history, day))


class Reports(ABC, Generic[Kept]):
    """`as_of` is the end of a day: by default today, or the last entry's date if that is later.

    `known_at` is what the ledger knew at a position or a time: by default, all that it knows now.
    With `as_closed` it is what the ledger knew when the day was first closed, by default the last day closed.
    """

    _clock: Callable[[], datetime]

    @abstractmethod
    def _history(self, known_at: KnownAt) -> AbstractContextManager[Kept]: ...

    @contextmanager
    def _at(self, as_of: AsOf, known_at: KnownAt, as_closed: bool = False) -> Iterator[tuple[Kept, date]]:
        with self._history(known_at) as history:
            if as_closed:
                yield history.as_closed(day_of(as_of))
            else:
                yield history, day_of(as_of) or self._default_day(history)

    def _default_day(self, history: History) -> date:
        today = hong_kong_day(self._clock())
        if (latest := history.latest or today) > today:
            text = (
                f"this is as of {latest}, the date of the last entry, but today is {today}; "
                f"`log --from {latest}` shows the entry, and --as-of (as_of=) chooses the day"
            )
            warnings.warn(text, LedgerWarning, stacklevel=1)
        return max(today, latest)

    def _report(
        self,
        layout: Layout,
        rows: Callable[[Kept, date], Sequence[Row]],
        as_of: AsOf,
        known_at: KnownAt,
        as_closed: bool,
        subject: str = "",
    ) -> Report[Row]:
        with self._at(as_of, known_at, as_closed) as (history, day):
            return reported(history, day, layout, rows(history, day), subject)

    def balances(
        self, as_of: AsOf = None, known_at: KnownAt = None, *, as_closed: bool = False
    ) -> Report[BalanceRow]:
        """What each participant holds, must hold, owes and may take out."""
        return self._report(BALANCES, balances, as_of, known_at, as_closed)

    def fund(
        self, as_of: AsOf = None, known_at: KnownAt = None, *, as_closed: bool = False
    ) -> Report[FundRow]:
        """The fund's total and its make-up."""
        return self._report(FUND, fund, as_of, known_at, as_closed)

    def demands(
        self, as_of: AsOf = None, known_at: KnownAt = None, *, as_closed: bool = False
    ) -> Report[DemandRow]:
        """Every demand: paid, owed and held back."""
        return self._report(DEMANDS, demands, as_of, known_at, as_closed)

    def defaults(
        self, as_of: AsOf = None, known_at: KnownAt = None, *, as_closed: bool = False
    ) -> Report[DefaultRow]:
        """Each default's loss, uncovered and recovered."""
        return self._report(DEFAULTS, defaults, as_of, known_at, as_closed)

    def waterfall(
        self, as_of: AsOf = None, known_at: KnownAt = None, *, as_closed: bool = False
    ) -> Report[WaterfallRow]:
        """Who bore each loss, layer by layer, and what came back."""
        return self._report(WATERFALL, waterfall, as_of, known_at, as_closed)

    def closeout(
        self, as_of: AsOf = None, known_at: KnownAt = None, *, as_closed: bool = False
    ) -> Report[CloseOutRow]:
        """Each defaulter's accounts, netted and set off."""
        return self._report(CLOSEOUT, closeout, as_of, known_at, as_closed)

    def shortfall(
        self, as_of: AsOf = None, known_at: KnownAt = None, *, as_closed: bool = False
    ) -> Report[ShortfallRow]:
        """What of each claim can be paid while a loss is uncovered."""
        return self._report(SHORTFALL, shortfall, as_of, known_at, as_closed)

    def caps(
        self, as_of: AsOf = None, known_at: KnownAt = None, *, as_closed: bool = False
    ) -> Report[CapRow]:
        """Resignation caps, and those of the latest Capped Liability Period."""
        return self._report(CAPS, caps, as_of, known_at, as_closed)

    def collateral(
        self, as_of: AsOf = None, known_at: KnownAt = None, *, as_closed: bool = False
    ) -> Report[HoldingRow]:
        """The contributions that are not cash."""
        return self._report(COLLATERAL, collateral, as_of, known_at, as_closed)

    def limits(
        self, as_of: AsOf = None, known_at: KnownAt = None, *, as_closed: bool = False
    ) -> Report[LimitRow]:
        """Position limits, with headroom or excess."""
        return self._report(LIMITS, limits, as_of, known_at, as_closed)

    def due(self, as_of: AsOf = None, known_at: KnownAt = None, *, as_closed: bool = False) -> Report[DueRow]:
        """What needs doing."""
        return self._report(DUE, due, as_of, known_at, as_closed)

    def rules(
        self, as_of: AsOf = None, known_at: KnownAt = None, *, as_closed: bool = False
    ) -> Report[RuleRow]:
        """The parameters, layers and clauses in force."""
        return self._report(RULES, rules, as_of, known_at, as_closed)

    def accounts(
        self, as_of: AsOf = None, known_at: KnownAt = None, *, as_closed: bool = False
    ) -> Report[AccountRow]:
        """The trial balance."""
        return self._report(ACCOUNTS, accounts, as_of, known_at, as_closed)

    def assessments(
        self, as_of: AsOf = None, known_at: KnownAt = None, *, since: AsOf = None, as_closed: bool = False
    ) -> Report[AssessmentRow]:
        """Each assessment with its workings."""

        def rows(history: History, day: date) -> Sequence[AssessmentRow]:
            return assessments(history, day, first_day(since, day))

        return self._report(ASSESSMENTS, rows, as_of, known_at, as_closed)

    def statement(
        self,
        participant: str,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
    ) -> Report[StatementRow]:
        """One participant's opening balances, movements and closing balances."""

        def rows(history: History, day: date) -> Sequence[StatementRow]:
            return statement(history, day, participant, first_day(since, day))

        return self._report(STATEMENT, rows, as_of, known_at, as_closed, participant)
