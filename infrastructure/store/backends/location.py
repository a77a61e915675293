"""Where a ledger is, and how to name the place without its password."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Union
from urllib.parse import unquote

from fundledger.domain.errors import InvalidInput

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection, Engine
    from sqlalchemy.orm import Session, scoped_session

Target: TypeAlias = Union[str, "os.PathLike[str]", "URL", "Engine"]
HostTransaction: TypeAlias = Union["Connection", "Session", "scoped_session[Any]"]

MEMORY = ":memory:"
ASYNCIO = "open the ledger by a plain URL or Engine, and call it through asyncio.to_thread or run_sync"


def redact(text: str) -> str:
    text = re.sub(r"(://[^:/\s]*):.*@", r"\1:***@", text)
    return re.sub(r"(?i)(password=)[^&\s]*", r"\1***", text)


@dataclass(frozen=True, slots=True)
class Location:
    """Where a ledger is: at a `path`, at a `url`, behind a host's `engine`, or else in memory."""

    name: str
    path: Path | None = None
    url: str | None = None
    engine: "Engine | None" = None
    is_durable: bool = True

    def __repr__(self) -> str:
        return f"Location({self.name!r})"


def locate(target: Target) -> Location:
    if not isinstance(target, str | os.PathLike):
        from sqlalchemy import URL, Engine

        if isinstance(target, Engine):
            return Location(redact(str(target.url)), engine=target)
        if hasattr(target, "sync_engine"):
            raise InvalidInput(f"a ledger cannot await an {type(target).__name__}; {ASYNCIO}")
        if not isinstance(target, URL):
            raise InvalidInput(f"a ledger is opened by path, URL or Engine, not by {type(target).__name__}")
        target = target.render_as_string(hide_password=False)
    text = os.fspath(target)
    if sqlite := re.fullmatch(r"sqlite(?:\+pysqlite)?://(?:/(.*))?", text):
        if "?" in text:
            raise InvalidInput(
                f"{redact(text)}: for a SQLite file with options, open an Engine; otherwise give its path"
            )
        text = unquote(sqlite[1] or MEMORY)
    elif driver := re.match(r"\w+\+(aiosqlite|asyncpg|psycopg_async)://", text):
        raise InvalidInput(f"a ledger cannot await the driver {driver[1]}; {ASYNCIO}")
    elif re.match(r"[\w+]+://", text):
        return Location(redact(text), url=text)
    if not text:
        raise InvalidInput("the ledger's path is empty")
    return Location(text) if text == MEMORY else Location(redact(text), path=Path(text).absolute())
