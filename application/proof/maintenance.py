"""Building the caches again, and copying a ledger. Both check the chain as they read it."""

from fundledger.domain.errors import InvalidInput
from fundledger.infrastructure.store import build_caches
from fundledger.infrastructure.store.backends.location import Target
from fundledger.infrastructure.store.log import chain
from fundledger.infrastructure.store.store import Store, copy_log


def rebuild(store: Store) -> None:
    store.require_ledger()
    with store.writing() as session:
        build_caches.rebuild(session)


def backup(store: Store, target: Target, schema: str | None) -> str:
    """Copy the ledger to a place that holds none, and give the hash of its head."""
    copy = Store(target, schema, 30)
    path = copy.location.path
    made = path if path and not path.exists() else None
    try:
        with store.reading() as source:
            head = chain.head(source)
            copy.head()  # refuses a file that is no ledger, before anything is written to it
            with copy.writing() as session:
                if chain.head(session).position:
                    raise InvalidInput(f"{copy.name} already holds a ledger, and will not be overwritten")
                copy_log(source, session, head.position)
        made = None
    finally:
        copy.close()
        if made and made.exists() and not copy.head().position:
            made.unlink()
    return head.hash
