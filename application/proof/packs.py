"""Writing an inquiry pack, and checking one without the database."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import date
from hashlib import sha256
from typing import BinaryIO, NamedTuple, TypeAlias

from fundledger.documents.page import made_with, page
from fundledger.domain import versions
from fundledger.domain.errors import InvalidInput, InvalidPack, VerificationFailed
from fundledger.infrastructure import files
from fundledger.infrastructure.proof import pack
from fundledger.infrastructure.proof.signing import Key, Seal, sign
from fundledger.infrastructure.store import chain
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.infrastructure.store.store import Store, filled
from fundledger.moments import day_of
from fundledger.posting.redeciding import refuse_later_rules
from fundledger.proof.packed_reports import Checked, check_reports, files_of, reports_in, write_reports
from fundledger.proof.verifying import check_log, noted, resets_in_words
from fundledger.results import Verification

PackSource: TypeAlias = str | os.PathLike[str] | BinaryIO


class OpenPack(NamedTuple):
    store: Store
    as_of: date
    verification: Verification


def write_pack(history: StoredHistory, day: date, output: files.Output, key: Key | None, now: str) -> None:
    refuse_later_rules(history.rules_version, "the last post")
    if key is not None:
        sign(key, 0, "", "")  # a wrong key should be refused before the work, not after
        check_log(history.session, {}, decide=True)  # nothing is signed that `replay` would reject
    with files.writing(output) as stream, pack.writing(stream) as writer:
        writer.add(
            pack.EVENTS, pack.event_lines(chain.checked(chain.records(history.session, history.position)))
        )
        write_reports(writer, history, day, pack.FORMAT)
        writer.add(pack.PAGE, [page(history, day).encode()])
        manifest = pack.Manifest(
            format=pack.FORMAT,
            as_of=str(day),
            position=history.position,
            head=history.head,
            page_made_with=made_with(),
            rules=versions.current(),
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
        return "The pack has a seal, NOT checked: `replay` does that, given the public key."
    seal.check(public_key)
    return f"The seal of {seal.sealed_at} was made with this key."


def _said_of_reports(count: int, checked: Checked, day: date) -> Iterator[str]:
    which = f"{count - len(checked.differing)} of the {count}" if checked.differing else f"All {count}"
    yield f"{which} reports are what the events give, as of {day}."
    for name, corrections in checked.differing.items():
        yield f"The report {name} differs, which is explained by {', '.join(c.name for c in corrections)}."
    if checked.added:
        yield f"The pack is older than these fields, and lacks them: {', '.join(checked.added)}."


def _check_page(reader: pack.PackReader, history: StoredHistory, day: date) -> str:
    if (reader.manifest.page_made_with, reader.manifest.rules) != (made_with(), versions.current()):
        return f"{pack.PAGE} was drawn by other versions, so was checked only against its hash."
    if sha256(page(history, day).encode()).hexdigest() != reader.manifest.files[pack.PAGE]:
        raise VerificationFailed(f"{pack.PAGE} is not what the events give")
    return f"So is {pack.PAGE}."


def _check_events(reader: pack.PackReader, store: Store, day: date, head: str | None) -> Verification:
    manifest = reader.manifest
    with store.history() as history:
        if (history.position, history.head) != (manifest.position, manifest.head):
            raise VerificationFailed("the events do not end at the manifest's head")
        if manifest.rules < history.rules_version:
            raise VerificationFailed("the manifest claims earlier rules than decided its events")
        verified = check_log(history.session, noted(head), decide=True)
        names, checked = reports_in(manifest.format, manifest.rules), check_reports(reader, history, day)
        others = manifest.files.keys() - {file for name in names for file in files_of(name)}
        if others != {pack.EVENTS, pack.PAGE}:
            raise VerificationFailed(
                f"the pack's other files are {sorted(others)}, not the events and the page"
            )
        corrections = (str(c) for found in checked.differing.values() for c in found)
        return replace(
            verified,
            checks=(
                *verified.checks,
                *_said_of_reports(len(names), checked, day),
                _check_page(reader, history, day),
            ),
            warnings=tuple(resets_in_words(history.session)),
            rule_changes=tuple(dict.fromkeys([*verified.rule_changes, *corrections])),
        )


def open_pack(source: PackSource, public_key: Key | None, head: str | None) -> OpenPack:
    """Its events stay in memory until the store is closed."""
    with ExitStack() as stack:
        with pack.reading(source) as reader:
            manifest = reader.manifest
            try:
                day = day_of(manifest.as_of) or date.min
            except InvalidInput as error:
                raise InvalidPack(f"{reader.name}: {pack.MANIFEST}: {error}") from None
            reader.check_hashes()
            sealed = _check_seal(reader, public_key)
            refuse_later_rules(manifest.rules, reader.name)
            try:
                store = stack.enter_context(closing(filled(reader.records())))
                verified = _check_events(reader, store, day, head)
            except (LookupError, ValueError, TypeError, ArithmeticError, AttributeError) as error:
                # Anyone can chain events that no ledger would have written.
                raise InvalidPack(f"{reader.name}: its events are not a ledger's ({error!r})") from error
        store.name, store.is_pack = reader.name, True
        stack.pop_all()
        return OpenPack(store, day, replace(verified, checks=(*verified.checks, sealed)))


def replay(source: PackSource, *, public_key: Key | None = None, head: str | None = None) -> Verification:
    """Verify a pack, recompute its reports and decide its entries again. Nothing is written to disk."""
    opened = open_pack(source, public_key, head)
    opened.store.close()
    return opened.verification
