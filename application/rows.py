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
from fundledger.inquiry.reconciling import BreakRow
from fundledger.projections.accounts import AccountRow
from fundledger.projections.assessments import AssessmentRow
from fundledger.projections.balances import BalanceRow
from fundledger.projections.batch import SkippedRow, TotalRow
from fundledger.projections.caps import CapRow
from fundledger.projections.changes import ChangeRow
from fundledger.projections.closeout import CloseOutRow, ShortfallRow
from fundledger.projections.collateral import HoldingRow
from fundledger.projections.defaults import DefaultRow, WaterfallRow
from fundledger.projections.demands import DemandRow
from fundledger.projections.differences import DifferenceRow, WhatIfRow
from fundledger.projections.due import DueRow
from fundledger.projections.effects import EffectRow
from fundledger.projections.fund import FundRow
from fundledger.projections.limits import LimitRow
from fundledger.projections.log import LogRow
from fundledger.projections.outdated import OutdatedRow
from fundledger.projections.rules import RuleRow
from fundledger.projections.standing import StandingRow
from fundledger.projections.statement import StatementRow
from fundledger.projections.telling.explain import ExplanationRow

__all__ = [
    "AccountRow",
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
    "FundRow",
    "HoldingRow",
    "LiabilityRow",
    "LimitRow",
    "LogRow",
    "OutdatedRow",
    "RuleRow",
    "ShortfallRow",
    "SkippedRow",
    "StandingRow",
    "StatementRow",
    "StockRow",
    "TotalRow",
    "WaterfallRow",
    "WhatIfRow",
]
