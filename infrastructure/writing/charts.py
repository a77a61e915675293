"""The page's SVG charts, drawn by pygal and styled by the page. Floats here are only coordinates."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple
from xml.etree.ElementTree import canonicalize

import pygal
from markupsafe import Markup
from pygal.etree import etree
from pygal.style import Style

from fundledger.domain.calendar import add_months
from fundledger.domain.money import Cents

_BARE = {
    "js": [],
    "css": [],
    "disable_xml_declaration": True,
    "no_prefix": True,
    "show_legend": False,
    "show_dots": False,
    "truncate_label": -1,
    "style": Style(label_font_size=11, major_label_font_size=11),
}


def _millions(value: float) -> str:
    return f"{value / 1e6:,g}m" if value >= 1e5 else f"{value:,g}"


def _svg(chart: Any, description: str, decorate: Callable[[Any], None] | None = None) -> Markup:
    def tidy(root: Any) -> Any:
        for parent in list(root.iter()):
            for child in list(parent):
                # pygal's comments carry today's date, and its script and data are for tooltips.
                if not isinstance(child.tag, str) or child.tag in ("defs", "desc", "title"):
                    parent.remove(child)
            parent.attrib.pop("id", None)
            parent.attrib.pop("style", None)  # for tooltips too, and a strict content policy refuses it
        root.set("role", "img")
        root.set("aria-label", description)
        if decorate:
            decorate(root)
        return root

    chart.add_xml_filter(tidy)
    # pygal writes with lxml where that is installed, and its bytes differ.
    return Markup(canonicalize(chart.render(is_unicode=True)))


def _ticks(first: date, last: date) -> list[dict[str, Any]]:
    months = (last.year - first.year) * 12 + last.month - first.month
    step = next(n for n in (1, 3, 6, 12, 24, 60, 120, 240) if months <= 10 * n)
    days = (add_months(first.replace(month=1, day=1), n) for n in range(0, months + 12, step))
    shown = [day for day in days if first <= day <= last] or [first]
    return [
        {"value": day.toordinal(), "label": str(day.year) if step >= 12 else f"{day:%Y-%m}"} for day in shown
    ]


class Mark(NamedTuple):
    """An event that is marked above the make-up chart."""

    day: date
    kind: str  # assessment, default or correction
    text: str


class Bar(NamedTuple):
    """One layer's bar in the waterfall chart."""

    layer: str
    borne: Cents
    given_back: Cents


def make_up_chart(
    layers: Mapping[date, Sequence[Cents]],
    covers: Mapping[date, Cents],
    exposures: Mapping[date, Cents],
    marks: Sequence[Mark],
) -> tuple[Markup, dict[date, float]]:
    """The stacked layers, the cover and the exposure, and each date's place."""
    days = list(layers)
    first, last = days[0].toordinal(), max(days[-1].toordinal(), days[0].toordinal() + 1)
    tops = [list(accumulate(parts)) for parts in layers.values()]
    highest = max(100, *(top[-1] for top in tops), *covers.values(), *exposures.values()) / 100
    chart = pygal.XY(
        **_BARE, width=1000, height=340, margin_top=44, xrange=(first, last), range=(0, highest * 1.03),
        value_formatter=_millions, max_scale=7, x_labels=_ticks(days[0], days[-1]),
    )  # fmt: skip
    edges = [day.toordinal() for day in days] + [last]
    for layer in reversed(range(len(tops[0]))):
        chart.add(
            "", [(x, top[layer] / 100) for n, top in enumerate(tops) for x in edges[n : n + 2]], fill=True
        )
    for daily in (exposures, covers):
        chart.add("", [(day.toordinal(), cents / 100) for day, cents in daily.items()])
    places: dict[date, float] = {}

    def decorate(root: Any) -> None:
        top, bottom = chart.margin_box.top, chart.margin_box.top + chart.view.height
        for day in (*days, *(mark.day for mark in marks)):
            places[day] = round(chart.margin_box.left + chart.view.x(day.toordinal()), 1)
        for day, kind, text in marks:
            x, y = str(places[day]), str(top - {"assessment": 2, "correction": 14, "default": 27}[kind])
            mark = etree.SubElement(root, "text", {"class": f"mark {kind}", "x": x, "y": y})
            mark.text = {"assessment": "|", "correction": "◇", "default": "▼"}[kind]
            etree.SubElement(mark, "title").text = f"{day}: {text}"
        place = f"translate({places[days[-1]]})"
        etree.SubElement(
            root, "line", {"id": "cursor", "y1": str(top), "y2": str(bottom), "transform": place}
        )

    return _svg(chart, "The fund's make-up over time, against its exposure", decorate), places


def cover_chart(covers: Mapping[date, Cents], exposures: Mapping[date, Cents]) -> Markup:
    """The cover and the exposure, as the make-up chart draws them, without its layers."""
    days = list(covers)
    first, highest = days[0].toordinal(), max(100, *covers.values(), *exposures.values()) / 100
    chart = pygal.XY(
        **_BARE, width=1000, height=280, xrange=(first, max(days[-1].toordinal(), first + 1)),
        range=(0, highest * 1.03), value_formatter=_millions, max_scale=7, x_labels=_ticks(days[0], days[-1]),
    )  # fmt: skip
    for daily in (exposures, covers):
        chart.add("", [(day.toordinal(), cents / 100) for day, cents in daily.items()])
    return _svg(chart, "Each day's exposure, against the cover")


@lru_cache(maxsize=256)
def waterfall_chart(layers: tuple[Bar, ...]) -> Markup:
    """A loss, layer by layer. Each bar starts where the last ended."""
    chart = pygal.HorizontalStackedBar(
        **_BARE, width=560, height=50 + 28 * len(layers), margin=8, margin_right=24,
        value_formatter=_millions, max_scale=5, min_scale=2,
        x_labels=[name for name, _, _ in reversed(layers)],
    )  # fmt: skip
    starts = list(accumulate((borne + back for _, borne, back in layers), initial=0))[:-1]
    for series in (starts, [bar.borne for bar in layers], [bar.given_back for bar in layers]):
        chart.add("", [cents / 100 for cents in reversed(series)])
    return _svg(chart, "The loss, layer by layer, and what recoveries have given back")
