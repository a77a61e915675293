"""What each report is made of, for a program that presents them all."""

from fundledger.projections.proposals import PROPOSALS
from fundledger.projections.report import Layout
from fundledger.projections.stress import STRESS
from fundledger.projections.trace import SUMMED_OVER_FIRMS as SUMMED_OVER_FIRMS
from fundledger.projections.trace import TRACEABLE
from fundledger.report_list import declarations

__all__ = ["LAYOUTS", "LISTING_HISTORY", "OWN_LAYOUTS", "PROPOSALS", "TRACEABLE", "Layout"]

LAYOUTS: dict[str, Layout] = {report.name: report.layout for report in declarations()} | {STRESS.name: STRESS}
OWN_LAYOUTS: dict[str, Layout] = {
    report.name: report.own_view.layout
    for report in declarations()
    if report.own_view and report.own_view.layout
}
"""Those of one firm's view, where they differ."""
LISTING_HISTORY = tuple(sorted(report.name for report in declarations() if report.lists_history))
"""The reports that take a first day."""
