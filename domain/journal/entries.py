"""The entries that act on the journal itself."""

import json
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from fundledger.domain.base.columns import Id, Keyword, Text
from fundledger.domain.base.entry import MODELS, Entry
from fundledger.domain.base.traits import Effect, on_the_journal


def _a_reason(note: str) -> str:
    if not note:
        raise ValueError("is blank; `reopen` needs a reason")
    return note


def _columns(text: str) -> str:
    try:
        columns = json.loads(text)
        figures = columns.get("cents", {})
        texts = [columns["type"], columns.get("participant", ""), columns.get("corrects", "")]
        texts += [ref if party in figures else None for party, ref in columns.get("refs", {}).items()]
        if all(type(c) is int for c in figures.values()) and all(type(t) is str for t in texts):
            return text
    except (ValueError, RecursionError, AttributeError, KeyError):
        pass
    raise ValueError("must be an entry's columns as JSON, as `export` writes them")


class Void(Entry):
    """Strike out an earlier entry."""

    traits = on_the_journal(Effect.STRIKING, needs_approval=True)

    type: Literal["void"] = "void"
    corrects: Id = Field(description="The ref of the entry to strike out")


class Struck(Entry):
    """Stands in an exported journal for an entry out of force, so that no old file brings it back."""

    traits = on_the_journal(Effect.STRIKING, needs_approval=True)

    type: Literal["struck"] = "struck"
    was: Annotated[str, AfterValidator(_columns)] = Field(description="That entry's columns, as JSON")
    kind: Annotated[Literal["voided", "corrected"], Keyword] | None = Field(
        default=None, description="Whether it was voided or corrected"
    )
    replaced_by: Id | None = Field(default=None, description="The ref of the entry that took its place")
    corrects: None = Field(default=None, description="Always blank")


class Close(Entry):
    """Sign off every day up to this date. No later post may change them."""

    traits = on_the_journal(Effect.CLOSING, needs_approval=True)

    type: Literal["close"] = "close"


class Reopen(Entry):
    """Open the days from this date again."""

    traits = on_the_journal(Effect.CLOSING, needs_approval=True)

    type: Literal["reopen"] = "reopen"
    note: Annotated[Text, AfterValidator(_a_reason)] = Field(description="The reason")


# The types that no rule decides. The ledger itself writes the last four, and no journal can give them.
JOURNAL_TRAITS = {
    **{kind: model.traits for kind, model in MODELS.items() if model.__module__ == __name__},
    "upgrade": on_the_journal(Effect.UPGRADE, needs_approval=True),
    "propose": on_the_journal(Effect.APPROVAL, needs_approval=False),
    "approve": on_the_journal(Effect.APPROVAL, needs_approval=False),
    "reject": on_the_journal(Effect.APPROVAL, needs_approval=False),
}
