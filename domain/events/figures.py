"""The daily figures."""

from fundledger.domain.book import Book
from fundledger.domain.events.base import Event
from fundledger.domain.money import Cents


class FigureEvent(Event):
    @property
    def originator_id(self) -> str:
        return "figures"


class ExposureReported(FigureEvent):
    cents: Cents

    def evolve(self, book: Book) -> None:
        book.figures.recent_exposures[self.date] = self.cents
        book.figures.refs[None] = self.ref


class RiskReported(FigureEvent):
    cents: dict[str, Cents]

    def evolve(self, book: Book) -> None:
        book.figures.recent_risk.setdefault(self.date, {}).update(self.cents)
        book.figures.refs.update(dict.fromkeys(self.cents, self.ref))
