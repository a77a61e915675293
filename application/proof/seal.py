"""Signing a ledger's head."""

from collections.abc import Callable
from datetime import datetime

from fundledger.infrastructure.proof.signing import Key, Seal, sign
from fundledger.infrastructure.store.store import Store
from fundledger.moments import stamp
from fundledger.proof.verify import verify


def seal(store: Store, key: Key, clock: Callable[[], datetime]) -> Seal:
    verified = verify(store, clock(), decide=True)
    return sign(key, verified.position, verified.head, stamp(clock()))
