"""The entries that act on the journal itself."""

from typing import Annotated, Literal

from pydantic import AfterValidator

from fundledger.domain.base.columns import (
    Id,
    Text,
)
from fundledger.domain.base.entry import Entry


def _a_reason(note: str) -> str:
    if not note:
        raise ValueError("is blank; `reopen` needs a reason")
    return note


class Void(Entry):
    """Strike out an earlier entry."""

    type: Literal["void"] = "void"
    corrects: Id


class Close(Entry):
    """Sign off every day up to this date. No later post may change them."""

    type: Literal["close"] = "close"


class Reopen(Entry):
    """Open the days from this date again. `note` gives the reason."""

    type: Literal["reopen"] = "reopen"
    note: Annotated[Text, AfterValidator(_a_reason)]
