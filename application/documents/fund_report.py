"""The fund report. Every figure on it is computed here, for each stop of its date control."""

import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from importlib.metadata import version
from itertools import groupby
from typing import Any, NamedTuple

from fundledger.documents.fund_report_dates import BALANCES, SECTIONS, stops
from fundledger.domain.base.words import words_of
from fundledger.domain.figures import SHEET_PREFIX
from fundledger.domain.money import Cents
from fundledger.domain.rulebook.model import Rulebook
from fundledger.infrastructure.files import Output, writing
from fundledger.infrastructure.long_work import stage
from fundledger.infrastructure.store.backends.session import chunks
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import closings
from fundledger.infrastructure.store.second_process import sharing_steps
from fundledger.infrastructure.store.store import Store
from fundledger.infrastructure.writing.charts import Mark, make_up_chart
from fundledger.infrastructure.writing.html import figure, in_figures, packed, templates
from fundledger.infrastructure.writing.text import printable
from fundledger.projections.adequacy import covers_and_exposures
from fundledger.projections.statement import Movement
from fundledger.projections.timeline import Timeline, timeline
from fundledger.queries.changes import changes
from fundledger.version import __version__

_STOPS_A_STEP = 10
_MOST_CHANGES = 100
_MOST_PRINTED_LINES = 8000  # statements beyond this need JavaScript


def made_with() -> str:
    """What a page's bytes depend on, besides the events."""
    libraries = (f"{name} {version(name)}" for name in ("jinja2", "pygal"))
    return ", ".join([f"fundledger {__version__}", *libraries, f"zlib {zlib.ZLIB_RUNTIME_VERSION}"])


class _Statements:
    """Every participant's lines, as `phrase|amount|held|owed`. They share most of their phrases."""

    def __init__(self) -> None:
        self.count = 0
        self._phrases: dict[tuple[date, str, str], int] = {}
        self._text = defaultdict[str, bytearray](bytearray)  # a third of the size of as many strings

    def add(self, moved: Movement) -> None:
        event, after, phrases = moved.event, moved.after, self._phrases
        number = phrases.setdefault(
            (event.date, printable(moved.item), printable(event.clause)), len(phrases)
        )
        text = f"{number}|{figure(moved.amount)}|{in_figures(after.held)}|{in_figures(after.owed)}\n"
        self._text[event.participant] += text.encode()
        self.count += 1

    def phrases(self) -> list[tuple[str, str, str]]:
        """The phrases that the lines share. Each is a date, the words and a clause."""
        spelt = cache(str)
        return [(spelt(day), what, clause) for day, what, clause in self._phrases]

    def lines(self) -> Iterator[tuple[str, list[str]]]:
        return ((printable(firm), text.decode().splitlines()) for firm, text in self._text.items())


class Surveyed(NamedTuple):
    """What the first pass over the history found, from which the page is drawn."""

    rulebook: Rulebook | None
    timeline: Timeline
    data: dict[str, Any]  # the statements, packed
    printed: dict[str, Any]  # and as they stand in the page, if they are few


class _Packed(NamedTuple):
    day: date
    texts: dict[str, str]
    parts: tuple[Cents, Cents, Cents]


def _marks(history: StoredHistory, found: Timeline) -> list[Mark]:
    marks = [Mark(day, "assessment", "assessment") for day in found.assessments]
    marks += [Mark(day, "default", f"default of {printable(name)}") for name, day in found.defaults.items()]
    for day, ref in history.corrections():  # a day's risk figures are restated to take one out
        text = "a risk figure corrected" if ref.startswith(SHEET_PREFIX) else f"corrected by {printable(ref)}"
        marks.append(Mark(day, "correction", text))
    return sorted(mark for mark in marks if found.stops[0] <= mark.day <= found.stops[-1])


def _filled(history: StoredHistory, as_of: date, surveyed: Surveyed, drawn: list[_Packed]) -> Iterator[bytes]:
    rulebook, found, statements, printed = surveyed
    words, fragments = words_of(rulebook), dict[str, int]()  # what several stops have alike is stored once
    numbered = {
        day: {name: fragments.setdefault(text, len(fragments)) for name, text in texts.items()}
        for day, texts, _ in drawn
    }
    (now,) = stops(history, found.stops[-1:], found.adequacy, words)
    marks = _marks(history, found)
    chart, places = make_up_chart(
        {day: parts for day, _, parts in drawn}, *covers_and_exposures(found.adequacy), marks
    )
    changed = changes(history, as_of)
    template = templates().get_template("fund.html")
    pieces_of_text = template.generate(
        rulebook=rulebook,
        words=words,
        as_of=as_of,
        history=history,
        chart=chart,
        marks=[mark for mark in marks if mark.kind != "assessment"],
        now=now.sections,
        changes=[
            list(rows) for _, rows in groupby(changed[-_MOST_CHANGES:], key=lambda row: row.known_after)
        ],
        earlier_changes=max(0, len(changed) - _MOST_CHANGES),
        closed=closings.closed_through(history.session, history.position),
        columns=BALANCES,
        balances=now.balances,
        **printed,
        data={
            "sections": SECTIONS,
            "stops": [{"date": str(day), "x": places[day], **stop} for day, stop in numbered.items()],
            "fragments": list(fragments),
            **statements,
        },
    )
    return map(str.encode, pieces_of_text)


@dataclass(frozen=True, slots=True)
class FundReport:
    """The fund report of one day, as known at one position.

    Its work is in steps that a second process can share: the survey, and then the stops.
    """

    position: int
    as_of: date

    @stage("going through the history")
    def survey(self, whole: StoredHistory) -> Surveyed:
        history, statements = whole.at(self.position), _Statements()
        book = history.book(self.as_of)
        rulebook = book.fund.rulebook if book.is_open else None
        found = timeline(history, self.as_of, words_of(rulebook), statements.add)
        phrases, is_small = statements.phrases(), statements.count <= _MOST_PRINTED_LINES
        return Surveyed(
            rulebook,
            found,
            {
                "phrases": packed(phrases),
                "statements": [[firm, packed(lines)] for firm, lines in statements.lines()],
            },
            {"phrases": phrases, "printed": dict(statements.lines())} if is_small else {"printed": {}},
        )

    @stage("drawing the fund report")
    def _packed_stops(self, surveyed: Surveyed, days: list[date], whole: StoredHistory) -> list[_Packed]:
        found = stops(whole.at(self.position), days, surveyed.timeline.adequacy, words_of(surveyed.rulebook))
        return [
            _Packed(
                day,
                {name: packed(x) for name, x in (*stop.sections.items(), ("balances", stop.balances))},
                stop.parts,
            )
            for day, stop in zip(days, found, strict=True)
        ]

    def pieces(self, store: Store, surveyed: Surveyed) -> Iterator[bytes]:
        """The page in UTF-8. As one string it would take several times its size."""
        steps = [
            partial(self._packed_stops, surveyed, days)
            for days in chunks(surveyed.timeline.stops, _STOPS_A_STEP)
        ]
        with sharing_steps(store, steps) as work, store.history() as whole:
            drawn = [stop for step in steps for stop in work.result_of(step, whole)]
            return _filled(whole.at(self.position), self.as_of, surveyed, drawn)

    def write(self, store: Store, output: Output) -> None:
        with store.history() as whole:
            surveyed = self.survey(whole)
        pieces = self.pieces(store, surveyed)
        with writing(output) as stream:
            stream.writelines(pieces)
