"""The entries that act on the journal itself."""

from typing import Literal

from fundledger.domain.base.columns import (
    Id,
)
from fundledger.domain.base.entry import Entry


class Void(Entry):
    """Strike out an earlier entry."""

    type: Literal["void"] = "void"
    corrects: Id
