"""Transactions through SQLAlchemy: our own, or a host's."""

import os
import re
import sqlite3
import threading
import time
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, Engine, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError
from sqlalchemy.pool import QueuePool, StaticPool
from sqlalchemy.schema import CreateSchema

from fundledger.domain.errors import InvalidInput, StorageFailure
from fundledger.infrastructure.store import schema, sqlite
from fundledger.infrastructure.store.location import MEMORY, Location
from fundledger.infrastructure.store.session import CACHES, FORMAT, failure

if TYPE_CHECKING:
    from sqlalchemy import orm


class SqlSession:
    def __init__(self, connection: Connection, schema_name: str | None) -> None:
        self._connection, self._schema = connection, schema_name
        self._sqlite = connection.dialect.name == "sqlite"
        self._prefix = f'"{schema_name}".' if schema_name else ""

    def _sql(self, sql: str) -> str:
        sql = sql.replace("@", self._prefix)
        return sql if self._sqlite else sql.replace("?", "%s")

    def rows(self, sql: str, *parameters: object) -> Sequence[Sequence[Any]]:
        return self._connection.exec_driver_sql(self._sql(sql), parameters).all()

    def write(self, sql: str, rows: Sequence[tuple[object, ...]]) -> None:
        if rows:
            self._connection.exec_driver_sql(self._sql(sql), list(rows))

    def run(self, sql: str) -> None:
        self._connection.exec_driver_sql(self._sql(sql))

    def tables(self) -> Collection[str]:
        if self._sqlite:
            return {name for (name,) in self.rows(sqlite.TABLES)}
        query = "SELECT tablename FROM pg_tables WHERE schemaname = coalesce(?, current_schema())"
        return {name for (name,) in self.rows(query, self._schema)}

    def create_ledger(self) -> None:
        if self._schema and not self.rows("SELECT 1 FROM pg_namespace WHERE nspname = ?", self._schema):
            self._connection.execute(CreateSchema(self._schema))
        schema.metadata(self._schema).create_all(self._connection)
        for guard in schema.GUARDS[self._connection.dialect.name]:
            self.run(guard)
        self.write("INSERT INTO @ledger_format VALUES (?)", [(FORMAT,)])

    def reset_caches(self) -> None:
        for name in CACHES.intersection(self.tables()):
            # Dropping a table on PostgreSQL would take the grants on it away.
            self.run(f"DROP TABLE @{name}" if self._sqlite else f"DELETE FROM @{name}")
        schema.metadata(self._schema).create_all(self._connection)

    def begin(self, writing: bool, timeout: float) -> None:
        """A writer takes the lock before it reads, so that positions have no gaps and no conflicts."""
        if not self._sqlite:
            if writing:
                ((before, name),) = self.rows("SELECT current_setting('lock_timeout'), current_schema()")
                self.rows("SELECT set_config('lock_timeout', ?, true)", f"{max(1, int(timeout * 1000))}ms")
                self.rows(
                    "SELECT pg_advisory_xact_lock(?)",
                    zlib.crc32(f"fundledger {self._schema or name}".encode()),
                )
                self.rows("SELECT set_config('lock_timeout', ?, true)", before)
        elif not getattr(self._connection.connection.dbapi_connection, "in_transaction", False):
            self.run("BEGIN IMMEDIATE" if writing else "BEGIN")
        elif writing and "ledger_format" in self.tables():
            self.run("UPDATE ledger_format SET version = version WHERE 0")


def _connect(target: str, timeout: float) -> sqlite3.Connection:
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
    if target == MEMORY:
        connection.execute("PRAGMA temp_store = MEMORY")
    return connection


