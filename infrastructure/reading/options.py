"""What a caller tells the reader: the file, the kind of each column, and the options."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import BinaryIO, Literal, TypeAlias

from fundledger.domain.errors import InvalidInput
from fundledger.infrastructure.reading.sheet import heading_key

Source: TypeAlias = str | os.PathLike[str] | BinaryIO

_SCALES = [10**power for power in range(10)]


@dataclass(frozen=True)
class ReadOptions:
    """Options for reading a file, which settle what it leaves open. What is None is decided from the file."""

    encoding: str | None = None
    dates: Literal["dmy", "mdy"] | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    scale: int | None = None
    """What every amount is multiplied by, such as 1000 for a file in HK$'000."""
    ignore_columns: Sequence[str] = ()
    rename_columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    """From the file's heading to our name for the column, or to a participant's id in a wide sheet."""
    currency: str | None = None
    """The currency that the amounts are really in, whatever a title or a heading says."""

    def __post_init__(self) -> None:
        if self.dates not in (None, "dmy", "mdy"):
            raise InvalidInput(f"--dates is dmy or mdy, not {self.dates!r}")
        if self.decimal not in (None, ".", ","):
            raise InvalidInput(f"--decimal is '.' or ',', not {self.decimal!r}")
        if self.scale is not None and (type(self.scale) is not int or self.scale not in _SCALES):
            raise InvalidInput(f"--scale is a power of ten from 1 to {_SCALES[-1]}, not {self.scale!r}")
        ignored = (self.ignore_columns,) if isinstance(self.ignore_columns, str) else self.ignore_columns
        object.__setattr__(self, "ignore_columns", tuple(ignored))
        if not isinstance(self.rename_columns, Mapping):
            raise InvalidInput("rename_columns maps the file's headings to the names of columns")
        names = (*self.ignore_columns, *self.rename_columns, *self.rename_columns.values())
        if not all(isinstance(name, str) and heading_key(name) for name in names):
            raise InvalidInput("--ignore-column takes a heading, and --rename-column takes THEIRS=OURS")
        theirs = list(map(heading_key, self.rename_columns))
        if len(set(theirs) - set(map(heading_key, self.ignore_columns))) < len(theirs):
            raise InvalidInput("a column can be renamed only once, and not be ignored as well")


NO_OPTIONS = ReadOptions()
