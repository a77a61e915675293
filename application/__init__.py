"""An event-sourced ledger for a clearing house's default fund. Start with `Ledger.open`."""

from importlib import import_module
from typing import TYPE_CHECKING

from fundledger.version import __version__ as __version__

if TYPE_CHECKING:
    from fundledger import entries
    from fundledger import events as events
    from fundledger import feed as feed
    from fundledger import layouts as layouts
    from fundledger import output as output
    from fundledger import pages as pages
    from fundledger import rows as rows
    from fundledger.banking.result import BankResult
    from fundledger.domain.errors import (
        AlreadyDecided,
        ApprovalRequired,
        ConflictingEntry,
        EffectsChanged,
        EntryRefused,
        InvalidInput,
        InvalidPack,
        InvalidRulebook,
        LaterEntryRefused,
        LedgerBusy,
        LedgerError,
        LedgerNotFound,
        LedgerWarning,
        MissingFigures,
        NewerFormat,
        NoSuchDefault,
        NotALedger,
        NotClosed,
        NotRefundable,
        NotYetKnown,
        OverLimit,
        PeriodClosed,
        PositionMoved,
        Problem,
        RulesChanged,
        RuleViolation,
        SamePerson,
        StorageFailure,
        UnknownParticipant,
        UnknownProposal,
        UnknownRef,
        VerificationFailed,
        WarningsRefused,
    )
    from fundledger.infrastructure.long_work import working
    from fundledger.infrastructure.proof.signing import Seal, generate_keys
    from fundledger.infrastructure.reading import ReadOptions
    from fundledger.ledger import Ledger
    from fundledger.margining import Margin, margin
    from fundledger.output import render, write
    from fundledger.projections.differences import compare
    from fundledger.projections.report import Report
    from fundledger.proof.packs import replay
    from fundledger.proof.restore import restore
    from fundledger.queries.stress import Stress
    from fundledger.queries.what_if import WhatIf
    from fundledger.results import Moment, PostResult, RecordedEvent, Restored, Review, Verification
    from fundledger.rulebook_files import RulebookCheck, check_rulebook, list_rulebooks, write_rulebook

__all__ = [
    "AlreadyDecided",
    "ApprovalRequired",
    "BankResult",
    "ConflictingEntry",
    "EffectsChanged",
    "EntryRefused",
    "InvalidInput",
    "InvalidPack",
    "InvalidRulebook",
    "LaterEntryRefused",
    "Ledger",
    "LedgerBusy",
    "LedgerError",
    "LedgerNotFound",
    "LedgerWarning",
    "Margin",
    "MissingFigures",
    "Moment",
    "NewerFormat",
    "NoSuchDefault",
    "NotALedger",
    "NotClosed",
    "NotRefundable",
    "NotYetKnown",
    "OverLimit",
    "PeriodClosed",
    "PositionMoved",
    "PostResult",
    "Problem",
    "ReadOptions",
    "RecordedEvent",
    "Report",
    "Restored",
    "Review",
    "RuleViolation",
    "RulebookCheck",
    "RulesChanged",
    "SamePerson",
    "Seal",
    "StorageFailure",
    "Stress",
    "UnknownParticipant",
    "UnknownProposal",
    "UnknownRef",
    "Verification",
    "VerificationFailed",
    "WarningsRefused",
    "WhatIf",
    "check_rulebook",
    "compare",
    "entries",
    "generate_keys",
    "list_rulebooks",
    "margin",
    "render",
    "replay",
    "restore",
    "working",
    "write",
    "write_rulebook",
]

# Names are imported on first use, so that the command starts quickly. The rest are the refusals.
_HOMES = {
    "BankResult": "banking.result",
    "ReadOptions": "infrastructure.reading",
    "Seal": "infrastructure.proof.signing",
    "generate_keys": "infrastructure.proof.signing",
    "replay": "proof.packs",
    "restore": "proof.restore",
    "working": "infrastructure.long_work",
    "Ledger": "ledger",
    "Margin": "margining",
    "margin": "margining",
    "RulebookCheck": "rulebook_files",
    "check_rulebook": "rulebook_files",
    "list_rulebooks": "rulebook_files",
    "write_rulebook": "rulebook_files",
    "render": "output",
    "write": "output",
    "compare": "projections.differences",
    "Report": "projections.report",
    "PostResult": "results",
    "Review": "results",
    "Moment": "results",
    "Restored": "results",
    "RecordedEvent": "results",
    "Verification": "results",
    "Stress": "queries.stress",
    "WhatIf": "queries.what_if",
}


def __getattr__(name: str) -> object:
    if name in ("entries", "events", "feed", "layouts", "output", "pages", "rows"):
        return import_module(f"fundledger.{name}")
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"fundledger.{_HOMES.get(name, 'domain.errors')}"), name)
