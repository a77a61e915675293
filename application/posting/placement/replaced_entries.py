"""An entry in brief, as a change or a proposal names the one that it replaces."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from fundledger.domain.figures import risk_ref
from fundledger.domain.journal.events import JournalEvent
from fundledger.domain.money import to_decimal
from fundledger.infrastructure.store.history.stored import StoredHistory


@dataclass(frozen=True, slots=True)
class EntrySummary:
    """The date, type, participant and amount of an entry that is corrected or voided."""

    date: date
    type: str
    participant: str | None
    amount: Decimal | None
    entry: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, header: JournalEvent) -> "EntrySummary":
        entry = header.entry
        amount = entry.get("amount") or entry.get("quantity") or entry.get("value")
        party = entry.get("participant")
        return cls(header.date, entry["type"], party, amount and Decimal(amount), entry)


def replaced(history: StoredHistory, ref: str) -> EntrySummary | None:
    if found := history.find(ref):
        return EntrySummary.of(found.entry.header)
    if figure := history.figure_of(ref):
        day, participant = figure
        for _, sheet in history.sheets_with(day, participant, ref)[-1:]:
            return EntrySummary(day, "risk", participant, to_decimal(sheet.entry["cents"][participant]))
    return None


def replacement_of_figure(history: StoredHistory, day: date, participant: str, ref: str) -> str | None:
    """The ref of the entry that corrected or voided this figure of a sheet, by either of its refs."""
    sheets = (sheet.entry for _, sheet in history.sheets_with(day, participant, ref))
    refs = {
        name
        for sheet in sheets
        for name in (sheet.get("refs", {}).get(participant), risk_ref(day, participant))
    }
    found = [by.ref for by in history.replacements() if by.entry["corrects"] in refs] if refs else []
    return found[-1] if found else None
