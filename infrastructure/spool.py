"""Keeps what a long post has worked out in a temporary file, so that its memory stays small."""

import os
import pickle
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import chain
from typing import IO, Generic, NamedTuple, TypeVar

from fundledger.domain.errors import StorageFailure

Value = TypeVar("Value")


class Spool:
    """A temporary file of pickled values, made when it is first needed.

    It has no name, so nothing else can read it, and it does not outlive the process.
    """

    @cached_property
    def _file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    def put(self, value: Value) -> "Spooled[Value]":
        """Store a value. Where there is no room for the file, it stays in memory."""
        data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        with suppress(OSError):
            start = self._file.seek(0, os.SEEK_END)
            if self._file.write(data) == len(data):
                return Spooled(partial(self._read, start, len(data)))
        return Spooled(lambda: data)

    def _read(self, start: int, size: int) -> bytes:
        try:
            self._file.seek(start)
            return self._file.read(size)
        except OSError as error:
            raise StorageFailure(
                f"a temporary file cannot be read: {error.strerror}; nothing changed"
            ) from None


class Spooled(NamedTuple, Generic[Value]):
    """A handle on a value in a `Spool`."""

    read: Callable[[], bytes]

    def get(self) -> Value:
        """A fresh copy of the value."""
        value: Value = pickle.loads(self.read())
        return value


class SpooledList(Generic[Value]):
    """A list that only grows, kept in a `Spool` but for its first page and its last."""

    def __init__(self, page: int) -> None:
        self._page, self._spool = page, Spool()
        self._first: list[Value] = []
        self._between: list[Spooled[list[Value]]] = []
        self._last, self._earlier = self._first, 0

    def extend(self, values: Iterable[Value]) -> None:
        if len(self._last) >= self._page:
            if self._last is not self._first:
                self._between.append(self._spool.put(self._last))
            self._last, self._earlier = [], len(self)
        self._last += values

    def replace_first(self, value: Value) -> None:
        self._first[0] = value

    def pages(self) -> Iterator[list[Value]]:
        yield self._first
        yield from (page.get() for page in self._between)
        if self._last is not self._first:
            yield self._last

    def __iter__(self) -> Iterator[Value]:
        return chain.from_iterable(self.pages())

    def __len__(self) -> int:
        return self._earlier + len(self._last)
