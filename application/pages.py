"""The fund report's templates, look and charts, for a program that makes pages of its own."""

from collections.abc import Iterable, Mapping, Sequence

from markupsafe import Markup

from fundledger.domain.money import to_cents
from fundledger.infrastructure.writing import charts
from fundledger.infrastructure.writing.html import templates
from fundledger.infrastructure.writing.labels import WORDED, label
from fundledger.infrastructure.writing.text import printable
from fundledger.projections.adequacy import AdequacyRow
from fundledger.projections.report import total
from fundledger.projections.telling.words import capital
from fundledger.projections.waterfall import LayerTotalRow

__all__ = ["WORDED", "cover_chart", "label", "templates", "total", "waterfall_chart"]


def cover_chart(rows: Sequence[AdequacyRow]) -> Markup:
    covers, exposures = (
        {row.date: to_cents(getattr(row, name)) for row in rows} for name in ("cover", "exposure")
    )
    return charts.cover_chart(covers, exposures) if rows else Markup()


def waterfall_chart(layers: Iterable[LayerTotalRow], words: Mapping[str, str]) -> Markup:
    bars = tuple(
        charts.Bar(
            capital(printable(words.get(row.layer, row.layer))), to_cents(row.borne), to_cents(row.recovered)
        )
        for row in layers
    )
    return charts.waterfall_chart(bars) if bars else Markup()
