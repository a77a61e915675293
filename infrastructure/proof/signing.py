"""Makes and checks seals, which are Ed25519 signatures on a ledger's head."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self, TypeAlias

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization as pem
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from fundledger.domain.errors import InvalidInput, Problem, VerificationFailed
from fundledger.infrastructure.files import read_small

Key: TypeAlias = str | os.PathLike[str] | bytes
"""A PEM file, or its content."""


@dataclass(frozen=True, slots=True)
class Seal:
    """A signature over a position and its hash; in an inquiry pack, over the manifest's hash too."""

    position: int
    head: str
    sealed_at: str
    manifest: str = ""
    signature: str = ""

    @property
    def message(self) -> bytes:
        return f"fundledger seal 1\n{self.position}\n{self.head}\n{self.sealed_at}\n{self.manifest}".encode()

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=2) + "\n"

    @classmethod
    def from_json(cls, text: str | bytes, source: str = "seal") -> Self:
        try:
            seal = cls(**json.loads(text))
        except (ValueError, TypeError, RecursionError):
            raise InvalidInput(Problem("is not a fundledger seal", source)) from None
        position, *texts = asdict(seal).values()
        if type(position) is not int or not all(isinstance(text, str) and text.isascii() for text in texts):
            raise InvalidInput(Problem("is not a fundledger seal", source))
        return seal

    def check(self, public_key: Key) -> None:
        key = _load(public_key, private=False)
        assert isinstance(key, Ed25519PublicKey)
        try:
            key.verify(bytes.fromhex(self.signature), self.message)
        except (InvalidSignature, ValueError):
            raise VerificationFailed("the seal was not made with this key, or was altered") from None


def _load(key: Key, *, private: bool) -> object:
    data = key if isinstance(key, bytes) else read_small(key)
    try:
        loaded = pem.load_pem_private_key(data, None) if private else pem.load_pem_public_key(data)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        loaded = None
    if not isinstance(loaded, Ed25519PrivateKey | Ed25519PublicKey):
        reason = f"is not an {'unencrypted Ed25519 private' if private else 'Ed25519 public'} key in PEM form"
        raise InvalidInput(Problem(reason, "the key" if isinstance(key, bytes) else os.fspath(key)))
    return loaded


def sign(private_key: Key, position: int, head: str, sealed_at: str, manifest: str = "") -> Seal:
    key = _load(private_key, private=True)
    assert isinstance(key, Ed25519PrivateKey)
    signature = key.sign(Seal(position, head, sealed_at, manifest).message)
    return Seal(position, head, sealed_at, manifest, signature.hex())


def generate_keys(private_path: str | os.PathLike[str]) -> Path:
    """Write a new private key that only its owner can read, and its public key beside it, as `.pub`."""
    key, private, public = (
        Ed25519PrivateKey.generate(),
        Path(private_path),
        Path(f"{os.fspath(private_path)}.pub"),
    )
    for path in (private, public):
        if path.exists():
            raise InvalidInput(Problem("already exists, and a key is never overwritten", str(path)))
    try:
        with open(private, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(key.private_bytes(pem.Encoding.PEM, pem.PrivateFormat.PKCS8, pem.NoEncryption()))
        public.write_bytes(
            key.public_key().public_bytes(pem.Encoding.PEM, pem.PublicFormat.SubjectPublicKeyInfo)
        )
    except OSError as error:
        raise InvalidInput(Problem(f"cannot be written: {error.strerror}", str(private))) from None
    return public
