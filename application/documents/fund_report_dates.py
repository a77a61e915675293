"""What the fund report shows at each stop of its date control."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Any, NamedTuple

from fundledger.documents.charts import waterfall_chart
from fundledger.domain.base.words import Words, capital
from fundledger.domain.book import Book
from fundledger.domain.losses import burdens
from fundledger.domain.money import Cents, to_cents, to_decimal
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.writing.html import in_figures, templates
from fundledger.infrastructure.writing.text import printable
from fundledger.projections.adequacy import AdequacyRow, done, runs, verdict
from fundledger.projections.balances import FIGURES
from fundledger.projections.caps import caps_in
from fundledger.projections.defaults import DefaultRow, defaults
from fundledger.projections.due import due
from fundledger.projections.fund import commitments, make_up, parts_by_name
from fundledger.projections.limits import limits
from fundledger.projections.rules import rules_in
from fundledger.projections.waterfall import by_layer, layers

BALANCES = ("base", "variable", "unapplied", "owed", "refundable", "noncash")
SECTIONS = ("summary", "runs", "waterfalls", "caps", "breaches", "due", "readings")


class _Waterfalls:
    """Each default's waterfall, from stop to stop.

    A default's layers are added up again only if they have changed since the stop before.
    """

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


def _state(
    history: StoredHistory, day: date, waterfalls: _Waterfalls, days: list[AdequacyRow]
) -> dict[str, Any]:
    book, days = history.book(day), days[: bisect_right(days, day, key=attrgetter("date"))]
    return {
        "fund": make_up(book),
        "parts": parts_by_name(book),
        "committed": commitments(book),
        "cap_rules": [*book.terms.caps, *filter(None, [book.terms.period])] if book.is_open else [],
        "latest": days[-1] if days else None,
        "verdict": verdict(days),
        "runs": [(run, done(run)) for run in runs(days)],
        "waterfalls": [
            waterfalls.of(book, row) for row in sorted(defaults(history, day), key=lambda row: row.date)
        ],
        "caps": [
            (row, _gauge(row.further, row.headroom, row.held_back))
            for row in caps_in(book)
            if row.kind in ("resignation", "earlier")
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
                *[in_figures(FIGURES[name](book, p, day)) for name in BALANCES],
            ]
            for p in book.everyone()
        ],
    }


class Stop(NamedTuple):
    """What the page shows on one day of its date control."""

    sections: dict[str, str]
    balances: list[list[str]]
    parts: tuple[Cents, Cents, Cents]  # of the fund: its own accounts, the base and the variable


def stops(
    history: StoredHistory, days: Sequence[date], adequacy: list[AdequacyRow], words: Words
) -> Iterator[Stop]:
    waterfalls, macros = _Waterfalls(words), templates().get_template("sections.html").module
    for day in days:
        state = _state(history, day, waterfalls, adequacy)
        total, base, variable = (to_cents(getattr(state["fund"], n)) for n in ("total", "base", "variable"))
        sections = {name: getattr(macros, name)(state, words) for name in SECTIONS}
        yield Stop(sections, state["balances"], (total - base - variable, base, variable))
