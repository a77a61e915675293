"""The fund report's templates, look and charts, for a program that makes pages of its own."""

from fundledger.documents.charts import cover_chart, waterfall_chart
from fundledger.domain.rulebook.layers import KNOWN_LAYERS as KNOWN_LAYERS
from fundledger.domain.rulebook.layers import OWN_ACCOUNTS as OWN_ACCOUNTS
from fundledger.infrastructure.writing.html import templates
from fundledger.infrastructure.writing.labels import WORDED, column_label, label
from fundledger.projections.report import total

__all__ = ["WORDED", "column_label", "cover_chart", "label", "templates", "total", "waterfall_chart"]
