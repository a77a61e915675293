"""Print the tables of docs/events.md, from the events' own classes."""

from itertools import groupby
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from fundledger import events

_BASES = (events.ParticipantTransfer, events.FundTransfer, events.ParticipantEvent, events.JournalEvent)


def _type(annotation: Any) -> str:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(map(_type, parts)))
    if origin is Literal:
        return "str"
    if origin:
        return f"{origin.__name__}[{', '.join(map(_type, parts))}]"
    return {NoneType: "None", ...: "..."}.get(annotation) or annotation.__name__


def _line(kind: type[events.Event]) -> str:
    base: type[BaseModel] = next((base for base in _BASES if issubclass(kind, base)), events.Event)
    own = (
        f"`{n}`: {_type(f.annotation)}" for n, f in kind.model_fields.items() if n not in base.model_fields
    )
    return f"| `{kind.topic}` | {base.__name__} | {'; '.join(own)} |"


def _chapter(kind: type) -> str:
    return kind.__module__.split(".")[2].replace("base", "any chapter")


def tables() -> str:
    kinds = [kind for name in events.__all__ if "topic" in vars(kind := getattr(events, name))]
    parts = [
        "\n".join(
            [
                f"### {chapter.capitalize()}\n",
                "| topic | base | further fields |",
                "|---|---|---|",
                *map(_line, own),
            ]
        )
        for chapter, own in groupby(sorted(kinds, key=_chapter), key=_chapter)
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    print(tables(), end="")
