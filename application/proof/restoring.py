"""Putting a backup back. What it replaces is set aside, and never deleted."""

import os
from contextlib import closing
from pathlib import Path

from fundledger.domain.errors import InvalidInput, StorageFailure
from fundledger.infrastructure.store import caches, chain, replacing
from fundledger.infrastructure.store.location import Target
from fundledger.infrastructure.store.on_postgres import PostgresSession
from fundledger.infrastructure.store.session import Session
from fundledger.infrastructure.store.store import Store
from fundledger.moments import utc_now
from fundledger.proof.verifying import check_log
from fundledger.results import Restored

_FLAG = "--replace (replace=True)"


def _occupied(name: str) -> InvalidInput:
    return InvalidInput(
        f"{name} is already there, and may hold posts that the backup lacks; {_FLAG} sets it aside"
    )


def _copy(source: Session, store: Store, heads: dict[str, int | None], aside: str | None) -> Restored:
    """Nothing is committed unless the copy verifies."""
    with store.writing() as session:
        if not chain.head(session).position:
            aside = None
        elif not aside:
            raise _occupied(store.name)
        elif isinstance(session, PostgresSession):
            aside = session.set_aside(aside)
        else:
            raise InvalidInput(f"{store.name} holds a ledger; to replace a SQLite file, give its path")
        caches.fill(session, chain.records(source))
        verified = check_log(session, heads, decide=False)
    return Restored(verified.position, verified.head, aside)


def _to_file(
    source: Session, path: Path, name: str, heads: dict[str, int | None], suffix: str | None
) -> Restored:
    if path.is_dir():
        raise InvalidInput(f"{name} is a folder; give the path of the ledger's file")
    if (old := replacing.files_of(path)) and not suffix:
        raise _occupied(name if path.exists() else f"{old[0].name}, a part of an earlier ledger,")
    new, aside = path.with_name(f".{path.name}.{os.urandom(4).hex()}.partial"), Path(f"{path}.{suffix}")
    try:
        with closing(Store(new)) as store:
            store.name = name
            restored = _copy(source, store, heads, None)
        replacing.refuse_shared(path, name)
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
                else _copy(source, store, heads, suffix)
            )
