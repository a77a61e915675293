"""Extra or correcting entries laid over the history, in memory."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from datetime import datetime
from typing import Any

from fundledger.domain.errors import InvalidInput
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.zones import Zones
from fundledger.moments import KnownAt
from fundledger.posting.what_if import Supposed
from fundledger.projections.differences import WHAT_IF, WhatIfRow, compare
from fundledger.projections.history import History
from fundledger.projections.report import Report
from fundledger.projections.report_declaration import Declaration
from fundledger.queries.reports import Reports


class WhatIf(Reports[History]):
    """A ledger's reports with more entries supposed, and nothing written.

    Facts stand, as with `let_stand`, and closed days may change.
    """

    def __init__(
        self,
        opened: Callable[[KnownAt], AbstractContextManager[StoredHistory]],
        supposed: Supposed,
        clock: Callable[[], datetime],
    ) -> None:
        """Use `Ledger.what_if`."""
        self._opened, self._clock = opened, clock
        self._decided, skipped_rows, warnings, self._supposed_zones = supposed
        self.position = self._decided.events.base.position
        self.standing = self._decided.standing
        """The entries that the rules would then have refused."""
        self.warnings = warnings
        """What a post of these entries would warn of."""
        self.skipped_rows = skipped_rows
        """The rows that change nothing, since the ledger has or had them."""
        self.left_out: tuple[str, ...] = ()
        """Always empty, since no entry is left out. See `standing`."""

    @staticmethod
    def beside(actual: Report[Any], supposed: Report[Any]) -> Report[WhatIfRow]:
        """Each figure that would differ, beside the actual one."""
        rows = [
            WhatIfRow(r.key, r.field, r.before, r.after, r.change) for r in compare(actual, supposed).rows
        ]
        return replace(supposed, layout=WHAT_IF, rows=rows)

    def _zones(self, history: History) -> Zones:
        return self._supposed_zones

    def _declared(self, name: str) -> Declaration:
        if (declared := super()._declared(name)).reads_log:
            raise InvalidInput(f"`{name}` reads the stored log, which a what-if does not have")
        return declared

    def ask(self, name: str, /, *times: Any, **options: Any) -> Report[Any]:
        report = super().ask(name, *times, **options)
        return replace(report, layout=replace(report.layout, title=f"{report.layout.title} (what if)"))

    @contextmanager
    def _history(self, known_at: KnownAt) -> Iterator[History]:
        if known_at not in (None, self.position):
            raise InvalidInput(
                f"this what-if rests on position {self.position}; give `known_at` to `what_if`"
            )
        with self._opened(self.position) as stored:
            yield self._decided.laid_over(stored)
