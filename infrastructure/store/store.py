"""A ledger's place of storage: opening it, and finding the position that a reader asks for."""

import copy
import threading
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from fundledger.domain.errors import (
    InvalidInput,
    LedgerNotFound,
    NewerFormat,
    NotALedger,
    NotYetKnown,
    VerificationFailed,
)
from fundledger.infrastructure.long_work import work_options
from fundledger.infrastructure.store import build_caches
from fundledger.infrastructure.store.backends import sqlite_reader
from fundledger.infrastructure.store.backends.location import (
    MEMORY,
    HostTransaction,
    Location,
    Target,
    locate,
)
from fundledger.infrastructure.store.backends.session import CACHES, FORMAT, Session, WritingSession
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import chain

if TYPE_CHECKING:
    from fundledger.infrastructure.store.backends.database import Database, HostConnection
    from fundledger.infrastructure.store.backends.sqlalchemy_session import SqlSession


LEAST_FOR_TWO = 10_000  # events


def _last_whole_post(session: Session, position: int) -> chain.Head:
    """The end of the last whole post up to this position, since nobody ever knew half a post."""
    for (following_post,) in session.rows("SELECT post FROM @events WHERE position = ?", position + 1):
        return chain.head(session, following_post - 1)
    return chain.head(session, position)


def clock_resets(session: Session, head: chain.Head) -> tuple[int, ...]:
    """The posts at which the recorded times go back."""
    return chain.details_of(chain.last_post(session, head)).clock_resets


def known_by(session: Session, head: chain.Head, time: str) -> int:
    """The last position recorded by then. Posts under a clock that was ahead count from its reset."""
    end = head.position
    for start in reversed((1, *clock_resets(session, head))):
        positions = range(start, end + 1)
        if count := bisect_right(positions, time, key=lambda at: chain.head(session, at).recorded_at):
            return positions[count - 1]
        end = start - 1
    return 0


def known_head(session: Session, head: chain.Head, known_at: int | str | None) -> chain.Head:
    """The head as it was at `known_at`: a position, or a time as the log writes it."""
    if known_at is None:
        return head
    if isinstance(known_at, str):
        known_at = known_by(session, head, known_at)
    if known_at > head.position:
        raise NotYetKnown(f"position {known_at} is in the future: the ledger is at {head.position}")
    return _last_whole_post(session, known_at)


