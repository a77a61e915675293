"""What makes two entries the same, and the ref that an entry without one is given."""

import json
import re
from collections.abc import Mapping
from datetime import date
from hashlib import sha256
from typing import Any

FILLED_IN = ("definition", "holidays")
_OWN_REF = re.compile(r"([a-z]+-[0-9]{8}-[0-9a-f]{10})(?:-[0-9]+)?")


def identity(day: date, content: Mapping[str, Any], *but: str) -> str:
    """All that its author wrote, without the ref and these columns."""
    written = [item for item in content.items() if item[0] not in FILLED_IN and item[0] not in but]
    return json.dumps([day.isoformat(), sorted(written)])


def stem(day: date, content: Mapping[str, Any], *but: str) -> str:
    """The ref of the day's first entry with this content. The second adds -2, and so on."""
    digest = sha256(identity(day, content, *but).encode()).hexdigest()[:10]
    return f"{content['type']}-{str(day).replace('-', '')}-{digest}"


def numbered(first: str, occurrence: int) -> str:
    return first if occurrence == 1 else f"{first}-{occurrence}"


def stem_of(ref: str) -> str | None:
    """A made-up ref without its number, or None for a ref that its author chose."""
    own = _OWN_REF.fullmatch(ref)
    return own[1] if own else None


def remembered(content: Mapping[str, Any]) -> Mapping[str, Any]:
    """The columns that a row is compared with. A `struck` entry has those of the entry that it stands for."""
    columns: Mapping[str, Any] = json.loads(content["was"]) if content["type"] == "struck" else content
    return columns
