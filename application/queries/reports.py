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

from fundledger.domain.errors import InvalidInput, LedgerWarning, unknown
from fundledger.moments import AsOf, KnownAt, day_of
from fundledger.projections.history import History
from fundledger.projections.report import Report
from fundledger.projections.report_declaration import BY_ITS_METHOD, Declaration
from fundledger.queries.answer import answer, check_firm, check_options, read_options
from fundledger.report_list import declaration_of, summaries

if TYPE_CHECKING:
    from fundledger.infrastructure.long_work import Progress
    from fundledger.infrastructure.reading import ReadOptions
    from fundledger.infrastructure.zones import Zones
    from fundledger.projections.accounts import AccountRow
    from fundledger.projections.adequacy import AdequacyRow, OwnAdequacyRow
    from fundledger.projections.assessments import AssessmentRow, OwnAssessmentRow
    from fundledger.projections.balances import BalanceRow
    from fundledger.projections.caps import CapRow
    from fundledger.projections.closeout import CloseOutRow
    from fundledger.projections.collateral import HoldingRow
    from fundledger.projections.defaults import DefaultRow, OwnDefaultRow
    from fundledger.projections.demands import DemandRow
    from fundledger.projections.due import DueRow
    from fundledger.projections.fund import FundRow, OwnFundRow
    from fundledger.projections.limits import LimitRow
    from fundledger.projections.rules import RuleRow
    from fundledger.projections.shortfall import ShortfallRow
    from fundledger.projections.statement import StatementRow
    from fundledger.projections.trace import TraceRow
    from fundledger.projections.tranches import TrancheRow
    from fundledger.projections.waterfall import WaterfallRow
    from fundledger.queries.stress import Failing, Losses, Stress

AnyHistory = TypeVar("AnyHistory", bound=History)


