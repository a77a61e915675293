"""The options of long work: a second process, temporary files, and whom to tell of its progress."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeAlias

Progress: TypeAlias = Callable[[str, int, int], None]
"""A callback that is given the stage's name, how much is done, and how much there is."""


class WorkOptions(NamedTuple):
    """What `working` has allowed, and the name of the stage that is under way."""

    progress: Progress | None = None
    second_process: bool = False
    unpack_to_disk: bool = False
    stage: str = "reading the log"


_options = ContextVar("work_options", default=WorkOptions())  # noqa: B039


def work_options() -> WorkOptions:
    return _options.get()


@contextmanager
def _using(options: WorkOptions) -> Iterator[None]:
    token = _options.set(options)
    try:
        yield
    finally:
        _options.reset(token)


@contextmanager
def working(
    *, progress: Progress | None = None, second_process: bool = False, unpack_to_disk: bool = False
) -> Iterator[None]:
    """Within this, long work tells `progress` how far it has got.

    With `second_process` it may fork, unless other threads are running. With `unpack_to_disk`, a large
    inquiry pack is read into a temporary file and not into memory.
    """
    with _using(WorkOptions(progress, second_process, unpack_to_disk)):
        yield


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Within this, progress through the log is reported under this name."""
    with _using(work_options()._replace(stage=name)):
        yield


def tell(name: str, done: int, total: int) -> None:
    """Report progress, if anyone has asked for it."""
    if progress := work_options().progress:
        progress(name, done, total)


def tell_position(position: int, end: int) -> None:
    """Report how far through the log the current stage has got."""
    tell(work_options().stage, min(position, end), end)
