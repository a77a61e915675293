"""Replacing a SQLite file with a restored one, and setting the old one aside."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from fundledger.domain.errors import LedgerBusy, LedgerNotFound, NotALedger, StorageFailure
from fundledger.infrastructure.store.backends import schema, sqlite_reader

# SQLite would apply any of the last three to whatever file has the name, and so undo a restore.
_ENDINGS = ("", "-wal", "-shm", "-journal")


def files_of(path: Path) -> list[Path]:
    return [file for ending in _ENDINGS if (file := Path(f"{path}{ending}")).exists()]


def holds_other_tables(path: Path, name: str) -> bool:
    """Whether the file holds anything but a ledger. One that cannot be read is taken not to."""
    try:
        with sqlite_reader.reading(path, name, 30) as session:
            names = session.rows("SELECT name FROM sqlite_master WHERE substr(name, 1, 7) != 'sqlite_'")
            columns = "SELECT name FROM pragma_table_info(?)"
            return not schema.all_names().issuperset(name for (name,) in names) or any(
                [column for (column,) in session.rows(columns, table.name)] not in ([], table.columns.keys())
                for table in schema.tables(None)
            )
    except (LedgerNotFound, NotALedger, StorageFailure):
        return False


def refuse_in_use(path: Path, name: str) -> None:
    if path.exists():
        with closing(sqlite3.connect(path, timeout=1, isolation_level=None)) as connection:
            try:
                connection.execute("PRAGMA locking_mode = EXCLUSIVE")
                connection.execute("BEGIN EXCLUSIVE")
            except sqlite3.DatabaseError as error:
                if "is locked" in str(error):
                    raise LedgerBusy(f"{name} is in use; stop whatever has it open, and try again") from None


def swap(new: Path, path: Path, aside: Path) -> None:
    """Move `path` to `aside`, and `new` to `path`.

    The database moves first, so that a crash never leaves it in place without its WAL.
    """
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
