"""Reads small files such as keys, and writes a file whole or not at all."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeAlias

from fundledger.domain.errors import InvalidInput, Problem, StorageFailure

Output: TypeAlias = str | os.PathLike[str] | BinaryIO
"""A path, or a binary stream."""

_SMALL = 65_536


def unicode_text(data: bytes, errors: str = "strict") -> str:
    """The text, however an editor saved it: UTF-8, or UTF-16 with its mark."""
    return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors)


def read_small(path: str | os.PathLike[str]) -> bytes:
    """The content of a key or a seal, as UTF-8."""
    try:
        with open(path, "rb") as file:
            data = file.read(_SMALL)
    except OSError as error:
        raise InvalidInput(Problem(f"cannot be read: {error.strerror}", os.fspath(path))) from None
    return unicode_text(data, "replace").encode()


def is_zip(path: str | os.PathLike[str]) -> bool:
    """Whether the file begins as a ZIP, as an inquiry pack does even if it was cut short."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"PK\x03\x04"


def _irreplaceable(path: Path) -> str | None:
    with open(path, "rb") as file:
        start = file.read(200)
    if start.startswith(b"SQLite format 3\0"):
        return "a database"
    if re.match(r"\s*-----BEGIN [A-Z ]*PRIVATE KEY", unicode_text(start, "replace")):
        return "a private key"
    return None


@contextmanager
def writing(output: Output) -> Iterator[BinaryIO]:
    """Open an output. A file appears whole or not at all, and never in place of a ledger or a private key."""
    if not isinstance(output, str | os.PathLike):
        yield output
        return
    path = Path(output)
    try:
        if path.exists() and not path.is_file():  # a pipe or a device
            with open(path, "wb") as file:
                yield file
            return
        path = path.resolve()
        if path.exists() and (what := _irreplaceable(path)):
            raise InvalidInput(Problem(f"is {what}, and will not be overwritten", os.fspath(output)))
        partial = path.with_name(f".{path.name}.{os.urandom(4).hex()}.partial")
        try:
            with open(partial, "xb") as file:
                yield file
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise StorageFailure(f"{os.fspath(output)} cannot be written: {error.strerror}") from None
