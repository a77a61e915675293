"""The fund report. Every figure on it is computed here, for each stop of its date control."""

import zlib
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cache
from importlib.metadata import version
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from fundledger.documents.drawing import waterfall_chart
from fundledger.domain.book import Book
from fundledger.domain.figures import SHEET_PREFIX
from fundledger.domain.losses import burdens
from fundledger.domain.money import to_cents, to_decimal
from fundledger.infrastructure.files import Output, writing
from fundledger.infrastructure.store import closings
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.infrastructure.writing.charts import Mark, make_up_chart
from fundledger.infrastructure.writing.html import figure, in_figures, packed, templates
from fundledger.infrastructure.writing.text import printable
from fundledger.inquiry.changes import changes
from fundledger.projections.adequacy import AdequacyRow, covers_and_exposures, done, runs, verdict
from fundledger.projections.balances import FIGURES
from fundledger.projections.caps import caps_in
from fundledger.projections.defaults import DefaultRow, defaults
from fundledger.projections.due import due
from fundledger.projections.fund import make_up
from fundledger.projections.limits import limits
from fundledger.projections.rules import rules_in
from fundledger.projections.statement import Movement
from fundledger.projections.telling.words import Words, capital, words_of
from fundledger.projections.timeline import Timeline, timeline
from fundledger.projections.waterfall import by_layer, layers
from fundledger.version import __version__

_BALANCES = ("base", "variable", "unapplied", "owed", "refundable", "noncash")
_SECTIONS = ("summary", "runs", "waterfalls", "caps", "breaches", "due", "readings")
_MOST_CHANGES = 100
_MOST_PRINTED_LINES = 8000  # statements beyond this need JavaScript


def made_with() -> str:
    """What a page's bytes depend on, besides the events."""
    libraries = (f"{name} {version(name)}" for name in ("jinja2", "pygal"))
    return ", ".join([f"fundledger {__version__}", *libraries, f"zlib {zlib.ZLIB_RUNTIME_VERSION}"])


class _Waterfalls:
    """A default's layers are added up again only if they have changed since the stop before."""

    def __init__(self, words: Words) -> None:
        self._words = words
        self._last: dict[str, tuple[object, dict[str, Any]]] = {}

    def of(self, book: Book, row: DefaultRow) -> dict[str, Any]:
        default, words = book.fund.defaults[row.default], self._words
        made_of = default.layers, list(burdens(book, default))
        if default.id not in self._last or self._last[default.id][0] != made_of:
            totals = list(by_layer(layers(book, default)))
            rows = [(capital(printable(words[total.layer])), total) for total in totals]
            self._last[default.id] = made_of, {"layers": rows, "chart": waterfall_chart(totals, words)}
        return {"default": row, **self._last[default.id][1]}


def _gauge(further: Decimal, headroom: Decimal, held_back: Decimal) -> dict[str, Any]:
    """Widths in hundredths of the gauge."""
    used, whole = to_cents(further) - to_cents(headroom), max(1, to_cents(further) + to_cents(held_back))
    return {
        "used": to_decimal(used),
        "width": 100 * used // whole,
        "cap_at": 100 * to_cents(further) // whole,
    }


def _stop(
    history: StoredHistory, day: date, waterfalls: _Waterfalls, days: list[AdequacyRow]
) -> dict[str, Any]:
    book, days = history.book(day), days[: bisect_right(days, day, key=attrgetter("date"))]
    return {
        "fund": make_up(book),
        "latest": days[-1] if days else None,
        "verdict": verdict(days),
        "runs": [(run, done(run)) for run in runs(days)],
        "waterfalls": [
            waterfalls.of(book, row) for row in sorted(defaults(history, day), key=lambda row: row.date)
        ],
        "caps": [
            (row, _gauge(row.further, row.headroom, row.held_back))
            for row in caps_in(book)
            if row.kind != "period"
        ],
        "period": book.fund.period_on(day),
        "breaches": [row for row in limits(history, day) if row.remedy_by or row.t1_excess],
        "due": due(history, day),
        "readings": [row for row in rules_in(book) if row.basis in ("reading", "assumed")],
        "balances": [
            [
                printable(p.id),
                printable(p.name or ""),
                p.status,
                *[in_figures(FIGURES[name](book, p, day)) for name in _BALANCES],
            ]
            for p in book.everyone()
        ],
    }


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
        """Each is a date, the words and a clause."""
        spelt = cache(str)
        return [(spelt(day), what, clause) for day, what, clause in self._phrases]

    def lines(self) -> Iterator[tuple[str, list[str]]]:
        return ((printable(firm), text.decode().splitlines()) for firm, text in self._text.items())


