"""Putting a new SQLite file in the place of another, and keeping that one."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from fundledger.domain.errors import LedgerBusy, NotALedger
from fundledger.infrastructure.store.session import CACHES
from fundledger.infrastructure.store.sqlite import TABLES

# SQLite would apply any of the last three to whatever file has the name, and so undo a restore.
_ENDINGS = ("", "-wal", "-shm", "-journal")


def files_of(path: Path) -> list[Path]:
    return [file for ending in _ENDINGS if (file := Path(f"{path}{ending}")).exists()]


def refuse_shared(path: Path, name: str) -> None:
    """Refuse a file that is open elsewhere, or that holds a host's tables. A damaged one may be replaced."""
    if path.exists():
        with closing(sqlite3.connect(path, timeout=1, isolation_level=None)) as connection:
            try:
                connection.execute("PRAGMA locking_mode = EXCLUSIVE")
                connection.execute("BEGIN EXCLUSIVE")
                tables = {table for (table,) in connection.execute(TABLES) if not table.startswith("sqlite_")}
            except sqlite3.DatabaseError as error:
                if "is locked" in str(error):
                    raise LedgerBusy(f"{name} is in use; stop whatever has it open, and try again") from None
                tables = set()
        if others := sorted(tables - {"events", "ledger_format", *CACHES}):
            raise NotALedger(
                f"{name} also holds the table {others[0]}, which is not ours; it was left untouched"
            )


def swap(new: Path, path: Path, aside: Path) -> None:
    """The database moves first, so that a crash never leaves it in place without its WAL."""
    if path.exists():
        was = path.stat()
        new.chmod(was.st_mode)
        with suppress(PermissionError, AttributeError):  # only root may, and not on Windows
            os.chown(new, was.st_uid, was.st_gid)
    for file in files_of(path):
        file.rename(f"{aside}{file.name.removeprefix(path.name)}")
    new.rename(path)
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
