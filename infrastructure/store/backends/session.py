"""A session: one transaction on a ledger's tables, on either database.

Its SQL is what SQLite and PostgreSQL have in common, with two marks that each backend fills in. `?` is a
parameter. `@` stands for the ledger's schema, as in `@events`, so that no host's table is taken for ours.

It is text, and not SQLAlchemy Core, for speed. On the benchmark's decade, `balances` takes 1.5 times as long
through SQLAlchemy, most of it to import that. With Core's `insert`, posting the decade takes 1.25 times as
long, and posting its first year 1.1 times.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, Protocol, TypeVar

from fundledger.domain.catalogue.events import TOPICS
from fundledger.domain.errors import LedgerBusy, LedgerError, NotALedger, StorageFailure

Value = TypeVar("Value")

FORMAT = max(event.format for event in TOPICS.values())  # so a new topic raises it
PAGE = 5000
LOWEST, HIGHEST = -(2**63), 2**63 - 1  # all that a column of positions can hold
CACHES = frozenset({"cache_entries", "cache_shares", "cache_snapshots"})
TABLES = CACHES | {"events", "ledger_format"}
NEEDS_UTF8 = "a ledger needs the encoding UTF8, in the database and as the connection's client_encoding"


class Session(Protocol):
    """A transaction that reads."""

    def rows(self, sql: str, *parameters: object) -> Sequence[Sequence[Any]]: ...

    def tables(self) -> Collection[str]: ...

    def clock(self) -> float:
        """The time by the database's own clock, in seconds since 1970."""


class WritingSession(Session, Protocol):
    """A transaction that holds the write lock."""

    def write(self, sql: str, rows: Sequence[tuple[object, ...]]) -> None:
        """Run the statement once for each row."""

    def insert(self, table: str, columns: Sequence[str], rows: Sequence[tuple[object, ...]]) -> None:
        """Add rows of numbers and text, perhaps thousands."""

    def create_ledger(self) -> None: ...

    def reset_caches(self) -> None: ...

    def may_keep_caches(self) -> bool: ...

    def may_update(self, table: str) -> bool: ...


def marks(values: Collection[object]) -> str:
    """A `?` for each value, to stand in `IN (...)`."""
    return ", ".join("?" * len(values))


def chunks(values: Iterable[Value], size: int = 500) -> Iterator[list[Value]]:
    """The values in lists of this size: by default, as many as one statement takes for its parameters."""
    remaining = iter(values)
    while chunk := list(islice(remaining, size)):
        yield chunk


def failure(name: str, error: BaseException, *, writing: bool) -> LedgerError:
    """The refusal that a driver's error amounts to."""
    cause = " ".join(str(error).split())
    codes = f"{getattr(error, 'sqlstate', '')} {getattr(error, 'pgcode', '')}"  # pg8000's is in its text
    if "is locked" in cause or "55P03" in codes or "'C': '55P03'" in cause:
        return LedgerBusy(
            f"{name}: another writer has held the ledger's lock too long; nothing changed, try again"
        )
    if "not a database" in cause:
        return NotALedger(f"{name} is not a fundledger ledger; it was left untouched")
    if "has no equivalent in encoding" in cause:
        return StorageFailure(f"{name}: {cause.partition(' CONTEXT:')[0]}; {NEEDS_UTF8}. Nothing changed")
    if "Could not decode to UTF-8" in cause:
        return StorageFailure(
            f"{name}: a column of text holds other bytes; if it is a cache's, `rebuild` mends it"
        )
    if "malformed" in cause:
        return StorageFailure(f"{name}: {cause}; nothing changed. Restore a backup to a new path")
    if "permission denied" in cause or "must be owner" in cause:
        return StorageFailure(f"{name}: {cause}; nothing changed")
    advice = "; the post is wholly there or wholly absent, and posting again is safe" if writing else ""
    return StorageFailure(f"{name}: {cause}{advice}")
