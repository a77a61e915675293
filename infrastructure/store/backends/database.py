"""Opening a transaction through SQLAlchemy, on an engine of our own or on a host's."""

import os
import re
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import NamedTuple
from weakref import WeakSet

from sqlalchemy import URL, Connection, Engine, Transaction, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError
from sqlalchemy.pool import NullPool, Pool, QueuePool, SingletonThreadPool, StaticPool

from fundledger.domain.errors import InvalidInput, StorageFailure
from fundledger.infrastructure.store.backends.location import ASYNCIO, MEMORY, HostTransaction, Location
from fundledger.infrastructure.store.backends.postgres import PostgresSession
from fundledger.infrastructure.store.backends.session import NEEDS_UTF8, failure
from fundledger.infrastructure.store.backends.sqlalchemy_session import SqlSession
from fundledger.infrastructure.store.backends.sqlite import OwnSqliteSession, SqliteSession


def _open_file(target: str, timeout: float) -> sqlite3.Connection:
    connection = sqlite3.connect(target, timeout=timeout, isolation_level=None, check_same_thread=False)
    deadline = time.monotonic() + timeout
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # SQLite does not wait for this lock, and processes creating one ledger all want it.
            if "locked" not in str(error) or time.monotonic() > deadline:
                connection.close()
                raise
            time.sleep(0.01)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA cache_size = -65536")  # 64 MB, or a long post spills its index pages
    # Or each row of a long post writes its statement's journal to a file. That journal stays small only if
    # a dropped table's pages are not overwritten, as some builds do by default.
    connection.execute("PRAGMA temp_store = MEMORY")
    connection.execute("PRAGMA secure_delete = OFF")
    return connection


def _open_scratch(path: str) -> sqlite3.Connection:
    """Open a temporary file, which nobody will read after a crash, so nothing waits for the disk."""
    connection = sqlite3.connect(path, isolation_level=None)
    connection.executescript(
        "PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF; PRAGMA cache_size = -32768;"
        " PRAGMA temp_store = MEMORY"
    )
    return connection


def plain_engine(path: Path) -> Engine:
    """An engine on a host's SQLite file, which leaves its journal mode as it is."""
    return create_engine(URL.create("sqlite", database=str(path)), poolclass=NullPool)


def _sqlite_engine(location: Location, timeout: float) -> Engine:
    if not location.path:
        return create_engine("sqlite://", creator=lambda: _open_file(MEMORY, 0), poolclass=StaticPool)
    path = str(location.path)
    creator = partial(_open_file, path, timeout) if location.is_durable else partial(_open_scratch, path)
    return create_engine("sqlite://", creator=creator, poolclass=QueuePool, max_overflow=-1)


def _postgres_engine(location: Location, text: str) -> tuple[Engine, str | None]:
    """The engine for a URL, and any schema that the URL names."""
    try:
        if text.count("@") > 1:
            raise ValueError
        url = make_url(re.sub(r"^postgres(ql)?://", "postgresql+psycopg://", text))
    except (ArgumentError, ValueError):
        raise InvalidInput(f"{location.name} is not a valid URL; write an @ in a password as %40") from None
    if url.get_backend_name() != "postgresql":
        raise InvalidInput(f"{location.name}: a ledger is kept in SQLite or PostgreSQL")
    schema = url.normalized_query.get("schema", (None,))[0]
    try:
        return create_engine(
            url.difference_update_query(["schema"]),
            client_encoding="utf8",
            connect_args={"prepare_threshold": None} if url.get_driver_name() == "psycopg" else {},
            pool_pre_ping=True,
            max_overflow=-1,
        ), schema
    except (ImportError, ArgumentError):
        raise StorageFailure(
            f"{location.name} needs psycopg 3: install fundledger's `postgres` extra"
        ) from None


class HostConnection(NamedTuple):
    """The host's connection that `within` was given.

    A Session's is good only for the `transaction` that it then had. A Connection may go on to its next.
    """

    connection: Connection
    transaction: Transaction | None


class _OpenTransactions(threading.local):
    """Counts the transactions of ours that this thread has open, as while it reads the rows of a `log`."""

    count = 0

    @contextmanager
    def counted(self) -> Iterator[None]:
        self.count += 1
        try:
            yield
        finally:
            self.count -= 1


