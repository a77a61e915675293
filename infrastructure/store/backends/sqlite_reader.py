"""Reading a SQLite file without SQLAlchemy, through which `balances` takes 1.5 times as long."""

import os
import sqlite3
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from fundledger.domain.errors import LedgerBusy, LedgerNotFound, NotALedger
from fundledger.infrastructure.store.backends.session import failure

TABLES = "SELECT name FROM sqlite_master WHERE type = 'table'"
in_use: set[sqlite3.Connection] = set()  # by this process's readers


class FileSession:
    """A session that only reads, on a plain sqlite3 connection."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def rows(self, sql: str, *parameters: object) -> Sequence[Sequence[Any]]:
        return self._connection.execute(sql.replace("@", ""), parameters).fetchall()

    def tables(self) -> Collection[str]:
        return {name for (name,) in self.rows(TABLES)}

    def clock(self) -> float:
        return time.time()


def _is_at_rest(path: Path) -> bool:
    """Whether the file is in WAL mode with no WAL, so that no writer is at work on it."""
    if Path(f"{path.resolve()}-wal").exists():
        return False
    # SQLite opens any other file without locks. Reading the header ourselves would drop this process's locks.
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro&nolock=1", uri=True)) as probe:
            probe.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_CANTOPEN
    return False


@contextmanager
def reading(path: Path, name: str, timeout: float) -> Iterator[FileSession]:
    """Open a transaction on the file, without creating or changing it."""
    try:
        if not path.exists():
            raise LedgerNotFound(f"there is no ledger at {name}")
        if not path.is_file():
            raise NotALedger(f"{name} is not a file, so not a ledger")
        # SQLite would take a one-byte file for an empty database, and overwrite it.
        if path.stat().st_size == 1:
            raise failure(name, ValueError("not a database"), writing=False)
        before = path.stat().st_mtime_ns
        writable = os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
        frozen = not writable and _is_at_rest(path)  # without write access SQLite cannot make WAL files
        uri = f"{path.as_uri()}?{'immutable=1' if frozen else 'mode=rw' if writable else 'mode=ro'}"
        with closing(
            sqlite3.connect(uri, timeout=timeout, isolation_level=None, check_same_thread=False, uri=True)
        ) as connection:
            connection.execute("PRAGMA query_only = ON")
            connection.execute("BEGIN")
            in_use.add(connection)
            try:
                yield FileSession(connection)
            finally:
                in_use.remove(connection)
        if frozen and path.stat().st_mtime_ns != before:
            raise LedgerBusy(f"{name} changed while it was being read without write access; try again")
    except sqlite3.Error as error:
        raise failure(name, error, writing=False) from None
