"""Moving old risk figures out of memory while a long post is decided."""

from collections.abc import ItemsView, Iterator, Mapping
from datetime import date, timedelta

from fundledger.domain.figures import Figures
from fundledger.domain.money import Cents
from fundledger.infrastructure.spool import Spool, Spooled

_AT_HAND = timedelta(days=183)  # an assessment seldom asks for older risk figures


class _SpooledFigures(Mapping[str, Cents]):
    def __init__(self, figures: Spooled[Mapping[str, Cents]]) -> None:
        self._figures = figures

    def items(self) -> ItemsView[str, Cents]:
        return self._figures.get().items()

    def __getitem__(self, participant: str) -> Cents:
        return self._figures.get()[participant]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures.get())

    def __len__(self) -> int:
        return len(self._figures.get())


def spool_old_figures(figures: Figures, today: date, spool: Spool) -> None:
    until = today - _AT_HAND
    for day, sheet in figures.recent_risk.items():
        if day < until and type(sheet) is dict:
            figures.recent_risk[day] = _SpooledFigures(spool.put(sheet))
