"""Writes and reads the inquiry pack, which is one ZIP. It is never unpacked to disk."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from hashlib import sha256
from json.encoder import encode_basestring as quoted
from typing import BinaryIO, TextIO, cast

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from fundledger.domain.errors import InvalidPack, NewerFormat, VerificationFailed
from fundledger.infrastructure.store.backends.session import chunks
from fundledger.infrastructure.store.log.chain import Record

FORMAT = 2
EVENTS, MANIFEST, SEAL, PAGE = "events.jsonl", "manifest.json", "seal.json", "fund.html"
MAX_FILES, MAX_BYTES, MAX_LINE, MAX_RATIO = 100, 4 * 2**30, 2**24, 200


class Manifest(BaseModel):
    """A pack's manifest.json: the point in the log that it was made at, and each file's hash."""

    model_config = ConfigDict(frozen=True, strict=True)

    format: int = Field(ge=1)
    as_of: str
    position: int
    head: str
    page_made_with: str
    rules: int = 1  # the version that worked out the reports
    files: dict[str, str]  # SHA-256, by name


def event_lines(log: Iterable[Record]) -> Iterator[bytes]:
    """The log as JSON Lines, some hundreds at a time: what `json.dumps` gives, in a fraction of its time."""
    for records in chunks(log):
        lines = [
            f'{{"position": {position}, "post": {post}, "recorded_at": {quoted(at)}, '
            f'"recorded_by": {quoted(by)}, "originator_id": {quoted(stream)}, '
            f'"originator_version": {version}, "topic": {quoted(topic)}, '
            f'"hash": {quoted(digest)}, "state": {quoted(state)}}}\n'
            for position, post, at, by, stream, version, topic, digest, state in records
        ]
        yield "".join(lines).encode()


def hash_of(pieces: Iterable[bytes]) -> str:
    digest = sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.hexdigest()


class PackWriter:
    """Adds files to a pack, and keeps the hash of each."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.hashes: dict[str, str] = {}

    def add(self, name: str, pieces: Iterable[bytes]) -> str:
        digest = sha256()
        with self._archive.open(name, "w", force_zip64=True) as file:
            for piece in pieces:
                digest.update(piece)
                file.write(piece)
        self.hashes[name] = digest.hexdigest()
        return self.hashes[name]


@contextmanager
def writing(stream: BinaryIO) -> Iterator[PackWriter]:
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        yield PackWriter(archive)


class PackReader:
    """An open pack, whose size and manifest have been checked."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self._archive, self.name = archive, name
        members = archive.infolist()
        self.names = {member.filename for member in members}
        size, packed = sum(m.file_size for m in members), sum(m.compress_size for m in members)
        if len(members) > MAX_FILES or size > min(MAX_BYTES, MAX_LINE + MAX_RATIO * packed):
            raise InvalidPack(
                f"{name} is oversized: it would unpack to {size:,} bytes in {len(members):,} files"
            )
        if len(self.names) < len(members):
            raise InvalidPack(f"{name} has two files of one name")
        self.manifest = self._manifest()

    def small(self, name: str) -> bytes:
        if name not in self.names:
            raise InvalidPack(f"{self.name} is not an inquiry pack: it has no {name}")
        if self._archive.getinfo(name).file_size > MAX_LINE:
            raise InvalidPack(f"{self.name}: {name} is oversized")
        with self._archive.open(name) as file:
            return file.read(MAX_LINE)

    def _manifest(self) -> Manifest:
        text = self.small(MANIFEST)
        try:
            if (version := json.loads(text)["format"]) > FORMAT:
                raise NewerFormat(f"{self.name} has format {version}, but this release reads up to {FORMAT}")
            return Manifest.model_validate_json(text)
        except (ValueError, TypeError, KeyError, RecursionError):
            raise InvalidPack(f"{self.name}: {MANIFEST} is damaged") from None

    @contextmanager
    def text(self, name: str) -> Iterator[TextIO]:
        with io.TextIOWrapper(self._archive.open(name), encoding="utf-8", newline="") as file:
            yield file

    def digest(self, name: str) -> str:
        with self._archive.open(name) as file:
            return hash_of(iter(lambda: file.read(2**20), b""))

    def check_hashes(self) -> None:
        for name in sorted(self.names - {MANIFEST, SEAL} | self.manifest.files.keys() | {EVENTS}):
            if name not in self.names or name not in self.manifest.files:
                raise VerificationFailed(f"{name!r} is not in both the pack and its manifest")
            if self.digest(name) != self.manifest.files[name]:
                raise VerificationFailed(f"{name!r} does not match its hash in the manifest")

    def records(self) -> Iterator[Record]:
        validator = TypeAdapter(Record).validator
        packed = cast(io.RawIOBase, self._archive.open(EVENTS))
        with io.BufferedReader(packed, 2**18) as file:  # a ZIP's own lines are slow
            for number, line in enumerate(iter(lambda: file.readline(MAX_LINE), b""), 1):
                try:
                    record = validator.validate_json(line, strict=True)
                except ValidationError:
                    raise InvalidPack(f"{self.name}: line {number} of {EVENTS} is not an event") from None
                yield record


@contextmanager
def reading(source: str | os.PathLike[str] | BinaryIO) -> Iterator[PackReader]:
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "the pack"
    try:
        with zipfile.ZipFile(source) as archive:
            if any(
                m.flag_bits & 1 or m.compress_type not in (0, zipfile.ZIP_DEFLATED)
                for m in archive.infolist()
            ):
                raise InvalidPack(f"{name} is encrypted, or packed in a way that inquiry packs are not")
            yield PackReader(archive, name)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError) as error:
        raise InvalidPack(f"{name} is damaged, or is no inquiry pack: {error}") from None
    except OSError as error:
        raise InvalidPack(f"{name} cannot be read: {error.strerror}") from None
