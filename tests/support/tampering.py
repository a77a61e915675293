"""Changing a ledger's tables behind its back, on either database."""

import json
from contextlib import closing, contextmanager

from fundledger.domain import versions
from fundledger.infrastructure.store.log import chain
from fundledger.infrastructure.store.store import Store


@contextmanager
def tables_of(target, guards=False):
    """A session as the tables' owner. Without `guards`, the triggers and checks are dropped first."""
    with closing(Store(target, timeout=30)) as store, store.database.transaction(writing=True) as session:
        if guards:
            pass
        elif "://" in str(target):
            session.run("DROP TRIGGER IF EXISTS events_append_only ON @events")
            for table in {"events", "cache_entries"}.intersection(session.tables()):
                session.run(f"ALTER TABLE @{table} DROP CONSTRAINT IF EXISTS {table}_position_check")
        else:
            for (name,) in session.rows("SELECT name FROM sqlite_master WHERE type = 'trigger'"):
                session.run(f"DROP TRIGGER {name}")
        yield session


def tamper(target, *statements, guards=False):
    with tables_of(target, guards) as session:
        for statement in statements:
            session.run(statement)


def rehash(session):
    previous = chain.GENESIS
    for record in list(chain.records(session)):
        previous = chain.link(previous, record)
        session.write("UPDATE @events SET hash = ? WHERE position = ?", [(previous, record.position)])


def forge(target, *statements):
    """Rewrite the log under a sound chain."""
    with tables_of(target) as session:
        for statement in statements:
            session.run(statement)
        rehash(session)


def append(target, *events, **columns):
    """Add a post under a sound chain, as any writer can. Each event is its stream, topic and fields."""
    with tables_of(target, guards=True) as session:
        *_, last = chain.records(session)
        post = last.position + 1
        for stream, topic, fields in events:
            if topic == "EntryPosted.v1":
                fields = {"rules": versions.current(), **fields}
            ((version,),) = session.rows("SELECT count(*) FROM @events WHERE originator_id = ?", stream)
            row = (last.position + 1, post, last.recorded_at, last.recorded_by, stream, version + 1, topic)
            record = chain.Record(*row, "", json.dumps(fields, separators=(",", ":")))._replace(**columns)
            last = record._replace(hash=chain.link(last.hash, record))
            chain.append(session, [last])
