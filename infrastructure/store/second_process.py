"""Sharing the steps of long work with a second process.

It can only save time. A step that failed, or that saw another head, is done again in its turn, so that every
result and every refusal is the same with one core as with two.
"""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, BinaryIO, NoReturn, TypeAlias, TypeVar

from fundledger.infrastructure.long_work import working
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import chain
from fundledger.infrastructure.store.store import Store

Result = TypeVar("Result")
Step: TypeAlias = Callable[[StoredHistory], Result]
"""It only reads, and is given the history at the ledger's head."""


class Alone:
    def do(self, step: Step[Result], history: StoredHistory) -> Result:
        return step(history)


ALONE = Alone()


class _Shared(Alone):
    """Each process takes the next step's number from the `queue`, until there are none."""

    def __init__(self, steps: Sequence[Step[Any]], queue: BinaryIO, answers: BinaryIO) -> None:
        self._steps, self._queue, self._answers = steps, queue, answers
        self._done: dict[tuple[int, str], Any] | None = None  # by number and head

    def take_steps(self, history: StoredHistory) -> dict[tuple[int, str], Any]:
        done = {}
        try:
            while number := self._queue.read(1):
                done[number[0], history.head] = self._steps[number[0]](history)
        except Exception:
            self._queue.read()  # an earlier step's refusal may explain this one's
        return done

    def do(self, step: Step[Result], history: StoredHistory) -> Result:
        if self._done is None:
            self._done = self.take_steps(history)
            with suppress(EOFError, pickle.UnpicklingError):  # it was killed
                self._done |= pickle.load(self._answers)
        key = self._steps.index(step), history.head
        result: Result = self._done.pop(key) if key in self._done else step(history)
        return result


def _help(store: Store, shared: _Shared, answers: BinaryIO) -> NoReturn:
    """Leaves without tidying up, since all that it holds is the first process's."""
    try:
        with working(), store.reading() as session:
            done = shared.take_steps(StoredHistory(session, chain.head(session)))
        with answers:
            pickle.dump(done, answers)
    finally:
        os._exit(0)


def _may_fork() -> bool:
    """Only on Linux are the system's libraries safe to use after a fork."""
    return sys.platform == "linux" and threading.active_count() == 1 and len(os.sched_getaffinity(0)) > 1


def _end(child: int) -> None:
    with suppress(OSError):  # a host may have reaped it
        if not os.waitpid(child, os.WNOHANG)[0]:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


@contextmanager
def sharing(store: Store, steps: Sequence[Step[Any]]) -> Iterator[Alone]:
    """The longest steps come first. Enter this before the transaction in which they are asked for."""
    if not (_may_fork() and store.suits_two_processes()):
        yield ALONE
        return
    with ExitStack() as stack:
        (taken, given), (heard, said) = os.pipe(), os.pipe()
        with open(given, "wb") as numbers:
            numbers.write(bytes(range(len(steps))))
        queue, answers = stack.enter_context(open(taken, "rb", 0)), stack.enter_context(open(heard, "rb"))
        shared = _Shared(steps, queue, answers)
        with open(said, "wb") as answering, suppress(OSError):  # then this process takes every step
            if not (child := os.fork()):
                answers.close()
                _help(store, shared, answering)
            stack.callback(_end, child)
        yield shared