class Database:
    """A ledger's SQLAlchemy engine. It opens sessions, and turns a driver's errors into ours."""

    def __init__(self, location: Location, schema_name: str | None, timeout: float) -> None:
        self._name, self._timeout, self._pid = location.name, timeout, os.getpid()
        self._owned, self._path = location.engine is None, location.path
        self._open, self._same_place = _OpenTransactions(), WeakSet[Pool]()
        self._turn: AbstractContextManager[object] = nullcontext()
        if location.url:
            self.engine, schema_in_url = _postgres_engine(location, location.url)
            schema_name = schema_name or schema_in_url
        else:
            self.engine = location.engine or _sqlite_engine(location, timeout)
        if isinstance(self.engine.pool, StaticPool):
            self._turn = threading.RLock()  # threads share its one connection
        dialect = self.engine.dialect.name
        if dialect not in ("sqlite", "postgresql"):
            raise InvalidInput(f"{self._name}: a ledger is kept in SQLite or PostgreSQL")
        if schema_name and (dialect == "sqlite" or not re.fullmatch(r"[A-Za-z0-9_-]{1,63}", schema_name)):
            raise InvalidInput(
                f"{schema_name!r}: a schema is for PostgreSQL, and named with letters, digits, _ or -"
            )
        self._schema = schema_name

    def host_of(self, transaction: HostTransaction) -> HostConnection:
        if isinstance(transaction, Connection):
            return HostConnection(transaction, None)
        if hasattr(transaction, "run_sync"):
            raise InvalidInput(f"`within` cannot await an {type(transaction).__name__}; {ASYNCIO}")
        if not callable(getattr(transaction, "connection", None)):
            raise InvalidInput(f"`within` takes a Connection or a Session, not {type(transaction).__name__}")
        session = transaction() if callable(transaction) else transaction  # a scoped_session gives its own
        among_several = self.engine in session.binds.values()
        with self._refusing(writing=False):
            connection = session.connection(bind_arguments={"bind": self.engine} if among_several else None)
        return HostConnection(connection, connection.get_transaction())

    @contextmanager
    def _refusing(self, *, writing: bool) -> Iterator[None]:
        try:
            yield
        except (SQLAlchemyError, sqlite3.Error) as error:
            cause = error.orig if isinstance(error, DBAPIError) and error.orig else error
            raise failure(self._name, cause, writing=writing) from None

    def _session(self, connection: Connection) -> SqlSession:
        if (dialect := connection.dialect.name) != self.engine.dialect.name:
            raise InvalidInput(f"the transaction is on {dialect}, so not on the database of {self._name}")
        if dialect == "postgresql":
            return PostgresSession(connection, self._name, self._schema, self._timeout)
        kind = OwnSqliteSession if self._owned and connection.engine is self.engine else SqliteSession
        return kind(connection, self._name, "main", self._timeout)

    def _refuse_shared(self) -> None:
        """Refuse a pool whose one connection the host is using, since we would end the host's transaction."""
        pool = self.engine.pool
        if self._owned or self._open.count:
            return
        if isinstance(pool, StaticPool):
            driver, held = pool.connection.driver_connection, pool.connection.in_use
        elif isinstance(pool, SingletonThreadPool):
            with closing(pool.connect()) as borrowed:
                driver = borrowed.driver_connection
            held = borrowed.is_valid  # someone else still has it
        else:
            return
        tells = hasattr(driver, "in_transaction") and getattr(driver, "autocommit", None) is not False
        if getattr(driver, "in_transaction", False) if tells else held:
            raise InvalidInput(
                f"the engine's {type(pool).__name__} has one connection, and the host is using it; "
                "use `within`, or give that connection back first"
            )

    def _connect(self) -> Connection:
        try:
            self._refuse_shared()
            return self.engine.connect()
        except TypeError as error:
            if "bytes" not in str(error):
                raise
            raise StorageFailure(f"{self._name} has the encoding SQL_ASCII; {NEEDS_UTF8}") from None

    @contextmanager
    def transaction(self, *, writing: bool) -> Iterator[SqlSession]:
        """A transaction of our own."""
        if self._owned and self._pid != os.getpid():
            self._pid = os.getpid()
            self.engine.dispose(close=False)  # a forked child must not use its parent's connections
        with self._refusing(writing=writing), self._turn, self._connect() as connection, self._open.counted():
            session = self._session(connection)
            with session.own(writing=writing):
                yield session

    def _check_place(self, connection: Connection) -> None:
        """Refuse a connection to another database, where a post would be acknowledged and yet be lost."""
        pool = connection.engine.pool
        if pool is self.engine.pool or pool in self._same_place:
            return
        theirs = self._session(connection).place()
        if self._path:
            ours = os.path.realpath(self._path)  # connecting would change the host's journal mode
        else:
            with self.transaction(writing=False) as session:
                ours = session.place()
        if theirs != ours or (self._owned and not ours):
            raise InvalidInput(f"the transaction is on another database or schema than {self._name}")
        self._same_place.add(pool)

    @contextmanager
    def within(self, host: HostConnection, *, writing: bool) -> Iterator[SqlSession]:
        """A part of the host's transaction."""
        connection = host.connection
        if connection.closed or host.transaction not in (None, connection.get_transaction()):
            raise InvalidInput("the transaction that was given to `within` has ended; call `within` again")
        with self._refusing(writing=writing):
            session = self._session(connection)
            if writing or connection.dialect.name == "sqlite":  # PostgreSQL may be read on a replica
                self._check_place(connection)
            with session.joined(writing=writing):
                yield session

    def close(self) -> None:
        if self._owned:
            self.engine.dispose()
