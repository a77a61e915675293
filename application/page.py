"""The fund report. Every figure on it is computed here, for each stop of its date control."""

import zlib
from collections import defaultdict
from datetime import date
from decimal import Decimal
from importlib.metadata import version
from itertools import groupby
from typing import Any

from fundledger import __version__
from fundledger.domain.book import Book
from fundledger.domain.money import to_cents, to_decimal
from fundledger.domain.triggers import cover
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.infrastructure.writing.charts import make_up_chart, waterfall_chart
from fundledger.infrastructure.writing.html import figure, packed, templates
from fundledger.infrastructure.writing.text import printable
from fundledger.projections.balances import balances
from fundledger.projections.caps import caps_in
from fundledger.projections.defaults import DefaultRow, defaults, layers
from fundledger.projections.due import due
from fundledger.projections.fund import make_up
from fundledger.projections.limits import limits
from fundledger.projections.rules import rules_in
from fundledger.projections.statement import StatementRow
from fundledger.projections.timeline import timeline
from fundledger.projections.words import Words, words_of

_BALANCES = ("base", "variable", "unapplied", "owed", "refundable", "noncash")
_MOST_PRINTED_LINES = 8000  # statements beyond this need JavaScript


def made_with() -> str:
    """What a page's bytes depend on, besides the events."""
    from pygal.etree import etree

    libraries = (f"{name} {version(name)}" for name in ("jinja2", "pygal"))
    return ", ".join(
        [f"fundledger {__version__}", *libraries, f"zlib {zlib.ZLIB_RUNTIME_VERSION}", *["lxml"] * etree.lxml]
    )


def _waterfall(book: Book, default: DefaultRow, words: Words) -> dict[str, Any]:
    rows = []
    for layer, group in groupby(layers(book, book.fund.defaults[default.default]), key=lambda row: row.layer):
        parts = list(group)
        applied, recovered = (
            sum(to_cents(getattr(part, name)) for part in parts) for name in ("applied", "recovered")
        )
        name = printable(words[layer])
        rows.append((name[:1].upper() + name[1:], parts[0].clause, applied, recovered))
    return {
        "default": default,
        "layers": [
            (name, clause, to_decimal(applied), to_decimal(back)) for name, clause, applied, back in rows
        ],
        "chart": rows
        and waterfall_chart(tuple((name, applied - back, back) for name, _, applied, back in rows)),
    }


def _gauge(further: Decimal, headroom: Decimal, held_back: Decimal) -> dict[str, Any]:
    """Widths in hundredths of the gauge."""
    used, whole = to_cents(further) - to_cents(headroom), max(1, to_cents(further) + to_cents(held_back))
    return {
        "used": to_decimal(used),
        "width": 100 * used // whole,
        "cap_at": 100 * to_cents(further) // whole,
    }


def _stop(history: StoredHistory, day: date, words: Words) -> dict[str, Any]:
    book = history.book(day)
    return {
        "fund": make_up(book),
        "cover": int(cover(book)) if book.is_open else 0,
        "exposure": next((to_decimal(cents) for _, cents in book.figures.exposures(day)), None),
        "waterfalls": [
            _waterfall(book, row, words) for row in sorted(defaults(history, day), key=lambda row: row.date)
        ],
        "caps": [
            (row, _gauge(row.further, row.headroom, row.held_back))
            for row in caps_in(book)
            if row.kind == "resignation"
        ],
        "period": book.fund.period_on(day),
        "breaches": [row for row in limits(history, day) if row.remedy_by or row.t1_excess],
        "due": due(history, day),
        "balances": [
            [
                printable(row.participant),
                printable(row.name or ""),
                row.status,
                *(figure(getattr(row, name)) for name in _BALANCES),
            ]
            for row in balances(history, day)
        ],
    }


def page(history: StoredHistory, as_of: date) -> str:
    book = history.book(as_of)
    rulebook = book.fund.rulebook if book.is_open else None
    words, readings = (
        words_of(rulebook),
        [row for row in rules_in(book) if row.basis in ("reading", "assumed")],
    )
    phrases: dict[tuple[str, str, str], int] = {}  # participants share most of their lines' words
    statements: defaultdict[str, list[str]] = defaultdict(list)

    def line(participant: str, row: StatementRow) -> None:
        what, colon, amount = (
            row.what.rpartition(": ") if row.what[-1].isdigit() and ": " in row.what else (row.what, "", "")
        )
        phrase = phrases.setdefault(
            (str(row.date), printable(what + colon), printable(row.clause or "")), len(phrases)
        )
        changes = (figure(change or None) for change in (row.base, row.variable, row.unapplied, row.owed))
        statements[printable(participant)].append(
            "|".join([str(phrase), printable(amount).replace("|", "¦"), *changes])
        )

    found = timeline(history, as_of, words, line)
    sections = templates().get_template("sections.html").module
    fragments: dict[str, int] = {}
    stops, parts, covers = [], {}, []
    for day in found.stops:
        state = _stop(history, day, words)
        html = {
            name: getattr(sections, name)(state, words)
            for name in ("summary", "waterfalls", "caps", "breaches", "due")
        }
        pieces = {name: str(text) for name, text in html.items()} | {"balances": packed(state["balances"])}
        stops.append(
            {
                name: fragments.setdefault(text if name == "balances" else packed(text), len(fragments))
                for name, text in pieces.items()
            }
        )
        fund = state["fund"]
        own = to_cents(fund.total) - to_cents(fund.base) - to_cents(fund.variable)
        covers.append(state["cover"])
        parts[day] = (own, to_cents(fund.base), to_cents(fund.variable))

    corrections = [(day, ref) for day, ref in history.corrections() if found.stops[0] <= day <= as_of]
    marks = [(day, "assessment", "assessment") for day in found.assessments]
    marks += [(day, "default", f"default of {printable(name)}") for name, day in found.defaults.items()]
    marks += [(day, "correction", f"corrected by {printable(ref)}") for day, ref in corrections]
    has_cover = any(total > sum(part) for total, part in zip(covers, parts.values(), strict=True))
    chart, places = make_up_chart(parts, covers * has_cover, found.exposures, marks)
    is_small = sum(map(len, statements.values())) <= _MOST_PRINTED_LINES
    return (
        templates()
        .get_template("fund.html")
        .render(
            rulebook=rulebook,
            words=words,
            as_of=as_of,
            history=history,
            chart=chart,
            has_cover=has_cover,
            marks=[mark for mark in sorted(marks) if mark[1] != "assessment"],
            now=html,
            columns=_BALANCES,
            balances=state["balances"],
            phrases=list(phrases),
            printed=statements if is_small else {},
            readings=readings,
            data={
                "stops": [
                    {"date": str(day), "x": places[day], **stop}
                    for day, stop in zip(found.stops, stops, strict=True)
                ],
                "fragments": list(fragments),
                "phrases": packed(list(phrases)),
                "statements": [[participant, packed(lines)] for participant, lines in statements.items()],
            },
        )
    )
