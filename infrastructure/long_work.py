"""What long work may use besides this process's memory, and whom it tells how far it has got."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeAlias

Progress: TypeAlias = Callable[[str, int, int], None]
"""Told the stage, how much is done, and how much there is."""


class Means(NamedTuple):
    progress: Progress | None = None
    second_process: bool = False
    unpack_to_disk: bool = False
    stage: str = "reading the log"


_means = ContextVar("means", default=Means())  # noqa: B039
means = _means.get


@contextmanager
def _with(given: Means) -> Iterator[None]:
    token = _means.set(given)
    try:
        yield
    finally:
        _means.reset(token)


@contextmanager
def working(
    *, progress: Progress | None = None, second_process: bool = False, unpack_to_disk: bool = False
) -> Iterator[None]:
    """Within this, long work tells `progress` how far it has got.

    With `second_process` it may fork, unless other threads are running. With `unpack_to_disk`, a large
    inquiry pack is read into a temporary file and not into memory.
    """
    with _with(Means(progress, second_process, unpack_to_disk)):
        yield


@contextmanager
def stage(name: str) -> Iterator[None]:
    """What to call any reading of the log within this."""
    with _with(means()._replace(stage=name)):
        yield


def tell(name: str, done: int, total: int) -> None:
    if progress := means().progress:
        progress(name, done, total)


def reached(position: int, end: int) -> None:
    """In the log."""
    tell(means().stage, min(position, end), end)
