"""Reads the XML of a workbook's parts as a stream of elements."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias
from xml.parsers import expat

# An element's name, its attributes, and the text of the v, f and t elements in it. "strike" is among those
# if any of it is struck through.
Element: TypeAlias = tuple[str, dict[str, str], dict[str, str]]

TRUE = ("1", "true")
_ROW = re.compile(rb'<(?:\w+:)?row r="')
_LONGEST_ROW = 1 << 22
_CONTENT = re.compile(rb"<(?!c |/c>|row |/row>|/?\w+:(?:c|row)[ >])")


def scan(blocks: Iterable[bytes], *tags: str) -> Iterator[Element]:
    """Each element with one of these names, as it ends. No tree is built, so memory stays flat."""
    ended: list[Element] = []
    opened: list[dict[str, str]] = []
    pieces: list[str] = []
    texts: dict[str, str] = {}
    phonetic = False

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal phonetic
        opened.append(attributes)
        pieces.clear()
        phonetic = phonetic or name.endswith("rPh")

    def end(name: str) -> None:
        nonlocal texts, phonetic
        tag, attributes = name.rpartition(":")[2], opened.pop()
        if tag in tags:
            ended.append((tag, attributes, texts))
            texts = {}
        elif tag == "rPh":
            phonetic = False
        elif tag in ("v", "f", "t") and not phonetic:
            texts[tag] = texts.get(tag, "") + "".join(pieces)
        elif tag == "strike" and attributes.get("val", "1") in TRUE:
            texts[tag] = ""

    def refuse_entities(*_: object) -> None:
        raise ValueError("a workbook has no DTD")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = pieces.append, refuse_entities
    for block in blocks:
        parser.Parse(block)
        if len(opened) > 100:
            raise ValueError("the XML is nested too deeply")
        yield from ended
        ended.clear()
    parser.Parse(b"", True)
    yield from ended


def has_content(rows: bytes) -> bool:
    return bool(_CONTENT.search(rows))


def skip_rows(blocks: Iterable[bytes], wanted: Callable[[bytes], bool]) -> Iterator[bytes]:
    """A sheet's XML, less the runs of whole rows that are not `wanted`. The parser is slow to skip them.

    A run lies between the starts of two rows that give their numbers, so no other row's number changes.
    """
    held, at_row = b"", False
    for block in blocks:
        held += block
        cut = held.rfind(b"<", 0, max(held.rfind(b'row r="'), 0))
        if cut > 0 and _ROW.match(held, cut):
            if not at_row or wanted(held[:cut]):
                yield held[:cut]
            held, at_row = held[cut:], True
        elif not at_row or len(held) > _LONGEST_ROW:
            yield held
            held, at_row = b"", False
    yield held
