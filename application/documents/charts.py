"""Charts from a report's rows, for the fund report and the explorer alike."""

from collections.abc import Iterable, Mapping, Sequence

from markupsafe import Markup

from fundledger.domain.base.words import capital
from fundledger.domain.money import to_cents
from fundledger.infrastructure.writing import charts
from fundledger.infrastructure.writing.text import printable
from fundledger.projections.adequacy import AdequacyRow, covers_and_exposures
from fundledger.projections.waterfall import LayerTotalRow


def cover_chart(rows: Sequence[AdequacyRow]) -> Markup:
    return charts.cover_chart(*covers_and_exposures(rows)) if rows else Markup()


def waterfall_chart(layers: Iterable[LayerTotalRow], words: Mapping[str, str]) -> Markup:
    bars = tuple(
        charts.Bar(
            capital(printable(words.get(row.layer, row.layer))), to_cents(row.borne), to_cents(row.recovered)
        )
        for row in layers
    )
    return charts.waterfall_chart(bars) if bars else Markup()
