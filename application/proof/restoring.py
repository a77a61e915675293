"""Putting a backup back. What it replaces is set aside, and never deleted."""

import dataclasses
import os
from contextlib import closing
from pathlib import Path

from sqlalchemy import URL, NullPool, create_engine

from fundledger.domain.errors import InvalidInput, StorageFailure
from fundledger.infrastructure.store import replacing
from fundledger.infrastructure.store.location import Target
from fundledger.infrastructure.store.session import HIGHEST, Session
from fundledger.infrastructure.store.store import Store, copy_log
from fundledger.moments import utc_now
from fundledger.proof.verifying import check_log
from fundledger.results import Restored

_FLAG = "--replace (replace=True)"


def _occupied(name: str) -> InvalidInput:
    return InvalidInput(
        f"{name} is already there, and may hold posts that the backup lacks; {_FLAG} sets it aside"
    )


def _in_place(source: Session, store: Store, heads: dict[str, int | None], suffix: str | None) -> Restored:
    """Nothing is committed unless the copy verifies."""
    with closing(store), store.database.transaction(writing=True) as session:
        aside = None
        if not session.our_tables():
            session.create_ledger()
        elif suffix:
            aside = session.start_again(suffix)
        else:
            raise _occupied(store.name)
        copy_log(source, session, HIGHEST)
        verified = check_log(session, heads, decide=False)
    return Restored(verified.position, verified.head, aside)


def _to_file(
    source: Session, path: Path, name: str, heads: dict[str, int | None], suffix: str | None
) -> Restored:
    if path.is_dir():
        raise InvalidInput(f"{name} is a folder; give the path of the ledger's file")
    if replacing.has_other_tables(path, name):
        # An engine of the plain kind leaves the host's journal mode as it is.
        engine = create_engine(URL.create("sqlite", database=str(path)), poolclass=NullPool)
        return _in_place(source, Store(engine), heads, suffix)
    if (old := replacing.files_of(path)) and not suffix:
        raise _occupied(name if path.exists() else f"{old[0].name}, a part of an earlier ledger,")
    new, aside = path.with_name(f".{path.name}.{os.urandom(4).hex()}.partial"), Path(f"{path}.{suffix}")
    try:
        store = Store(new)
        store.location = dataclasses.replace(store.location, name=name)
        restored = _in_place(source, store, heads, None)
        replacing.refuse_in_use(path, name)
        replacing.swap(new, path, aside)
    except OSError as error:
        raise StorageFailure(f"{name} cannot be written: {error.strerror}") from None
    finally:
        for file in replacing.files_of(new):
            file.unlink()
    return Restored(restored.position, restored.head, str(aside) if replacing.files_of(aside) else None)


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
    heads: dict[str, int | None] = {} if head is None else {head.strip().lower(): None}
    suffix = f"replaced_{utc_now():%Y%m%d_%H%M%S_%f}" if replace else None
    with closing(Store(backup, None, 30)) as origin, closing(Store(target, schema, 30)) as store:
        path, source_path = (
            place and place.resolve() for place in (store.location.path, origin.location.path)
        )
        if (path == source_path) if path else (store.name == origin.name and not schema):
            raise InvalidInput(f"{store.name} is the backup itself; --db names the ledger to restore")
        with origin.reading() as source:
            return (
                _to_file(source, path, store.name, heads, suffix)
                if path
                else _in_place(source, store, heads, suffix)
            )
