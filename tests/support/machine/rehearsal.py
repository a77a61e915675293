"""A fund kept in memory, decided by the real rules and read by the real reports, but far quicker to fork."""

import json
from datetime import date
from functools import lru_cache

from fundledger import EntryRefused
from fundledger.domain.base.objections import FACTS
from fundledger.domain.book import Book
from fundledger.domain.catalogue.entries import parse
from fundledger.domain.decide import decide
from fundledger.infrastructure import rulebooks
from fundledger.projections.history import History, replay_onto
from fundledger.report_list import declaration_of
from support.machine.drawn import DRAWN, drawn

FIGURES = (
    "balances", "fund", "demands", "defaults", "waterfall", "caps", "collateral", "closeout", "shortfall",
    "due", "tranches",
)  # fmt: skip
RULEBOOKS = (*rulebooks.SHIPPED, "won", DRAWN)
AT_LENGTH = (*RULEBOOKS, DRAWN, DRAWN, DRAWN)  # the drawn ones have 4 in 11 of a long run's histories


@lru_cache(maxsize=64)
def definition(name):
    """`won` is hkscc in a currency without decimals. The holidays are cut short, for speed."""
    if name.startswith(DRAWN):
        keys = drawn(name, lambda shipped: json.loads(definition(shipped)))
        return rulebooks.definition(name, date(2024, 1, 1), given=json.dumps(keys))
    whole = rulebooks.definition("hkscc" if name == "won" else name, date(2024, 1, 1))
    rulebook = rulebooks.Rulebook.model_validate_json(whole)
    holidays = tuple(day for day in rulebook.calendar.holidays if day.year < 2032)
    changes = {"calendar": rulebook.calendar.model_copy(update={"holidays": holidays})}
    changes |= {"currency": "KRW", "name": name} if name == "won" else {}
    return rulebook.model_copy(update=changes).model_dump_json(exclude_defaults=True)


class Rehearsal(History):
    """`steps` has each accepted row, with its entry and its events."""

    def __init__(self, steps=()):
        super().__init__(0, "")
        self.steps = list(steps)
        self.live = self._replayed()

    def _replayed(self):
        book = Book()
        for _, entry, events in self.steps:
            replay_onto(book, events)
            book.day = entry.date
        return book

    @classmethod
    def of(cls, rows):
        """None if a row is refused. Whatever the rules object to stands."""
        rehearsal = cls()
        return rehearsal if all(rehearsal.post(row, may_stand=True) is not None for row in rows) else None

    @property
    def rows(self):
        return [row for row, _, _ in self.steps]

    def fork(self):
        return Rehearsal(self.steps)

    def post(self, row, may_stand=False):
        """Its events, or None if it is refused."""
        entry = parse(row)
        try:
            decision = decide(self.live, entry, row.get("ref", f"x{len(self.steps)}"))
            if decision.objections and not may_stand:
                raise decision.objections[0].refusal
        except EntryRefused as refusal:
            self.live, self.refusal = self._replayed(), refusal
            return None
        self.steps.append((row, entry, decision.events))
        self._kept = None
        self.lapsed = any(noted.ground not in FACTS for noted, _ in decision.objections)
        return decision.events

    def report(self, name, day):
        return list(declaration_of(name).rows(self, day))

    def figures(self, day, names=FIGURES):
        return {name: self.report(name, day) for name in names}

    def all_events(self):
        return [event for _, _, events in self.steps for event in events]

    # What the reports ask of a history

    @property
    def latest(self):
        return self.steps[-1][1].date

    def quiet_since(self, as_of):
        return max((entry.date for _, entry, _ in self.steps if entry.date <= as_of), default=date.min)

    def checkpoint(self, as_of, shares=True):
        return Book()

    def events(self, after, until, kinds=()):
        found = (e for _, entry, events in self.steps if after < entry.date <= until for e in events)
        return (event for event in found if not kinds or type(event) in kinds)

    def exposures(self, until):
        return self.live.figures.exposures(until)

    def risk(self, day):
        return self.live.figures.risk(day)
