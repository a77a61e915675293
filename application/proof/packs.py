"""Writing an inquiry pack, and checking one without the database."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from datetime import date
from typing import BinaryIO, NamedTuple, TypeAlias

from fundledger.documents.fund_report import FundReport, made_with
from fundledger.domain import versions
from fundledger.domain.errors import InvalidInput, InvalidPack, StorageFailure, VerificationFailed
from fundledger.infrastructure import files
from fundledger.infrastructure.long_work import stage, tell, work_options
from fundledger.infrastructure.proof import pack
from fundledger.infrastructure.proof.signing import Key, Seal, sign
from fundledger.infrastructure.store.backends.session import PAGE
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import chain
from fundledger.infrastructure.store.second_process import sharing_steps
from fundledger.infrastructure.store.store import LEAST_FOR_TWO, Store, copy_in_memory, copy_on_disk
from fundledger.moments import day_of
from fundledger.posting.restatement.outdated import refuse_later_rules
from fundledger.proof.packed_reports import CheckedReports, check_reports, files_of, reports_in, write_reports
from fundledger.proof.verify import Verifier, heads_to_find, resets_in_words
from fundledger.results import Verification

PackSource: TypeAlias = str | os.PathLike[str] | BinaryIO


class OpenPack(NamedTuple):
    """An inquiry pack that has been verified, with its events in a store that can be read."""

    store: Store
    as_of: date
    verification: Verification


def _write_events_and_reports(writer: pack.PackWriter, history: StoredHistory, day: date) -> None:
    with stage("packing the events"):
        writer.add(
            pack.EVENTS, pack.event_lines(chain.checked(chain.records(history.session, history.position)))
        )
    with stage("working out the reports"):
        write_reports(writer, history, day, pack.FORMAT)


def write_pack(
    store: Store, position: int, day: date, output: files.Output, key: Key | None, now: str
) -> None:
    if key is not None:
        sign(key, 0, "", "")  # a wrong key should be refused before the work, not after
    verifier, page = Verifier({}, decide=True), FundReport(position, day)
    with ExitStack() as stack:
        with (
            sharing_steps(store, [page.survey, *(() if key is None else verifier.steps)]) as work,
            store.history() as whole,
        ):
            history = whole.at(position)
            refuse_later_rules(history.rules_version, "the last post")
            if key is not None:
                verifier.verify(whole.session, work)  # nothing is signed that `replay` would reject
            writer = stack.enter_context(pack.writing(stack.enter_context(files.writing(output))))
            _write_events_and_reports(writer, history, day)
            surveyed = work.result_of(page.survey, whole)
        writer.add(pack.PAGE, page.pieces(store, surveyed))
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


def _said_of_reports(count: int, checked: CheckedReports, day: date) -> Iterator[str]:
    which = f"{count - len(checked.differing)} of the {count}" if checked.differing else f"All {count}"
    yield f"{which} reports are what the events give, as of {day}."
    for name, rule_changes in checked.differing.items():
        yield f"The report {name} differs, which is explained by {', '.join(c.name for c in rule_changes)}."
    if checked.added:
        yield f"The pack is older than these fields, and lacks them: {', '.join(checked.added)}."


def _check_files(reader: pack.PackReader, history: StoredHistory, day: date) -> CheckedReports:
    manifest = reader.manifest
    with stage("working out the reports"):
        checked = check_reports(reader, history, day)
    reports = {file for name in reports_in(manifest.format, manifest.rules) for file in files_of(name)}
    if (others := manifest.files.keys() - reports) != {pack.EVENTS, pack.PAGE}:
        raise VerificationFailed(f"the pack's other files are {sorted(others)}, not the events and the page")
    return checked


def _check_events(reader: pack.PackReader, store: Store, day: date, head: str | None) -> Verification:
    manifest = reader.manifest
    verifier, page = Verifier(heads_to_find(head), decide=True), FundReport(manifest.position, day)
    is_drawn_alike = (manifest.page_made_with, manifest.rules) == (made_with(), versions.current())
    steps = [page.survey, *verifier.steps] if is_drawn_alike else verifier.steps
    with sharing_steps(store, steps) as work, store.history() as history:
        if (history.position, history.head) != (manifest.position, manifest.head):
            raise VerificationFailed("the events do not end at the manifest's head")
        if manifest.rules < history.rules_version:
            raise VerificationFailed("the manifest claims earlier rules than decided its events")
        try:  # first, since no second process may read the pack
            checked = _check_files(reader, history, day)
        except Exception:
            verifier.verify(history.session, work)  # a fault of the events would explain it
            raise
        verified, warnings = verifier.verify(history.session, work), tuple(resets_in_words(history.session))
        surveyed = work.result_of(page.survey, history) if is_drawn_alike else None
    of_page = f"{pack.PAGE} was drawn by other versions, so was checked only against its hash."
    if surveyed:
        if pack.hash_of(page.pieces(store, surveyed)) != manifest.files[pack.PAGE]:
            raise VerificationFailed(f"{pack.PAGE} is not what the events give")
        of_page = f"So is {pack.PAGE}."
    count = len(checked.names)
    rule_changes = (str(c) for found in checked.differing.values() for c in found)
    return replace(
        verified,
        checks=(*verified.checks, *_said_of_reports(count, checked, day), of_page),
        warnings=warnings,
        rule_changes=tuple(dict.fromkeys([*verified.rule_changes, *rule_changes])),
    )


def _unpacked(reader: pack.PackReader) -> Store:
    def log() -> Iterator[chain.Record]:
        for record in reader.records():
            if not record.position % PAGE:
                tell("unpacking the events", record.position, reader.manifest.position)
            yield record

    if work_options().unpack_to_disk and reader.manifest.position >= LEAST_FOR_TWO:
        with suppress(OSError, StorageFailure):  # there may be no room for it
            return copy_on_disk(log())
    return copy_in_memory(log())


def open_pack(source: PackSource, public_key: Key | None, head: str | None) -> OpenPack:
    """Verify a pack. Its events stay in memory, or in a temporary file, until the store is closed."""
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
                store = stack.enter_context(closing(_unpacked(reader)))
                verified = _check_events(reader, store, day, head)
            except (LookupError, ValueError, TypeError, ArithmeticError, AttributeError) as error:
                # Anyone can chain events that no ledger would have written.
                raise InvalidPack(f"{reader.name}: its events are not a ledger's ({error!r})") from error
        store.name, store.is_pack = reader.name, True
        stack.pop_all()
        return OpenPack(store, day, replace(verified, checks=(*verified.checks, sealed)))


def replay(source: PackSource, *, public_key: Key | None = None, head: str | None = None) -> Verification:
    """Verify a pack, recompute its reports and decide its entries again.

    Nothing is written to disk, unless `working` allows it.
    """
    opened = open_pack(source, public_key, head)
    opened.store.close()
    return opened.verification
