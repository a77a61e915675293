"""Transactions, grants and schemas on PostgreSQL."""

import json
import re
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any

from sqlalchemy import CursorResult

from fundledger.domain.errors import StorageFailure
from fundledger.infrastructure.store.backends import schema
from fundledger.infrastructure.store.backends.session import CACHES, NEEDS_UTF8, TABLES
from fundledger.infrastructure.store.backends.sqlalchemy_session import SqlSession, needs_transaction

_IN_SCHEMA = "(SELECT oid FROM pg_namespace WHERE nspname = ?)"
_NOW = "extract(epoch FROM clock_timestamp())"
_TABLE = f"FROM pg_class c WHERE relname = ? AND relnamespace = {_IN_SCHEMA}"


class PostgresSession(SqlSession):
    """A session on PostgreSQL, where writers take turns by an advisory lock."""

    _locked_at = 0  # by the server's clock

    def _quoted(self, name: str) -> str:
        return self._connection.dialect.identifier_preparer.quote_identifier(name)

    def _sql(self, sql: str) -> str:
        if self._connection.dialect.paramstyle == "numeric_dollar":
            numbers = count(1)
            sql = re.sub(r"\?", lambda _: f"${next(numbers)}", sql)
        return sql.replace("?", "%s").replace("@", f"{self._quoted(self._schema or 'public')}.")

    def _execute(self, sql: str, parameters: Any = None) -> CursorResult[Any]:
        try:
            return super()._execute(sql, parameters)
        except UnicodeEncodeError as error:
            text = error.object[error.start : error.end]
            raise StorageFailure(f"{self._name}: {text!r} is not in {error.encoding}; {NEEDS_UTF8}") from None

    def insert(self, table: str, columns: Sequence[str], rows: Sequence[tuple[object, ...]]) -> None:
        """Insert the rows as one JSON value, since PgBouncer rules out a prepared statement for each.

        With an unprepared one for each, the benchmark's events take 2.2 times as long to add.
        """
        given = json.dumps([dict(zip(columns, row, strict=True)) for row in rows], ensure_ascii=False)
        records = f"json_populate_recordset(NULL::@{table}, ?::text::json)"
        self.write(f"INSERT INTO @{table} SELECT * FROM {records}", [(given,)])

    def _list_tables(self) -> Collection[str]:
        names = ", ".join(f"'{name}'" for name in sorted(TABLES))
        query = f"SELECT relname FROM pg_class WHERE relname IN ({names}) AND relkind IN ('r', 'p') AND "
        query += f"relnamespace = {_IN_SCHEMA}"
        return {name for (name,) in self.rows(query, self._schema)}

    def clock(self) -> float:
        return float(self._locked_at or self.rows(f"SELECT {_NOW}")[0][0])

    def _may(self, table: str, *privileges: str) -> bool:
        held = " AND ".join(f"has_table_privilege(oid, '{privilege}')" for privilege in privileges)
        return bool(self.rows(f"SELECT 1 {_TABLE} AND {held}", table, self._schema))

    def may_update(self, table: str) -> bool:
        return self._may(table, "UPDATE")

    def may_keep_caches(self) -> bool:
        present = CACHES.intersection(self.tables())
        return all(self._may(table, "SELECT", "INSERT", "UPDATE", "DELETE") for table in present) and (
            present == CACHES
            or self.rows(f"SELECT has_schema_privilege({_IN_SCHEMA}, 'CREATE')", self._schema)[0][0]
        )

    def _names(self) -> Collection[str]:
        """Our own function is left out, since it outlives a ledger whose tables were dropped."""
        query = (
            f"SELECT relname FROM pg_class WHERE relnamespace = {_IN_SCHEMA} UNION"
            f" SELECT proname FROM pg_proc WHERE pronamespace = {_IN_SCHEMA} AND strpos(prosrc, ?) = 0"
        )
        return {name for (name,) in self.rows(query, self._schema, self._schema, schema.APPEND_ONLY)}

    def _columns(self, table: str) -> Sequence[str]:
        query = (
            f"SELECT attname FROM pg_attribute WHERE attrelid = (SELECT oid {_TABLE})"
            " AND attnum > 0 AND NOT attisdropped ORDER BY attnum"
        )
        return [name for (name,) in self.rows(query, table, self._schema)]

    def _empty(self, table: str) -> None:
        self.run(f"DELETE FROM @{table}")  # a writer may not drop it

    def _guard(self, table: str) -> None:
        if table == "events":
            for statement in schema.POSTGRES_TRIGGER:
                self.run(statement)
        elif table in CACHES:  # whoever may read or add events needs the caches too
            acl = f"(SELECT coalesce(relacl, acldefault('r', relowner)) {_TABLE})"
            query = (
                f"SELECT rolname, privilege_type FROM aclexplode({acl}) LEFT JOIN pg_roles ON oid = grantee"
            )
            for role, privilege in self.rows(query, "events", self._schema):
                if wanted := {"SELECT": "SELECT", "INSERT": "INSERT, UPDATE, DELETE"}.get(privilege):
                    grant = self._sql(f"GRANT {wanted} ON @{table} TO ")
                    self._connection.exec_driver_sql(grant + (self._quoted(role) if role else "PUBLIC"))

    def create_ledger(self) -> None:
        assert self._schema
        if not self.rows("SELECT 1 FROM pg_namespace WHERE nspname = ?", self._schema):
            self._connection.exec_driver_sql(f"CREATE SCHEMA {self._quoted(self._schema)}")
        super().create_ledger()

    def place(self) -> str:
        self._find_schema()
        query = "SELECT extract(epoch FROM pg_postmaster_start_time()) || ' ' || current_database()"
        return f"{self.rows(query)[0][0]} {self._schema}"

    def _attached_to_events(self) -> Sequence[str]:
        query = (
            f"WITH events AS (SELECT oid {_TABLE})"
            " SELECT 'the foreign key of ' || conrelid::regclass::text FROM pg_constraint, events"
            " WHERE confrelid = events.oid UNION SELECT 'the trigger ' || tgname FROM pg_trigger, events"
            " WHERE tgrelid = events.oid AND NOT tgisinternal AND tgname != 'events_append_only'"
        )
        return [name for (name,) in self.rows(query, "events", self._schema)]

    def _set_aside(self, tables: Sequence[str], suffix: str) -> str:
        """The tables themselves stay, with their grants and the views on them."""
        aside = f"{str(self._schema)[: 62 - len(suffix)]}_{suffix}"
        self._connection.exec_driver_sql(f"CREATE SCHEMA {self._quoted(aside)}")
        if "events" in tables:
            self.run("DROP TRIGGER IF EXISTS events_append_only ON @events")
        for table in tables:
            copy, ours = f"{self._quoted(aside)}.{table}", self._sql(f"@{table}")
            self._connection.exec_driver_sql(f"CREATE TABLE {copy} (LIKE {ours} INCLUDING ALL)")
            self._connection.exec_driver_sql(f"INSERT INTO {copy} SELECT * FROM {ours}")
            self._empty(table)
        if "events" in tables:
            self._guard("events")
        return aside

    def _find_schema(self) -> None:
        self._schema = self._schema or self.rows("SELECT current_schema()")[0][0] or "public"

    def _lock(self) -> None:
        """Take the write lock, and have the commit wait for the disk whatever the server or role has set."""
        before = self.rows(
            "SELECT current_setting('lock_timeout'), set_config('lock_timeout', ?, true), set_config("
            "'synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), true)",
            f"{max(1, int(self._timeout * 1000))}ms",
        )[0][0]
        self.rows(f"SELECT pg_advisory_xact_lock({zlib.crc32(f'fundledger {self._schema}'.encode())})")
        self._locked_at = self.rows(f"SELECT {_NOW}, set_config('lock_timeout', ?, true)", before)[0][0]

    @property
    def _autocommit(self) -> bool:
        return getattr(self._connection.connection.dbapi_connection, "autocommit", False) is True

    @contextmanager
    def _unprepared(self) -> Iterator[None]:
        """Behind PgBouncer, a statement that psycopg has prepared stays on another connection."""
        threshold = getattr(self._driver, "prepare_threshold", None)
        if threshold is not None:
            self._driver.prepare_threshold = None
        try:
            yield
        finally:
            if threshold is not None:
                self._driver.prepare_threshold = threshold

    @contextmanager
    def _transaction(self, level: str) -> Iterator[None]:
        if not self._autocommit:
            with self._connection.execution_options(isolation_level=level).begin():
                yield
            return
        # SQLAlchemy would not put the driver's own setting back, so it stays as it is.
        self.run(f"BEGIN ISOLATION LEVEL {level}")
        try:
            yield
        except BaseException:
            if not self._connection.invalidated:
                self.run("ROLLBACK")
            raise
        self.run("COMMIT")

    @contextmanager
    def own(self, *, writing: bool) -> Iterator[None]:
        with self._unprepared(), self._transaction("READ COMMITTED" if writing else "REPEATABLE READ"):
            self._find_schema()
            if writing:
                self._lock()
            else:
                # Until new rows are analysed, the planner would sort all the rest for each page.
                self.run("SET LOCAL enable_bitmapscan = off")
            yield

    @contextmanager
    def joined(self, *, writing: bool) -> Iterator[None]:
        if writing and self._autocommit:
            raise needs_transaction('isolation_level="AUTOCOMMIT", or the driver\'s autocommit=True')
        with self._unprepared():
            self._find_schema()
            if not writing:
                yield
                return
            with self._connection.begin_nested():
                self._lock()
                yield
