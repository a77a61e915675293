"""Who may use the service. A token is random, and only its SHA-256 is kept."""

import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from hashlib import sha256
from pathlib import Path
from typing import Literal, TypeAlias, get_args

from fundledger import InvalidInput, StorageFailure

Role: TypeAlias = Literal["reader", "participant", "poster", "maker", "checker"]
ROLES: tuple[Role, ...] = get_args(Role)
_LONGEST_NAME = 128  # as for `recorded_by`


@dataclass(frozen=True, slots=True)
class User:
    """Someone who may use the service, in one role.

    `name` is what the log records. One with the role participant sees that firm's own account.
    """

    name: str
    role: Role
    participant: str | None = None

    def __post_init__(self) -> None:
        for what, text in (("name", self.name), ("participant", self.participant or "-")):
            if not (0 < len(text) <= _LONGEST_NAME and text.isprintable() and text == text.strip()):
                raise InvalidInput(
                    f"a {what} has 1 to {_LONGEST_NAME} printable characters, and no outer space"
                )
        if self.role not in ROLES:
            raise InvalidInput(f"unknown role {self.role!r}; expected one of {', '.join(ROLES)}")
        if (self.role == "participant") != bool(self.participant):
            raise InvalidInput("the role participant needs --participant, and no other role takes it")


def _hash(token: str) -> str:
    """A token has 256 random bits, so a slow hash would add nothing."""
    return sha256(token.encode(errors="replace")).hexdigest()


class Users:
    """The users of the service, and their tokens' hashes.

    They are those of a file, which is read again whenever it changes. Without a file they are kept in memory.
    """

    def __init__(self, file: str | os.PathLike[str] | None = None) -> None:
        self.file = None if file is None else Path(file)
        self._read: tuple[bytes, dict[str, User]] = b"", {}

    def _by_hash(self) -> dict[str, User]:
        if not self.file:
            return self._read[1]
        try:
            text, known = self.file.read_bytes(), self._read
            if text != known[0] or not text:
                known = self._read = (
                    text,
                    {row.pop("sha256"): User(**row) for row in json.loads(text)["tokens"]},
                )
            return known[1]
        except OSError as error:
            raise InvalidInput(f"{self.file} cannot be read: {error.strerror}") from None
        except (ValueError, LookupError, TypeError, AttributeError, InvalidInput):
            raise InvalidInput(f"{self.file} is not a users file; `fundledger token` writes one") from None

    def listed(self) -> list[User]:
        return list(self._by_hash().values())

    def find(self, token: str) -> User | None:
        return self._by_hash().get(_hash(token))

    @contextmanager
    def _changing(self) -> Iterator[dict[str, User]]:
        """The new file is also the lock, so that no revocation is lost to another change."""
        if not self.file:
            yield self._read[1]
            return
        file = self.file.resolve()
        new = file.with_name(f"{file.name}.new")
        try:
            with open(
                os.open(new, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w", encoding="utf-8"
            ) as out:
                try:
                    users = dict(self._by_hash()) if file.exists() else {}
                    yield users
                    json.dump(
                        {"tokens": [asdict(u) | {"sha256": h} for h, u in users.items()]}, out, indent=2
                    )
                    out.flush()
                    os.fsync(out.fileno())
                    if file.exists():
                        new.chmod(file.stat().st_mode)
                    new.replace(file)
                except BaseException:
                    new.unlink(missing_ok=True)
                    raise
        except FileExistsError:
            raise StorageFailure(
                f"someone else is changing {self.file}; if nobody is, delete {new}"
            ) from None
        except OSError as error:
            raise StorageFailure(f"{self.file} cannot be written: {error.strerror}") from None

    def issue(self, user: User) -> str:
        """A new token. One that the name already had in this role stops working."""
        token = f"fl_{secrets.token_urlsafe(32)}"
        with self._changing() as users:
            for old in [
                key for key, found in users.items() if (found.name, found.role) == (user.name, user.role)
            ]:
                del users[old]
            users[_hash(token)] = user
        return token

    def revoke(self, name: str, role: Role | None = None) -> int:
        """Revokes all of this name's tokens, or those of one role. Gives how many there were."""
        with self._changing() as users:
            revoked = [key for key, user in users.items() if user.name == name and role in (None, user.role)]
            if not revoked:
                raise InvalidInput(f"{name} has no token{f' as {role}' if role else ''} to revoke")
            for key in revoked:
                del users[key]
        return len(revoked)
