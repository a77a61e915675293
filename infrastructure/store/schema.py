"""The tables. docs/format.md describes them for those who read them with plain SQL."""

from sqlalchemy import BigInteger, Column, Index, Integer, LargeBinary, MetaData, Table, Text

_REFUSAL = "fundledger: events are append-only"
_ABORT = f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
GUARDS = {
    "sqlite": (
        f"CREATE TRIGGER events_no_update BEFORE UPDATE ON events {_ABORT}",
        f"CREATE TRIGGER events_no_delete BEFORE DELETE ON events {_ABORT}",
        # INSERT OR REPLACE deletes without firing the trigger above.
        "CREATE TRIGGER events_no_replace BEFORE INSERT ON events"
        " WHEN EXISTS (SELECT 1 FROM events WHERE position = NEW.position) OR EXISTS (SELECT 1 FROM events"
        " WHERE originator_id = NEW.originator_id AND originator_version = NEW.originator_version)"
        f" {_ABORT}",
    ),
    "postgresql": (
        "CREATE OR REPLACE FUNCTION @events_append_only() RETURNS trigger LANGUAGE plpgsql"
        f" AS $$ BEGIN RAISE EXCEPTION '{_REFUSAL}'; END $$",
        "CREATE TRIGGER events_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON @events"
        " FOR EACH STATEMENT EXECUTE FUNCTION @events_append_only()",
    ),
}


def metadata(schema: str | None) -> MetaData:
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
    return tables
