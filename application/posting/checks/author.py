"""The name that a post is recorded under."""

import os
import sys
from contextlib import suppress

from fundledger.domain.base.columns import read_id
from fundledger.domain.errors import InvalidInput

if sys.platform != "win32":
    import pwd


def _system_user() -> str:
    """Not `getpass.getuser`, which believes the environment."""
    if sys.platform != "win32":
        with suppress(KeyError):
            return pwd.getpwuid(os.getuid()).pw_name
    return "unknown"


def author_of(by: str | None) -> str:
    try:
        return read_id(_system_user() if by is None else by)
    except ValueError as error:
        raise InvalidInput(f"the name of who posts {error}") from None
