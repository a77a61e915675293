"""The reports that any history can give: the ledger's own, or a what-if.

A use case that loads more than a report does is imported when called.
"""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

from fundledger.domain.errors import LedgerWarning
from fundledger.inquiry.standard import reported, standard, subject_of
from fundledger.moments import AsOf, KnownAt, day_of, first_day, hong_kong_day
from fundledger.projections.history import History
from fundledger.projections.report import Report

if TYPE_CHECKING:
    from fundledger.infrastructure.long_work import Progress
    from fundledger.infrastructure.reading import ReadOptions
    from fundledger.inquiry.stress import Failing, Losses, Stress
    from fundledger.projections.accounts import AccountRow
    from fundledger.projections.adequacy import AdequacyRow
    from fundledger.projections.assessments import AssessmentRow
    from fundledger.projections.balances import BalanceRow
    from fundledger.projections.caps import CapRow
    from fundledger.projections.closeout import CloseOutRow, ShortfallRow
    from fundledger.projections.collateral import HoldingRow
    from fundledger.projections.defaults import DefaultRow
    from fundledger.projections.demands import DemandRow
    from fundledger.projections.due import DueRow
    from fundledger.projections.fund import FundRow
    from fundledger.projections.limits import LimitRow
    from fundledger.projections.own_view import OwnAdequacyRow, OwnAssessmentRow, OwnDefaultRow, OwnFundRow
    from fundledger.projections.rules import RuleRow
    from fundledger.projections.statement import StatementRow
    from fundledger.projections.trace import TraceRow
    from fundledger.projections.waterfall import WaterfallRow

Row = TypeVar("Row")
Kept = TypeVar("Kept", bound=History)