class Store:
    """One ledger's database. It opens sessions to read and to write, and histories."""

    def __init__(self, target: Target = MEMORY, schema: str | None = None, timeout: float = 0) -> None:
        self.location, self._schema, self._timeout = locate(target), schema, timeout
        self.name = self.location.name
        self.is_pack = False  # a copy in memory, where a post would be lost
        self._host: HostConnection | None = None
        self._database: Database | None = None
        self._opening = threading.Lock()
        self.on_closing = ExitStack()

    @property
    def database(self) -> "Database":
        from fundledger.infrastructure.store.backends.database import Database

        with self._opening:
            self._database = self._database or Database(self.location, self._schema, self._timeout)
            return self._database

    @classmethod
    def open(cls, target: Target, schema: str | None, timeout: float) -> "Store":
        store = cls(target, schema, timeout)
        if store.location.path:
            store.head()  # refuses a file that is no ledger
        return store

    def within(self, transaction: HostTransaction) -> "Store":
        """The same store, working inside a host's transaction."""
        bound = copy.copy(self)
        bound._host, bound._database = self.database.host_of(transaction), self.database
        return bound

    def close(self) -> None:
        if self._database and not self._host:
            self._database.close()
        self.on_closing.close()

    def _transaction(self, *, writing: bool) -> "AbstractContextManager[SqlSession]":
        if self._host:
            return self.database.within(self._host, writing=writing)
        return self.database.transaction(writing=writing)

    def take_turn(self) -> None:
        """In a host's transaction, take the lock now: once that has read, SQLite no longer waits for it."""
        if self._host and self._host.connection.dialect.name == "sqlite":
            with self._transaction(writing=True):
                pass

    def refuse_if_pack(self) -> None:
        if self.is_pack:
            raise InvalidInput(
                f"{self.name} is an inquiry pack, which is only read; `backup` makes a ledger of it"
            )

    def _holds_ledger(self, session: Session) -> bool:
        tables = session.tables()
        if "ledger_format" in tables and "events" in tables:
            versions = [version for (version,) in session.rows("SELECT version FROM @ledger_format")]
            if len(versions) == 1 and versions[0] in range(1, FORMAT + 1):
                return True
            if len(versions) == 1 and isinstance(versions[0], int) and versions[0] > FORMAT:
                raise NewerFormat(
                    f"{self.name} has format {versions[0]}, but this release reads up to {FORMAT}; "
                    "upgrade fundledger. It was left untouched"
                )
        # A host's database may hold its own tables; a file opened by its path is ours alone.
        shared = self._host or not self.location.path
        if {"events", "ledger_format"}.intersection(tables) or (tables and not shared):
            raise NotALedger(f"{self.name} is not a fundledger ledger; it was left untouched")
        return False

    @contextmanager
    def reading(self) -> Iterator[Session]:
        path = None if self._host else self.location.path
        opened = (
            sqlite_reader.reading(path, self.name, self._timeout)
            if path
            else self._transaction(writing=False)
        )
        with opened as session:
            if not self._holds_ledger(session):
                raise LedgerNotFound(f"there is no ledger at {self.name}")
            yield session

    def suits_two_processes(self) -> bool:
        """Whether a second process is allowed, would gain, and would inherit no open file or connection."""
        if self._host or sqlite_reader.in_use or not work_options().second_process:
            return False
        is_ours = not self._database if self.location.path else bool(self.location.url)
        return is_ours and self.head().position >= LEAST_FOR_TWO

    def require_ledger(self) -> None:
        """Refuse if there is no ledger, before work that would otherwise create one."""
        with self.reading():
            pass

    def head(self) -> chain.Head:
        """The log's last event, at position 0 if there is no ledger yet."""
        try:
            with self.reading() as session:
                return chain.head(session)
        except LedgerNotFound:
            return chain.Head()

    @contextmanager
    def writing(self) -> Iterator[WritingSession]:
        """Holds the write lock, and creates the ledger if there is none."""
        self.refuse_if_pack()
        with self._transaction(writing=True) as session:
            if not self._holds_ledger(session):
                session.create_ledger()
            yield session

    def is_indexed(self, session: Session, head: chain.Head) -> bool:
        """Whether the caches are there, and reach this head."""
        if not CACHES.issubset(session.tables()):
            return False
        ((first, first_indexed, indexed),) = session.rows(
            "SELECT (SELECT min(position) FROM @events), (SELECT min(position) FROM @cache_entries),"
            " coalesce((SELECT last_position FROM @cache_entries ORDER BY position DESC LIMIT 1), 0)"
        )
        if first is not None and first < 1:
            raise chain.outside_the_log(first)
        if (first and first != first_indexed) or not isinstance(indexed, int):
            return False
        if indexed > head.position and chain.head(session) == head:
            reason = f"the log of {self.name} ends early: its cache knows of events up to position {indexed}"
            reason += ". If a head or a seal shows that the log is whole, `rebuild` mends the cache"
            raise VerificationFailed(reason, head.position + 1)
        return indexed >= head.position

    @contextmanager
    def history(self, known_at: int | str | None = None) -> Iterator[StoredHistory]:
        with self.reading() as session:
            head = chain.head(session)
            if self.is_indexed(session, head):
                yield StoredHistory(session, known_head(session, head, known_at))
                return
            # The caches are gone, and a reader may not write: build them in memory.
            with (
                in_memory(chain.records(session, head.position)) as copied,
                copied.history(known_at) as history,
            ):
                yield history


def raise_format(session: WritingSession, needed: int) -> None:
    """Stop an earlier release from posting. A writer who may not change the number must only if `needed`."""
    ((version,),) = session.rows("SELECT version FROM @ledger_format")
    if version < needed or (version < FORMAT and session.may_update("ledger_format")):
        session.write("UPDATE @ledger_format SET version = ?", [(FORMAT,)])


def copy_log(source: Session, session: WritingSession, until: int) -> None:
    """Copy a log into an empty ledger, with its format, so that the release that wrote it can read it."""
    build_caches.fill(session, chain.records(source, until))
    session.write(
        "UPDATE @ledger_format SET version = ?", [(*source.rows("SELECT version FROM @ledger_format")[0],)]
    )


def _fill_copy(copy: Store, log: Iterator[chain.Record]) -> None:
    with copy.writing() as session:
        # These guards are slow, and `verify` names the event that they would only refuse.
        for statement in (
            "DROP TRIGGER @events_no_replace",
            "DROP INDEX @events_by_originator",
            "CREATE INDEX @events_by_originator ON events (originator_id, originator_version)",
        ):
            session.write(statement, [()])
        build_caches.fill_for_reading(session, log)


def copy_in_memory(log: Iterator[chain.Record]) -> Store:
    """A ledger in memory with this log, which is only to be read."""
    with ExitStack() as stack:
        store = stack.enter_context(closing(Store()))
        _fill_copy(store, log)
        stack.pop_all()
    return store


def in_memory(log: Iterator[chain.Record]) -> AbstractContextManager[Store]:
    """`copy_in_memory`, for the length of a `with`."""
    return closing(copy_in_memory(log))


def copy_on_disk(log: Iterator[chain.Record]) -> Store:
    """A ledger with this log, in a private temporary folder that goes when it is closed."""
    from tempfile import TemporaryDirectory

    with ExitStack() as stack:
        path = Path(stack.enter_context(TemporaryDirectory(prefix="fundledger-")), "pack.db")
        with closing(Store(path)) as writer:
            writer.location = Location(f"the temporary file {path}", path, is_durable=False)
            _fill_copy(writer, log)
        store = Store(path)
        store.on_closing = stack.pop_all()
    return store
