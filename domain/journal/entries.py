"""The entries that act on the journal itself."""

import json
from typing import Annotated, Literal

from pydantic import AfterValidator

from fundledger.domain.base.columns import (
    Id,
    Keyword,
    Text,
)
from fundledger.domain.base.entry import Entry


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

    type: Literal["void"] = "void"
    corrects: Id


class Struck(Entry):
    """Stands in an exported journal for an entry out of force, so that no old file brings it back."""

    type: Literal["struck"] = "struck"
    was: Annotated[str, AfterValidator(_columns)]
    kind: Annotated[Literal["voided", "corrected"], Keyword] | None = None
    replaced_by: Id | None = None
    corrects: None = None


class Close(Entry):
    """Sign off every day up to this date. No later post may change them."""

    type: Literal["close"] = "close"


class Reopen(Entry):
    """Open the days from this date again. `note` gives the reason."""

    type: Literal["reopen"] = "reopen"
    note: Annotated[Text, AfterValidator(_a_reason)]
