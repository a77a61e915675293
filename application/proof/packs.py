"""Writing an inquiry pack, and checking one without the database."""

import os
from collections.abc import Iterator
from datetime import date
from hashlib import sha256
from typing import BinaryIO

from fundledger.documents.page import made_with, page
from fundledger.domain.errors import InvalidInput, InvalidPack, VerificationFailed
from fundledger.infrastructure import files
from fundledger.infrastructure.proof import pack
from fundledger.infrastructure.proof.signing import Key, Seal, sign
from fundledger.infrastructure.store import chain
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.infrastructure.store.store import in_memory
from fundledger.infrastructure.writing.data import csv_text, json_text
from fundledger.inquiry.changes import changes
from fundledger.inquiry.reports import STANDARD, standard
from fundledger.moments import day_of
from fundledger.proof.verifying import check_log
from fundledger.results import Verification


def _names(format: int) -> list[str]:
    return [*STANDARD, "changes"] if format > 1 else [*STANDARD]


def _reports(history: StoredHistory, day: date, format: int) -> Iterator[tuple[str, Iterator[bytes]]]:
    for name in _names(format):
        report = changes(history, day) if name == "changes" else standard(name, history, day)
        yield f"reports/{name}.json", map(str.encode, json_text(report))
        yield f"reports/{name}.csv", map(str.encode, csv_text(report))


def write_pack(history: StoredHistory, day: date, output: files.Output, key: Key | None, now: str) -> None:
    if key is not None:
        sign(key, 0, "", "")  # a wrong key should be refused before the work, not after
    with files.writing(output) as stream, pack.writing(stream) as writer:
        writer.add(
            pack.EVENTS, pack.event_lines(chain.checked(chain.records(history.session, history.position)))
        )
        for name, chunks in _reports(history, day, pack.FORMAT):
            writer.add(name, chunks)
        writer.add(pack.PAGE, [page(history, day).encode()])
        manifest = pack.Manifest(
            format=pack.FORMAT,
            as_of=str(day),
            position=history.position,
            head=history.head,
            page_made_with=made_with(),
            files=dict(writer.hashes),
        )
        digest = writer.add(pack.MANIFEST, [manifest.model_dump_json(indent=2).encode()])
        if key is not None:
            writer.add(pack.SEAL, [sign(key, history.position, history.head, now, digest).to_json().encode()])


def _check_seal(reader: pack.PackReader, public_key: Key | None) -> str:
    if pack.SEAL not in reader.names:
        if public_key is not None:
            raise VerificationFailed("the pack has no seal to check against the key")
        return "The pack has no seal: compare its head with one that you trust."
    seal, manifest = Seal.from_json(reader.small(pack.SEAL), pack.SEAL), reader.manifest
    if (seal.position, seal.head, seal.manifest) != (
        manifest.position,
        manifest.head,
        reader.digest(pack.MANIFEST),
    ):
        raise VerificationFailed("the seal is for another head or another manifest")
    if public_key is None:
        return "The pack has a seal, NOT checked: that needs the public key."
    seal.check(public_key)
    return f"The seal of {seal.sealed_at} was made with this key."


def _check_reports(reader: pack.PackReader, history: StoredHistory, day: date) -> list[str]:
    hashes, format = dict(reader.manifest.files), reader.manifest.format
    for name, chunks in _reports(history, day, format):
        digest = sha256()
        for chunk in chunks:
            digest.update(chunk)
        if hashes.pop(name, None) != digest.hexdigest():
            raise VerificationFailed(f"{name} is not what the events give")
    if hashes.keys() != {pack.EVENTS, pack.PAGE}:
        raise VerificationFailed(f"the pack's other files are {sorted(hashes)}, not the events and the page")
    checks = [f"All {len(_names(format))} reports are what the events give, as of {day}."]
    if reader.manifest.page_made_with != made_with():
        return [*checks, f"{pack.PAGE} was drawn by other versions, so was checked only against its hash."]
    if sha256(page(history, day).encode()).hexdigest() != hashes[pack.PAGE]:
        raise VerificationFailed(f"{pack.PAGE} is not what the events give")
    return [*checks, f"So is {pack.PAGE}."]


def _check_events(reader: pack.PackReader, day: date, head: str | None) -> list[str]:
    with in_memory(reader.records()) as store, store.history() as history:
        if (history.position, history.head) != (reader.manifest.position, reader.manifest.head):
            raise VerificationFailed("the events do not end at the manifest's head")
        verified = check_log(
            history.session, {} if head is None else {head.strip().lower(): None}, decide=True
        )
        return [*verified.checks, *_check_reports(reader, history, day)]


def replay(
    source: str | os.PathLike[str] | BinaryIO, *, public_key: Key | None = None, head: str | None = None
) -> Verification:
    """Verify a pack, recompute its reports and decide its entries again. Nothing is written to disk."""
    with pack.reading(source) as reader:
        manifest = reader.manifest
        try:
            day = day_of(manifest.as_of) or date.min
        except InvalidInput as error:
            raise InvalidPack(f"{reader.name}: {pack.MANIFEST}: {error}") from None
        reader.check_hashes()
        sealed = _check_seal(reader, public_key)
        try:
            checks = _check_events(reader, day, head)
        except (LookupError, ValueError, TypeError, ArithmeticError, AttributeError) as error:
            # Anyone can chain events that no ledger would have written.
            raise InvalidPack(f"{reader.name}: its events are not a ledger's ({error!r})") from error
    return Verification(manifest.position, manifest.head, (*checks, sealed))
