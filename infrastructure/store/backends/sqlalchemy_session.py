"""A session on a SQLAlchemy connection: what is the same on both databases."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, CursorResult, Table
from sqlalchemy.schema import CreateIndex, CreateTable

from fundledger.domain.errors import InvalidInput, NotALedger
from fundledger.infrastructure.store.backends import schema
from fundledger.infrastructure.store.backends.session import CACHES, FORMAT, TABLES, marks


def needs_transaction(mode: str) -> InvalidInput:
    return InvalidInput(
        f"a post `within` needs a transaction, but this connection is in autocommit mode ({mode}); "
        "call `post` on the ledger itself, which makes its own"
    )


class SqlSession(ABC):
    """The base of each database's session, which also creates and empties the ledger's tables.

    Every table is named with its schema, so that no table of a host's can stand in for one of ours.
    """

    def __init__(self, connection: Connection, name: str, schema_name: str | None, timeout: float) -> None:
        self._connection, self._name, self._schema, self._timeout = connection, name, schema_name, timeout
        self._driver: Any = connection.connection.driver_connection
        self._tables: Collection[str] = ()  # as last listed
        self._aside_files: list[Path] = []

    @abstractmethod
    def own(self, *, writing: bool) -> AbstractContextManager[None]:
        """A transaction of ours. A writer takes the lock before it reads, so that positions have no gaps."""

    @abstractmethod
    def joined(self, *, writing: bool) -> AbstractContextManager[None]:
        """A part of the host's transaction. A savepoint keeps a failed post out of it."""

    @abstractmethod
    def _list_tables(self) -> Collection[str]: ...

    @abstractmethod
    def clock(self) -> float: ...

    @abstractmethod
    def may_update(self, table: str) -> bool: ...

    @abstractmethod
    def may_keep_caches(self) -> bool: ...

    @abstractmethod
    def place(self) -> str:
        """What identifies the ledger: the same for every connection to it, and for no other."""

    @abstractmethod
    def _attached_to_events(self) -> Sequence[str]:
        """A host's objects that filling the table again would break, set off or drop."""

    @abstractmethod
    def _set_aside(self, tables: Sequence[str], suffix: str) -> str:
        """Copy these tables elsewhere, and empty or drop them."""

    @abstractmethod
    def _sql(self, sql: str) -> str:
        """The statement as the driver takes it, with `?` and `@` filled in."""

    @abstractmethod
    def _names(self) -> Collection[str]:
        """The name of every table, index, view, trigger or function that ours could collide with."""

    @abstractmethod
    def _columns(self, table: str) -> Sequence[str]: ...

    @abstractmethod
    def _empty(self, table: str) -> None: ...

    @abstractmethod
    def _guard(self, table: str) -> None:
        """Give a new table its triggers and its grants."""

    def _execute(self, sql: str, parameters: Any = None) -> CursorResult[Any]:
        return self._connection.exec_driver_sql(self._sql(sql), parameters)

    def tables(self) -> Collection[str]:
        self._tables = self._tables or self._list_tables()
        return self._tables

    def rows(self, sql: str, *parameters: object) -> Sequence[Sequence[Any]]:
        return self._execute(sql, parameters).all()

    def write(self, sql: str, rows: Sequence[tuple[object, ...]]) -> None:
        if rows:
            self._execute(sql, list(rows))

    def insert(self, table: str, columns: Sequence[str], rows: Sequence[tuple[object, ...]]) -> None:
        self.write(f"INSERT INTO @{table} ({', '.join(columns)}) VALUES ({marks(columns)})", rows)

    def run(self, sql: str) -> None:
        self._tables = ()
        self._execute(sql).close()

    def _not_ours(self, name: str) -> NotALedger:
        return NotALedger(
            f"{self._name} has a table or other object named {name} that is not fundledger's, "
            "and a ledger needs that name; it was left untouched"
        )

    def _define(self, statement: CreateTable | CreateIndex) -> None:
        """Run it as text, so that a host's schema_translate_map does not move it."""
        self._tables = ()
        self._connection.exec_driver_sql(str(statement.compile(self._connection)))

    def _create(self, tables: Sequence[Table]) -> None:
        taken = self._names()
        for name in (name for table in tables for name in schema.names_of(table)):
            if name in taken:
                raise self._not_ours(name)
        for table in tables:
            self._define(CreateTable(table))
            for index in table.indexes:
                self._define(CreateIndex(index))
            self._guard(table.name)

    def create_ledger(self) -> None:
        self._create(schema.tables(self._schema))
        self.write("INSERT INTO @ledger_format VALUES (?)", [(FORMAT,)])

    def our_tables(self, among: Collection[str] = TABLES) -> list[str]:
        """The ledger's tables that exist. Refuses one that has such a name, but not our columns."""
        there = [t for t in schema.tables(self._schema) if t.name in among and t.name in self.tables()]
        for table in there:
            if self._columns(table.name) != table.columns.keys():
                raise self._not_ours(table.name)
        return [table.name for table in there]

    def _create_missing(self) -> None:
        self._create([table for table in schema.tables(self._schema) if table.name not in self.tables()])

    def reset_caches(self) -> None:
        for name in self.our_tables(CACHES):
            self._empty(name)
        self._create_missing()

    def start_again(self, suffix: str) -> str:
        """Copy the ledger, sound or damaged, to the place returned. Leave an empty one where it was."""
        tables = self.our_tables()
        if "events" in tables and (attached := self._attached_to_events()):
            raise InvalidInput(
                f"{self._name}: {attached[0]} depends on the events, and is not fundledger's to change; "
                "drop it, restore, and make it again"
            )
        aside = self._set_aside(tables, suffix)
        self._create_missing()
        self.write("INSERT INTO @ledger_format VALUES (?)", [(FORMAT,)])
        return aside

    def discard_aside(self) -> None:
        """Remove a copy that a rollback would leave."""
        for file in self._aside_files:
            file.unlink(missing_ok=True)
