"""Sharing the steps of long work with a second process.

It can only save time. A step that failed there, or that saw another head, is done again here in its turn, so
that every result and every refusal is the same with one core as with two.

It is a `multiprocessing.Process`. A `ProcessPoolExecutor` does the benchmark's `verify` in no more processor
time, but cannot end a running step, so a signal would have to wait for one. It also hangs if its worker is
killed while answering, and its worker lives on for ever if this process is killed.
"""

import mmap
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from fundledger.infrastructure.long_work import working
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import chain
from fundledger.infrastructure.store.store import Store

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

Result = TypeVar("Result")
ReadingStep: TypeAlias = Callable[[StoredHistory], Result]
"""A step of long work. It only reads, and is given the history at the ledger's head."""

_Key: TypeAlias = tuple[int, str]  # a step's number, and the head that it saw


class OneProcess:
    """Does each step when its result is asked for."""

    def result_of(self, step: ReadingStep[Result], history: StoredHistory) -> Result:
        return step(history)


ONE_PROCESS = OneProcess()


class _StepQueue:
    """The steps that neither process has taken yet.

    It needs no lock, which a process could die holding: a step that both take at once is merely done twice.
    """

    def __init__(self, steps: Sequence[ReadingStep[Any]]) -> None:
        self.steps = steps
        self._taken = mmap.mmap(-1, len(steps))  # a byte for each, in memory that a fork shares

    def take_steps(self, history: StoredHistory) -> tuple[dict[_Key, Any], dict[_Key, Exception]]:
        """Do steps until none is left, or one fails. Gives their results, and that failure."""
        results = dict[_Key, Any]()
        for number, step in enumerate(self.steps):
            if not self._taken[number]:
                self._taken[number] = 1
                try:
                    results[number, history.head] = step(history)
                except Exception as error:
                    self._taken[:] = b"\1" * len(self.steps)  # the other process stops too
                    return results, {(number, history.head): error}
        return results, {}


class _TwoProcesses(OneProcess):
    """Does all the steps when the first result is asked for, and then hands the results out."""

    def __init__(self, queue: _StepQueue, answers: "Connection") -> None:
        self._queue, self._answers = queue, answers
        self._results: dict[_Key, Any] | None = None
        self._failures: dict[_Key, Exception] = {}

    def result_of(self, step: ReadingStep[Result], history: StoredHistory) -> Result:
        if self._results is None:
            self._results, self._failures = self._queue.take_steps(history)
            with suppress(EOFError, OSError):  # the second process failed, or was killed
                self._results |= self._answers.recv()
        key = self._queue.steps.index(step), history.head
        if key in self._failures:
            raise self._failures[key]  # only in its turn, since an earlier step's refusal may explain it
        result: Result = self._results.pop(key) if key in self._results else step(history)
        return result


def _exit_when_closed(pipe: "Connection") -> None:
    """The first process never writes. Its end closes when it has finished, failed or been killed."""
    pipe.poll(None)
    os._exit(0)


def _run_second_process(store: Store, queue: _StepQueue, first: "Connection", second: "Connection") -> None:
    """Is given both ends of the pipe. It says nothing of a failure, since the first process will meet it."""
    with suppress(BaseException):
        first.close()
        threading.Thread(target=_exit_when_closed, args=(second,), daemon=True).start()
        with working(), store.reading() as session:
            results, _ = queue.take_steps(StoredHistory(session, chain.head(session)))
        second.send(results)


def _may_fork() -> bool:
    """Only on Linux are the system's libraries safe to use after a fork."""
    return (
        sys.platform == "linux"
        and threading.active_count() == 1
        and len(os.sched_getaffinity(0)) > 1
        and not multiprocessing.current_process().daemon  # a worker of a host's pool may have no child
    )


@contextmanager
def _signals_held() -> Iterator[None]:
    """Python ignores what a handler raises during a fork. The second process never takes these signals."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM, signal.SIGHUP})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def sharing_steps(store: Store, steps: Sequence[ReadingStep[Any]]) -> Iterator[OneProcess]:
    """Give what does these steps: two processes if that is allowed and worth while, or else this one.

    The longest steps come first. Enter this before the transaction in which they are asked for.
    """
    if not (steps and _may_fork() and store.suits_two_processes()):
        yield ONE_PROCESS
        return
    forking, queue = multiprocessing.get_context("fork"), _StepQueue(steps)
    first, second = forking.Pipe()
    process = forking.Process(target=_run_second_process, args=(store, queue, first, second))
    with ExitStack() as on_leaving, first:
        with second, _signals_held(), suppress(OSError):  # with no fork, this process takes every step
            process.start()
            on_leaving.callback(process.join)
        yield _TwoProcesses(queue, first)
