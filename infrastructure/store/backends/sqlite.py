"""Transactions on SQLite, in each mode that SQLAlchemy and the sqlite3 module offer."""

import os
import shutil
import sqlite3
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from weakref import WeakSet

from sqlalchemy import Connection, Transaction, event
from sqlalchemy.exc import OperationalError

from fundledger.domain.errors import InvalidInput, LedgerBusy
from fundledger.infrastructure.store.backends import schema, sqlite_reader
from fundledger.infrastructure.store.backends.sqlalchemy_session import SqlSession, needs_transaction

_kept_open: WeakSet[Transaction] = WeakSet()


def _keep_open(connection: Connection) -> None:
    """Make the host's open savepoints wait for its commit.

    By default sqlite3 sends no BEGIN before a SAVEPOINT, and releasing that savepoint then commits. So each
    is given a twin of the same name just before its release, which releases the twin instead.
    """
    transaction, deeper = connection.get_transaction(), 0
    if transaction is None or transaction in _kept_open:
        return
    _kept_open.add(transaction)

    def opened(*_: object) -> None:
        nonlocal deeper
        deeper += 1

    def rolled_back(*_: object) -> None:
        nonlocal deeper
        deeper = max(0, deeper - 1)

    def released(connection: Connection, name: str, _: object) -> None:
        if not deeper and connection.get_transaction() is transaction:
            connection.dialect.do_savepoint(connection, name)
        rolled_back()

    event.listen(connection, "savepoint", opened)
    event.listen(connection, "rollback_savepoint", rolled_back)
    event.listen(connection, "release_savepoint", released)


class SqliteSession(SqlSession):
    """A session on SQLite, through a connection that may be a host's."""

    def _sql(self, sql: str) -> str:
        return sql.replace("@", "main.")

    def _list_tables(self) -> Collection[str]:
        return {name for (name,) in self.rows(sqlite_reader.TABLES)}

    def clock(self) -> float:
        return time.time()

    def may_update(self, table: str) -> bool:
        return True

    def may_keep_caches(self) -> bool:
        return True

    def place(self) -> str:
        """The file; blank for a database in memory. Asking takes no lock."""
        (file,) = (file for _, name, file in self.rows("PRAGMA database_list") if name == "main")
        return str(file and os.path.realpath(file))

    def _attached_to_events(self) -> Sequence[str]:
        found = self.rows(
            "SELECT 'foreign key of', t.name FROM sqlite_master t, pragma_foreign_key_list(t.name) k"
            " WHERE t.type = 'table' AND lower(k.\"table\") = 'events'"
            " UNION SELECT type, name FROM sqlite_master WHERE lower(tbl_name) = 'events'"
        )
        return [f"the {kind} {name}" for kind, name in found if name not in schema.all_names()]

    def _set_aside(self, tables: Sequence[str], suffix: str) -> str:
        """The copy is of the whole file, with any tables of the host's."""
        if not (file := self.place()):
            raise InvalidInput(f"{self._name} is in memory, so has no place to set its ledger aside")
        self._aside_files.append(aside := Path(f"{file}.{suffix}"))
        with closing(sqlite3.connect(file)) as whole, closing(sqlite3.connect(aside)) as copy:
            shutil.copymode(file, aside)
            whole.backup(copy)
        for table in tables:
            self._empty(table)
        return str(aside)

    def _names(self) -> Collection[str]:
        return {name for (name,) in self.rows("SELECT lower(name) FROM sqlite_master")}

    def _columns(self, table: str) -> Sequence[str]:
        return [name for (name,) in self.rows("SELECT name FROM pragma_table_info(?, 'main')", table)]

    def _empty(self, table: str) -> None:
        self.run(f"DROP TABLE @{table}")

    def _guard(self, table: str) -> None:
        for name, trigger in schema.SQLITE_TRIGGERS.get(table, {}).items():
            self.run(f"CREATE TRIGGER @{name} {trigger}")

    @property
    def _autocommit(self) -> bool | None:
        """sqlite3's setting, from Python 3.12. With True its commit does nothing; None is its old way."""
        setting = getattr(self._driver, "autocommit", None)
        return setting if isinstance(setting, bool) else None

    def _begin(self, *, writing: bool) -> None:
        if not self._driver.in_transaction:
            self.run("BEGIN IMMEDIATE" if writing else "BEGIN")
        elif writing:
            # The one statement that waits for the write lock while it names no table and changes no row.
            self.run("PRAGMA incremental_vacuum(1)")

    @contextmanager
    def own(self, *, writing: bool) -> Iterator[None]:
        ends_itself = self._autocommit is False  # it is always in a transaction, which SQL must not end
        with self._connection.begin():
            try:
                self._begin(writing=writing)
                yield
                if not ends_itself and self._driver.in_transaction:  # a call inside it may have ended it
                    self.run("COMMIT")
            finally:
                if not (ends_itself or self._connection.invalidated) and self._driver.in_transaction:
                    self.run("ROLLBACK")

    def _lock_for_host(self) -> None:
        if not self._connection.in_transaction():
            self._connection.begin()  # a host may send its BEGIN from this event
        if self._autocommit:
            raise needs_transaction("sqlite3's autocommit=True")
        has_begun = self._driver.in_transaction
        # Unless the host listens for `begin`, what has begun in a nested transaction is only its savepoint.
        only_savepoint = self._connection.in_nested_transaction() and not self._connection.dispatch.begin
        if (
            self._autocommit is None
            and self._driver.isolation_level is None
            and (only_savepoint or not has_begun)
        ):
            raise needs_transaction('isolation_level is "AUTOCOMMIT" or None, and no BEGIN was sent')
        try:
            self._begin(writing=True)
        except OperationalError as error:
            if has_begun and "is locked" in str(error):
                raise LedgerBusy(
                    f"{self._name}: another writer held the lock too long, or this transaction has already "
                    "read, after which SQLite cannot wait. Nothing changed: roll back and try again, or "
                    "begin with BEGIN IMMEDIATE"
                ) from None
            raise

    @contextmanager
    def joined(self, *, writing: bool) -> Iterator[None]:
        if not writing:
            yield
            return
        self._lock_for_host()
        sends_no_begin = self._autocommit is None and self._driver.isolation_level is not None
        if sends_no_begin and self._connection.in_nested_transaction():
            _keep_open(self._connection)
        with self._connection.begin_nested():
            yield


class OwnSqliteSession(SqliteSession):
    """A session on our own engine, where no host listens, so that queries go straight to sqlite3.

    Through SQLAlchemy, a single post to the benchmark's decade takes 1.2 times the processor time.
    """

    def rows(self, sql: str, *parameters: object) -> Sequence[Sequence[Any]]:
        found: list[Sequence[Any]] = self._driver.execute(self._sql(sql), parameters).fetchall()
        return found