def _postgres(location: Location, text: str) -> tuple[Engine, str | None]:
    try:
        if text.count("@") > 1:
            raise ValueError
        url = make_url(re.sub(r"^postgres(ql)?://", "postgresql+psycopg://", text))
    except (ArgumentError, ValueError):
        raise InvalidInput(f"{location.name} is not a valid URL; write an @ in a password as %40") from None
    if url.get_backend_name() != "postgresql":
        raise InvalidInput(f"{location.name}: a ledger is kept in SQLite or PostgreSQL")
    named = url.normalized_query.get("schema", (None,))[0]
    try:
        return create_engine(
            url.difference_update_query(["schema"]), pool_pre_ping=True, max_overflow=-1
        ), named
    except (ImportError, ArgumentError):
        raise StorageFailure(
            f"{location.name} needs psycopg 3: install fundledger's `postgres` extra"
        ) from None


class Database:
    def __init__(self, location: Location, schema_name: str | None, timeout: float) -> None:
        self._name, self._timeout, self._pid = location.name, timeout, os.getpid()
        self._owned = location.engine is None
        self._turn: AbstractContextManager[object] = nullcontext()
        if location.engine:
            self.engine = location.engine
        elif location.url:
            self.engine, named = _postgres(location, location.url)
            schema_name = schema_name or named
        elif location.path:
            path = str(location.path)
            self.engine = create_engine(
                "sqlite://", creator=lambda: _connect(path, timeout), poolclass=QueuePool, max_overflow=-1
            )
        else:
            self.engine = create_engine(
                "sqlite://", creator=lambda: _connect(MEMORY, 0), poolclass=StaticPool
            )
        if isinstance(self.engine.pool, StaticPool):
            self._turn = threading.RLock()  # threads share its one connection
        dialect = self.engine.dialect.name
        if dialect not in schema.GUARDS:
            raise InvalidInput(f"{self._name}: a ledger is kept in SQLite or PostgreSQL")
        if schema_name and (dialect == "sqlite" or not re.fullmatch(r"[A-Za-z0-9_-]{1,63}", schema_name)):
            raise InvalidInput(
                f"{schema_name!r}: a schema is for PostgreSQL, and named with letters, digits, _ or -"
            )
        self._schema = schema_name

    @staticmethod
    def connection_of(transaction: "Connection | orm.Session") -> Connection:
        return transaction if isinstance(transaction, Connection) else transaction.connection()

    @contextmanager
    def _refusing(self, writing: bool) -> Iterator[None]:
        try:
            yield
        except SQLAlchemyError as error:
            cause = error.orig if isinstance(error, DBAPIError) and error.orig else error
            raise failure(self._name, cause, writing) from None

    @contextmanager
    def transaction(self, writing: bool) -> Iterator[SqlSession]:
        if self._owned and self._pid != os.getpid():
            self._pid = os.getpid()
            self.engine.dispose(close=False)  # a forked child must not use its parent's connections
        with self._refusing(writing), self._turn, self.engine.connect() as connection:
            if connection.dialect.name == "postgresql":
                connection.execution_options(
                    isolation_level="READ COMMITTED" if writing else "REPEATABLE READ"
                )
            with connection.begin():
                session = SqlSession(connection, self._schema)
                session.begin(writing, self._timeout)
                if connection.dialect.name == "postgresql" and not writing:
                    # Until new rows are analysed, the planner would sort all the rest for each page.
                    session.run("SET LOCAL enable_bitmapscan = off")
                yield session

    @contextmanager
    def within(self, connection: Connection, writing: bool) -> Iterator[SqlSession]:
        """The host commits. A savepoint keeps a failed post out of its transaction."""
        driver = connection.connection.dbapi_connection
        level = connection.get_execution_options().get("isolation_level")
        if writing and (level == "AUTOCOMMIT" or getattr(driver, "autocommit", False) is True):
            raise InvalidInput("a post needs a transaction, but this connection is in autocommit mode")
        with self._refusing(writing):
            session = SqlSession(connection, self._schema)
            if not writing:
                yield session
            elif connection.dialect.name == "sqlite":
                session.begin(writing, self._timeout)
                with connection.begin_nested():
                    yield session
            else:
                with connection.begin_nested():
                    session.begin(writing, self._timeout)
                    yield session

    def close(self) -> None:
        if self._owned:
            self.engine.dispose()
