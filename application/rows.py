"""The rows of the reports, for type annotations such as `Report[rows.BalanceRow]`."""

from fundledger.banking.rows import BankEntryRow, BankItemRow, BankLineRow, BankStatementRow
from fundledger.domain.margin.rows import (
    AssetRow,
    CallRow,
    CoveredCallRow,
    CoverRow,
    CoverUseRow,
    LiabilityRow,
    StockRow,
)
from fundledger.projections.accounts import AccountRow
from fundledger.projections.adequacy import AdequacyRow, OwnAdequacyRow, ShortRunRow
from fundledger.projections.assessments import AssessmentRow, OwnAssessmentRow
from fundledger.projections.balances import BalanceRow
from fundledger.projections.caps import CapRow
from fundledger.projections.changes import ChangeRow
from fundledger.projections.closeout import CloseOutRow
from fundledger.projections.collateral import HoldingRow
from fundledger.projections.defaults import DefaultRow, OwnDefaultRow
from fundledger.projections.demands import DemandRow
from fundledger.projections.differences import DifferenceRow, WhatIfRow
from fundledger.projections.due import DueRow
from fundledger.projections.effects import EffectRow
from fundledger.projections.explanation.explain import ExplanationRow
from fundledger.projections.fund import FundRow, OwnFundRow
from fundledger.projections.limits import LimitRow
from fundledger.projections.log import LogRow
from fundledger.projections.outdated import OutdatedRow
from fundledger.projections.post_totals import SkippedRow, TotalRow
from fundledger.projections.proposals import OutcomeRow, ProposalRow, ProposedRow
from fundledger.projections.rulebook_summary import RulebookRow, RulebookRuleRow
from fundledger.projections.rules import RuleRow
from fundledger.projections.shortfall import ShortfallRow
from fundledger.projections.standing_entries import StandingRow
from fundledger.projections.statement import StatementRow, StatementSummaryRow
from fundledger.projections.stress import StressCaseRow, StressLayerRow, StressRow
from fundledger.projections.trace import TraceRow
from fundledger.projections.tranches import TrancheRow
from fundledger.projections.waterfall import FirmTotalRow, LayerTotalRow, WaterfallRow
from fundledger.queries.reconcile import BreakRow

__all__ = [
    "AccountRow",
    "AdequacyRow",
    "AssessmentRow",
    "AssetRow",
    "BalanceRow",
    "BankEntryRow",
    "BankItemRow",
    "BankLineRow",
    "BankStatementRow",
    "BreakRow",
    "CallRow",
    "CapRow",
    "ChangeRow",
    "CloseOutRow",
    "CoverRow",
    "CoverUseRow",
    "CoveredCallRow",
    "DefaultRow",
    "DemandRow",
    "DifferenceRow",
    "DueRow",
    "EffectRow",
    "ExplanationRow",
    "FirmTotalRow",
    "FundRow",
    "HoldingRow",
    "LayerTotalRow",
    "LiabilityRow",
    "LimitRow",
    "LogRow",
    "OutcomeRow",
    "OutdatedRow",
    "OwnAdequacyRow",
    "OwnAssessmentRow",
    "OwnDefaultRow",
    "OwnFundRow",
    "ProposalRow",
    "ProposedRow",
    "RuleRow",
    "RulebookRow",
    "RulebookRuleRow",
    "ShortRunRow",
    "ShortfallRow",
    "SkippedRow",
    "StandingRow",
    "StatementRow",
    "StatementSummaryRow",
    "StockRow",
    "StressCaseRow",
    "StressLayerRow",
    "StressRow",
    "TotalRow",
    "TraceRow",
    "TrancheRow",
    "WaterfallRow",
    "WhatIfRow",
]
