"""What each report is made of, for a program that presents them all."""

from fundledger.inquiry.standard import STANDARD, definition
from fundledger.projections import stress
from fundledger.projections.changes import CHANGES
from fundledger.projections.differences import DIFFERENCES
from fundledger.projections.log import LOG
from fundledger.projections.own_view import OWN_LAYOUTS
from fundledger.projections.proposals import PROPOSALS
from fundledger.projections.report import Layout
from fundledger.projections.statement import STATEMENT
from fundledger.projections.telling.explain import EXPLANATION
from fundledger.projections.trace import TRACE, TRACEABLE

__all__ = ["LAYOUTS", "LISTING_HISTORY", "OWN_LAYOUTS", "PROPOSALS", "TRACEABLE", "Layout"]

LAYOUTS: dict[str, Layout] = {
    layout.name: layout
    for layout in (
        *(layout for layout, _ in map(definition, STANDARD)),
        *(STATEMENT, LOG, CHANGES, TRACE, EXPLANATION, DIFFERENCES, stress.STRESS),
    )
}
LISTING_HISTORY = (
    "adequacy", "assessments", "changes", "closeout", "defaults", "demands", "log", "shortfall", "statement",
    "trace", "waterfall",
)  # fmt: skip
"""The reports that take a first day."""