class Reports(ABC, Generic[AnyHistory]):
    """The reports that a `Ledger` and a `WhatIf` both give. `ask` gives any by name; the rest are typed.

    `as_of` is the end of a day: by default today, or the last entry's date if that is later.
    `known_at` is what the ledger knew at a position or a time: by default, all that it knows now.
    Today, and a time without an offset, are in the time zone of the fund's rulebook.
    With `as_closed` it is what the ledger knew when the day was first closed, by default the last day closed.
    With `participant` a report is that firm's own view, which gives no other firm's figure away.
    `since` is the first day of a report that lists history.
    """

    _clock: Callable[[], datetime]

    @abstractmethod
    def _history(self, known_at: KnownAt) -> AbstractContextManager[AnyHistory]: ...

    @abstractmethod
    def _zones(self, history: AnyHistory) -> Zones: ...

    @contextmanager
    def _at(
        self, as_of: AsOf, known_at: KnownAt, *, as_closed: bool = False
    ) -> Iterator[tuple[AnyHistory, date]]:
        with self._history(known_at) as history:
            if as_closed:
                yield history.as_closed(day_of(as_of))
            else:
                yield history, day_of(as_of) or self._default_day(history)

    def _default_day(self, history: AnyHistory) -> date:
        today = self._zones(history).day_of(self._clock())
        if (latest := history.latest or today) > today:
            text = (
                f"this is as of {latest}, the date of the last entry, but today is {today}; "
                f"`log --from {latest}` shows the entry, and --as-of (as_of=) chooses the day"
            )
            warnings.warn(text, LedgerWarning, stacklevel=1)
        return max(today, latest)

    def _declared(self, name: str) -> Declaration:
        if name not in summaries():
            raise InvalidInput(unknown("report", name, summaries()))
        return declaration_of(name)

    def ask(
        self,
        name: str,
        /,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
        **options: Any,
    ) -> Report[Any]:
        """Any report by its name, with the options that it declares, as in `ask("demands", since=day)`."""
        declared = self._declared(name)
        check_firm(declared, participant)
        check_options(declared, options)
        if as_of is not None and not declared.takes_as_of:
            raise InvalidInput(f"`{name}` is not of a day, so it takes no as_of")
        if declared.rows == BY_ITS_METHOD:
            method: Callable[..., Report[Any]] = getattr(self, name)
            when = {"as_of": as_of} if declared.takes_as_of else {}
            return method(**when, known_at=known_at, as_closed=as_closed, participant=participant, **options)
        with self._at(as_of, known_at, as_closed=as_closed) as (history, day):
            return answer(declared, history, day, participant, read_options(declared, options, day))

    def balances(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[BalanceRow]:
        """What each participant holds, must hold, owes and may take out."""
        return self.ask("balances", as_of, known_at, as_closed=as_closed, participant=participant)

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
        return self.ask("fund", as_of, known_at, as_closed=as_closed, participant=participant)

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
        return self.ask(
            "adequacy", as_of, known_at, since=since, as_closed=as_closed, participant=participant
        )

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
        return self.ask("demands", as_of, known_at, since=since, as_closed=as_closed, participant=participant)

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
        return self.ask(
            "defaults", as_of, known_at, since=since, as_closed=as_closed, participant=participant
        )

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
        return self.ask(
            "waterfall", as_of, known_at, since=since, as_closed=as_closed, participant=participant
        )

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
        return self.ask(
            "closeout", as_of, known_at, since=since, as_closed=as_closed, participant=participant
        )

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
        return self.ask(
            "shortfall", as_of, known_at, since=since, as_closed=as_closed, participant=participant
        )

    def tranches(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[TrancheRow]:
        """The house's own layers: what each holds, and what the house must put back."""
        return self.ask("tranches", as_of, known_at, as_closed=as_closed, participant=participant)

    def caps(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[CapRow]:
        """Resignation caps, the caps for each default, and those of the latest Capped Liability Period."""
        return self.ask("caps", as_of, known_at, as_closed=as_closed, participant=participant)

    def collateral(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[HoldingRow]:
        """The contributions that are not cash."""
        return self.ask("collateral", as_of, known_at, as_closed=as_closed, participant=participant)

    def limits(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[LimitRow]:
        """Position limits, with headroom or excess."""
        return self.ask("limits", as_of, known_at, as_closed=as_closed, participant=participant)

    def due(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[DueRow]:
        """What needs doing."""
        return self.ask("due", as_of, known_at, as_closed=as_closed, participant=participant)

    def rules(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[RuleRow]:
        """The parameters, layers and clauses in force."""
        return self.ask("rules", as_of, known_at, as_closed=as_closed, participant=participant)

    def accounts(
        self,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        *,
        as_closed: bool = False,
        participant: str | None = None,
    ) -> Report[AccountRow]:
        """The trial balance."""
        return self.ask("accounts", as_of, known_at, as_closed=as_closed, participant=participant)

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
        return self.ask(
            "assessments", as_of, known_at, since=since, as_closed=as_closed, participant=participant
        )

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
        return self.ask(
            "statement", as_of, known_at, since=since, as_closed=as_closed, participant=participant
        )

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
        covers: str | None = None,
    ) -> Report[TraceRow]:
        """The movements that sum to an amount of a report.

        That may be `balances`, `fund`, `tranches`, `defaults`, `waterfall` or `caps`. The last seven
        arguments choose the rows, and `house` is a waterfall's house side. Without them the amount is
        the column's total.
        """
        return self.ask(
            "trace", as_of, known_at, since=since, as_closed=as_closed, participant=participant,
            report=report, field=field, default=default, layer=layer, account=account, kind=kind, house=house,
            covers=covers,
        )  # fmt: skip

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
        from fundledger.queries.stress import StressOptions, stress

        with self._at(as_of, known_at, as_closed=as_closed) as (history, day):
            return stress(
                history,
                day,
                losses,
                options,
                StressOptions(
                    failing=failing,
                    firms=firms,
                    scenario=scenario,
                    participant=participant,
                    workers=workers,
                    most_cases=most_cases,
                ),
                progress,
            )
