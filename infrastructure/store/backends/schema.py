"""The tables. docs/format.md describes them for those who read them with plain SQL."""

from sqlalchemy import BigInteger, CheckConstraint, Column, Index, Integer, LargeBinary, MetaData, Table, Text

APPEND_ONLY = "fundledger: events are append-only"
_ABORT = f"BEGIN SELECT RAISE(ABORT, '{APPEND_ONLY}'); END"
_OUTSIDE = "WHEN NEW.position < 1 BEGIN SELECT RAISE(ABORT, 'fundledger: positions begin at 1'); END"
SQLITE_TRIGGERS = {
    "events": {
        "events_no_update": f"BEFORE UPDATE ON events {_ABORT}",
        "events_no_delete": f"BEFORE DELETE ON events {_ABORT}",
        # INSERT OR REPLACE deletes without firing the trigger above.
        "events_no_replace": "BEFORE INSERT ON events"
        " WHEN NEW.position != (SELECT coalesce(max(position), 0) + 1 FROM events) OR EXISTS (SELECT 1 FROM"
        " events WHERE originator_id = NEW.originator_id AND originator_version = NEW.originator_version)"
        f" {_ABORT}",
    },
    "cache_entries": {
        "cache_entries_added": f"BEFORE INSERT ON cache_entries {_OUTSIDE}",
        "cache_entries_moved": f"BEFORE UPDATE OF position ON cache_entries {_OUTSIDE}",
    },
}
POSTGRES_FUNCTION = "events_append_only"
POSTGRES_TRIGGER = (
    f"CREATE OR REPLACE FUNCTION @{POSTGRES_FUNCTION}() RETURNS trigger LANGUAGE plpgsql"
    f" AS $$ BEGIN RAISE EXCEPTION '{APPEND_ONLY}'; END $$",
    "CREATE TRIGGER events_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON @events"
    f" FOR EACH STATEMENT EXECUTE FUNCTION @{POSTGRES_FUNCTION}()",
)


def names_of(table: Table) -> list[str]:
    """The names that a table takes in its database, with those of its indexes and triggers."""
    function = [POSTGRES_FUNCTION] if table.name == "events" else []
    indexes = sorted(str(index.name) for index in table.indexes)
    return [table.name, *indexes, *SQLITE_TRIGGERS.get(table.name, ()), *function]


def all_names() -> set[str]:
    return {name for table in tables(None) for name in names_of(table)}


def _in_the_log() -> CheckConstraint:
    """PostgreSQL's check that a position is in range. On SQLite, triggers do this."""
    return CheckConstraint(f"position BETWEEN 1 AND {2**62}").ddl_if(dialect="postgresql")


def tables(schema: str | None) -> list[Table]:
    tables = MetaData(schema=schema)
    position = BigInteger().with_variant(Integer, "sqlite")  # so that it is SQLite's rowid
    Table("ledger_format", tables, Column("version", Integer, nullable=False))
    Table(
        "events",
        tables,
        Column("position", position, primary_key=True, autoincrement=False),
        Column("post", BigInteger, nullable=False),
        Column("recorded_at", Text, nullable=False),
        Column("recorded_by", Text, nullable=False),
        Column("originator_id", Text, nullable=False),
        Column("originator_version", BigInteger, nullable=False),
        Column("topic", Text, nullable=False),
        Column("hash", Text, nullable=False),
        Column("state", Text, nullable=False),  # last, so that a scan by topic need not read it
        Index("events_by_originator", "originator_id", "originator_version", unique=True),
        _in_the_log(),
    )
    Table(
        "cache_entries",
        tables,
        Column("position", position, primary_key=True, autoincrement=False),
        Column("last_position", BigInteger, nullable=False),
        Column("date", Text, nullable=False),
        Column("sequence", BigInteger, nullable=False),
        Column("ref", Text, nullable=False),
        Column("type", Text, nullable=False),
        Column("superseded_by", BigInteger),
        Index("cache_entries_by_date", "date"),
        Index("cache_entries_by_ref", "ref"),
        _in_the_log(),
    )
    Table(
        "cache_snapshots",
        tables,
        Column("date", Text, primary_key=True),
        Column("known_from", BigInteger, primary_key=True),
        Column("shape", Integer, primary_key=True),
        Column("known_until", BigInteger),
        Column("state", LargeBinary, nullable=False),
    )
    Table(
        "cache_shares",
        tables,
        Column("hash", Text, primary_key=True),
        Column("state", LargeBinary, nullable=False),
    )
    return list(tables.tables.values())