class _Passed(NamedTuple):
    timeline: Timeline
    data: dict[str, Any]  # the statements, packed
    printed: dict[str, Any]  # and as they stand in the page, if they are few


def _one_pass(history: StoredHistory, as_of: date, words: Words) -> _Passed:
    statements = _Statements()
    found = timeline(history, as_of, words, statements.add)
    phrases, is_small = statements.phrases(), statements.count <= _MOST_PRINTED_LINES
    return _Passed(
        found,
        {
            "phrases": packed(phrases),
            "statements": [[firm, packed(lines)] for firm, lines in statements.lines()],
        },
        {"phrases": phrases, "printed": dict(statements.lines())} if is_small else {"printed": {}},
    )


def _sections(state: dict[str, Any], words: Words) -> dict[str, str]:
    macros = templates().get_template("sections.html").module
    return {name: getattr(macros, name)(state, words) for name in _SECTIONS}


def _marks(history: StoredHistory, found: Timeline) -> list[Mark]:
    marks = [Mark(day, "assessment", "assessment") for day in found.assessments]
    marks += [Mark(day, "default", f"default of {printable(name)}") for name, day in found.defaults.items()]
    for day, ref in history.corrections():  # a day's risk figures are restated to take one out
        text = "a risk figure corrected" if ref.startswith(SHEET_PREFIX) else f"corrected by {printable(ref)}"
        marks.append(Mark(day, "correction", text))
    return sorted(mark for mark in marks if found.stops[0] <= mark.day <= found.stops[-1])


def page_pieces(history: StoredHistory, as_of: date) -> Iterator[bytes]:
    """The page in UTF-8. As one string it would take several times its size."""
    book = history.book(as_of)
    rulebook = book.fund.rulebook if book.is_open else None
    words = words_of(rulebook)
    found, statements, printed = _one_pass(history, as_of, words)

    fragments: dict[str, int] = {}  # what several stops have alike is stored once
    stops, parts, days = {}, {}, found.adequacy
    waterfalls = _Waterfalls(words)
    for day in found.stops:
        state = _stop(history, day, waterfalls, days)
        sections = _sections(state, words)
        pieces = {**sections, "balances": state["balances"]}
        stops[day] = {name: fragments.setdefault(packed(x), len(fragments)) for name, x in pieces.items()}
        total, base, variable = (to_cents(getattr(state["fund"], n)) for n in ("total", "base", "variable"))
        parts[day] = (total - base - variable, base, variable)

    marks = _marks(history, found)
    chart, places = make_up_chart(parts, *covers_and_exposures(days), marks)
    changed = changes(history, as_of).rows
    template = templates().get_template("fund.html")
    pieces_of_text = template.generate(
        rulebook=rulebook,
        words=words,
        as_of=as_of,
        history=history,
        chart=chart,
        marks=[mark for mark in marks if mark.kind != "assessment"],
        now=sections,
        changes=[
            list(rows) for _, rows in groupby(changed[-_MOST_CHANGES:], key=lambda row: row.known_after)
        ],
        earlier_changes=max(0, len(changed) - _MOST_CHANGES),
        closed=next(
            (c.event.through for c in closings.read(history.session, history.position, only_last=True)), None
        ),
        columns=_BALANCES,
        balances=state["balances"],
        **printed,
        data={
            "sections": _SECTIONS,
            "stops": [{"date": str(day), "x": places[day], **stop} for day, stop in stops.items()],
            "fragments": list(fragments),
            **statements,
        },
    )
    return map(str.encode, pieces_of_text)


def page(history: StoredHistory, as_of: date) -> str:
    return b"".join(page_pieces(history, as_of)).decode()


def write_page(history: StoredHistory, as_of: date, output: Output) -> None:
    pieces = page_pieces(history, as_of)
    with writing(output) as stream:
        stream.writelines(pieces)
