"""Putting a backup back. What it replaces is set aside, and never deleted."""

import dataclasses
import os
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from fundledger.domain.errors import InvalidInput, StorageFailure
from fundledger.infrastructure.store.backends import sqlite_swap
from fundledger.infrastructure.store.backends.database import plain_engine
from fundledger.infrastructure.store.backends.location import Target
from fundledger.infrastructure.store.backends.session import HIGHEST, Session
from fundledger.infrastructure.store.backends.sqlalchemy_session import SqlSession
from fundledger.infrastructure.store.store import Store, copy_log
from fundledger.moments import utc_now
from fundledger.proof.verify import Verifier, heads_to_find
from fundledger.results import Restored

_FLAG = "--replace (replace=True)"


def _occupied(name: str) -> InvalidInput:
    return InvalidInput(
        f"{name} is already there, and may hold posts that the backup lacks; {_FLAG} sets it aside"
    )


class _Backup(NamedTuple):
    """The backup that is being restored, open for reading."""

    session: Session
    place: str
    heads: dict[str, int | None]  # that it must contain

    def refuse_itself(self, place: str, name: str) -> None:
        if place and place == self.place:
            raise InvalidInput(f"{name} is the backup itself; --db names the ledger to restore")


def _in_place(backup: _Backup, store: Store, suffix: str | None) -> Restored:
    """Restore into the database itself. Nothing is committed unless the copy verifies."""
    with closing(store), store.database.transaction(writing=True) as session:
        backup.refuse_itself(session.place(), store.name)
        occupied = session.our_tables()
        if occupied and not suffix:
            raise _occupied(store.name)
        aside = None
        try:
            if occupied and suffix:
                aside = session.start_again(suffix)
            else:
                session.create_ledger()
            copy_log(backup.session, session, HIGHEST)
            verified = Verifier(backup.heads, decide=False).verify(session)
        except BaseException:
            session.discard_aside()
            raise
    return Restored(verified.position, verified.head, aside)


def _to_file(backup: _Backup, path: Path, name: str, suffix: str | None) -> Restored:
    """Restore into a new SQLite file, which then takes the place of any that is there."""
    backup.refuse_itself(str(path), name)
    if path.is_dir():
        raise InvalidInput(f"{name} is a folder; give the path of the ledger's file")
    if sqlite_swap.holds_other_tables(path, name):
        return _in_place(backup, Store(plain_engine(path)), suffix)
    if (old := sqlite_swap.files_of(path)) and not suffix:
        raise _occupied(name if path.exists() else f"{old[0].name}, a part of an earlier ledger,")
    new, aside = path.with_name(f".{path.name}.{os.urandom(4).hex()}.partial"), Path(f"{path}.{suffix}")
    try:
        store = Store(new)
        store.location = dataclasses.replace(store.location, name=name)
        restored = _in_place(backup, store, None)
        sqlite_swap.refuse_in_use(path, name)
        sqlite_swap.swap(new, path, aside)
    except OSError as error:
        raise StorageFailure(f"{name} cannot be written: {error.strerror}") from None
    finally:
        for file in sqlite_swap.files_of(new):
            file.unlink()
    return Restored(restored.position, restored.head, str(aside) if sqlite_swap.files_of(aside) else None)


def restore(
    backup: Target,
    target: Target,
    *,
    schema: str | None = None,
    head: str | None = None,
    replace: bool = False,
) -> Restored:
    """Verify a backup, which must contain `head`, and make it the ledger at `target`.

    With `replace`, whatever ledger is there, sound or damaged, is moved to another file or schema first.
    """
    suffix = f"replaced_{utc_now():%Y%m%d_%H%M%S_%f}" if replace else None
    store = Store(target, schema, 30)
    with closing(Store(backup, None, 30)) as origin, origin.reading() as session:
        place = (
            session.place()
            if isinstance(session, SqlSession)
            else os.path.realpath(str(origin.location.path))
        )
        source, path = _Backup(session, place, heads_to_find(head)), store.location.path
        return (
            _to_file(source, path.resolve(), store.name, suffix) if path else _in_place(source, store, suffix)
        )