class Reports(ABC, Generic[Kept]):
    """`as_of` is the end of a day: by default today, or the last entry's date if that is later.

    `known_at` is what the ledger knew at a position or a time: by default, all that it knows now.
    With `as_closed` it is what the ledger knew when the day was first closed, by default the last day closed.
    With `participant` a report is that firm's own view, which gives no other firm's figure away.
    `since` is the first day of a report that lists history.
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

    def _answer(
        self, ask: Callable[[Kept, date], Report[Row]], as_of: AsOf, known_at: KnownAt, as_closed: bool
    ) -> Report[Row]:
        with self._at(as_of, known_at, as_closed) as (history, day):
            return ask(history, day)

    def _standard(
        self, name: str, as_of: AsOf, known_at: KnownAt, as_closed: bool, firm: str | None, since: AsOf = None
    ) -> Report[Any]:
        def ask(history: History, day: date) -> Report[Any]:
            return standard(name, history, day, firm, first_day(since, day))

        return self._answer(ask, as_of, known_at, as_closed)

    def balances(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[BalanceRow]:
        """What each participant holds, must hold, owes and may take out."""
        return self._standard("balances", as_of, known_at, as_closed, participant)

    @overload
    def fund(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: None = None,
    ) -> Report[FundRow]: ...
    @overload
    def fund(
        self, as_of: AsOf = None, known_at: KnownAt = None, *, as_closed: bool = False, participant: str
    ) -> Report[OwnFundRow]: ...
    def fund(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[Any]:
        """The fund's total and its make-up."""
        return self._standard("fund", as_of, known_at, as_closed, participant)

    @overload
    def adequacy(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
        participant: None = None,
    ) -> Report[AdequacyRow]: ...
    @overload
    def adequacy(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
        participant: str,
    ) -> Report[OwnAdequacyRow]: ...
    def adequacy(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[Any]:
        """Each day's exposure, cover and shortfall. The summary `runs` has the runs of short days."""
        return self._standard("adequacy", as_of, known_at, as_closed, participant, since)

    def demands(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[DemandRow]:
        """Every demand: paid, owed and held back."""
        return self._standard("demands", as_of, known_at, as_closed, participant, since)

    @overload
    def defaults(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
        participant: None = None,
    ) -> Report[DefaultRow]: ...
    @overload
    def defaults(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
        participant: str,
    ) -> Report[OwnDefaultRow]: ...
    def defaults(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[Any]:
        """Each default's loss, uncovered and recovered."""
        return self._standard("defaults", as_of, known_at, as_closed, participant, since)

    def waterfall(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[WaterfallRow]:
        """Who bore each loss, and what came back. The summaries `layers` and `firms` have the totals."""
        return self._standard("waterfall", as_of, known_at, as_closed, participant, since)

    def closeout(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[CloseOutRow]:
        """Each defaulter's accounts, netted and set off."""
        return self._standard("closeout", as_of, known_at, as_closed, participant, since)

    def shortfall(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[ShortfallRow]:
        """What of each claim can be paid while a loss is uncovered."""
        return self._standard("shortfall", as_of, known_at, as_closed, participant, since)

    def caps(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[CapRow]:
        """Resignation caps, and those of the latest Capped Liability Period."""
        return self._standard("caps", as_of, known_at, as_closed, participant)

    def collateral(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[HoldingRow]:
        """The contributions that are not cash."""
        return self._standard("collateral", as_of, known_at, as_closed, participant)

    def limits(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[LimitRow]:
        """Position limits, with headroom or excess."""
        return self._standard("limits", as_of, known_at, as_closed, participant)

    def due(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[DueRow]:
        """What needs doing."""
        return self._standard("due", as_of, known_at, as_closed, participant)

    def rules(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[RuleRow]:
        """The parameters, layers and clauses in force."""
        return self._standard("rules", as_of, known_at, as_closed, participant)

    def accounts(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[AccountRow]:
        """The trial balance."""
        return self._standard("accounts", as_of, known_at, as_closed, participant)

    @overload
    def assessments(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
        participant: None = None,
    ) -> Report[AssessmentRow]: ...
    @overload
    def assessments(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
        participant: str,
    ) -> Report[OwnAssessmentRow]: ...
    def assessments(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[Any]:
        """Each assessment with its workings."""
        return self._standard("assessments", as_of, known_at, as_closed, participant, since)

    def statement(
        self,
        participant: str,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
    ) -> Report[StatementRow]:
        """One participant's movements, with running balances. Its `summary` adds them up by category."""
        from fundledger.projections.statement import STATEMENT, statement

        def ask(history: History, day: date) -> Report[StatementRow]:
            rows = statement(history, day, participant, first := first_day(since, day))
            return reported(history, day, STATEMENT, rows, subject_of(participant, first))

        return self._answer(ask, as_of, known_at, as_closed)

    def trace(
        self,
        report: str,
        field: str,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        since: AsOf = None,
        as_closed: bool = False,
        participant: str | None = None,
        default: str | None = None,
        layer: str | None = None,
        account: str | None = None,
        kind: str | None = None,
        house: bool = False,
    ) -> Report[TraceRow]:
        """The movements that sum to an amount of `balances`, `fund`, `defaults`, `waterfall` or `caps`.

        The last six arguments choose the rows, and `house` is a waterfall's house side. Without them the
        amount is the column's total.
        """
        from fundledger.projections.trace import TRACE, Cell, trace

        cell = Cell(report, field, participant, default, layer, account, kind, house)

        def ask(history: History, day: date) -> Report[TraceRow]:
            first = first_day(since, day)
            return reported(
                history, day, TRACE, trace(history, day, cell, first), subject_of(str(cell), first)
            )

        return self._answer(ask, as_of, known_at, as_closed)

    def stress(
        self,
        losses: Losses,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        failing: Failing = "together",
        firms: Collection[str] = (),
        scenario: str | None = None,
        as_closed: bool = False,
        participant: str | None = None,
        options: ReadOptions | None = None,
        progress: Progress | None = None,
        workers: int = 1,
        most_cases: int | None = None,
    ) -> Stress:
        """Who would bear what if firms failed at the end of the day. Nothing is written.

        `losses` is a file, or mappings, with `participant`, `loss` beyond margin, and perhaps `scenario`.
        In each scenario the firms with a loss, or only those in `firms`, fail together, each alone, or as
        the worst pair. A long run may use that many `workers`, which are processes.
        """
        from fundledger.inquiry.stress import StressOptions, stress

        with self._at(as_of, known_at, as_closed) as (history, day):
            return stress(
                history,
                day,
                losses,
                options,
                StressOptions(failing, firms, scenario, participant, workers, most_cases),
                progress,
            )
