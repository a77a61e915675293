"""What a caller says about a file."""

import os
from dataclasses import dataclass
from enum import Enum, auto
from typing import BinaryIO, Literal, TypeAlias

from fundledger.domain.errors import InvalidInput

Source: TypeAlias = str | os.PathLike[str] | BinaryIO


class Kind(Enum):
    """What a column holds. DATE gives a `datetime.date`, every other kind a string."""

    TEXT = auto()  # as typed, less outer spaces
    ID = auto()  # as TEXT, with full-width letters and digits in ASCII
    KEYWORD = auto()  # NFKC, lower case
    DATE = auto()
    MONEY = auto()  # a plain numeral with no decimals or two
    NUMBER = auto()  # a plain numeral, or "none"
    INTEGER = auto()


@dataclass(frozen=True)
class ReadOptions:
    """Settles what a file leaves open. What is None is decided from the file."""

    encoding: str | None = None
    dates: Literal["dmy", "mdy"] | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.dates not in (None, "dmy", "mdy"):
            raise InvalidInput(f"--dates is dmy or mdy, not {self.dates!r}")
        if self.decimal not in (None, ".", ","):
            raise InvalidInput(f"--decimal is '.' or ',', not {self.decimal!r}")


NO_OPTIONS = ReadOptions()
