"""XLSX, read straight from its XML.

The libraries lose what a ledger needs: a formula that was never calculated comes back as a blank, and
either the number formats (00000, "US$") or the built-in date formats of Chinese Excel are missing.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import cache, partial
from typing import TypeAlias
from xml.parsers import expat

from fundledger.domain.errors import unknown
from fundledger.infrastructure.reading import limits
from fundledger.infrastructure.reading.currency import sign_in
from fundledger.infrastructure.reading.sheet import (
    Cell,
    Dated,
    Number,
    Row,
    Sheet,
    Timed,
    Unreadable,
    filled,
    keyword,
    quote,
    refusal,
)

# An element's name, its attributes, and the text of the v, f and t elements in it.
_Element: TypeAlias = tuple[str, dict[str, str], dict[str, str]]

# ECMA-376 part 1, 18.8.30. Those from 27 to 36 and from 50 to 58 are East Asian.
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, LookupError, ValueError, RuntimeError)


@dataclass(frozen=True, slots=True)
class _Format:
    is_date: bool = False
    digits: int = 0
    currency: str | None = None


def xlsx_sheet(data: bytes, name: str, wanted: str | None) -> Sheet:
    with _refusing_damage(name):
        book = _Workbook(zipfile.ZipFile(io.BytesIO(data)), name, len(data))
    return Sheet(name, partial(book.rows, book.choose(wanted)))


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise refusal("the workbook is damaged or incomplete; save it again", name) from error


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, name: str, packed: int) -> None:
        self._archive, self._name = archive, name
        allowed = max(limits.SMALL_WORKBOOK_BYTES, packed * limits.MAX_PACKING_RATIO)
        allowed = min(allowed, limits.MAX_FILE_BYTES)
        # zipfile never unpacks more than the size declared here.
        if sum(part.file_size for part in archive.infolist()) > allowed:
            raise refusal(f"the workbook unpacks to more than its limit of {allowed:,} bytes", name)
        main = next((part for kind, part in self._links("").values() if kind == "officeDocument"), "")
        if not main.endswith("workbook.xml"):
            raise refusal("the file is a ZIP archive but not an XLSX workbook; save it as XLSX or CSV", name)
        links = self._links(main)
        self._parts: dict[str, str] = {}
        self._visible: list[str] = []
        self._from_1904 = self._never_calculated = False
        for tag, attributes, _ in self._scan(main, "sheet", "workbookPr", "calcPr"):
            self._from_1904 |= attributes.get("date1904") in ("1", "true")
            self._never_calculated |= attributes.get("fullCalcOnLoad") in ("1", "true")
            if tag == "sheet":
                link = {key.rpartition(":")[2]: value for key, value in attributes.items()}["id"]
                _, self._parts[attributes["name"]] = links[link]
                if attributes.get("state", "visible") == "visible":
                    self._visible.append(attributes["name"])
        shared = dict(links.values())
        strings = self._scan(shared["sharedStrings"], "si") if "sharedStrings" in shared else ()
        self._strings = [_unescape(texts.get("t", "")) for _, _, texts in strings]
        self._formats = self._read_formats(shared["styles"]) if "styles" in shared else {}

    def choose(self, wanted: str | None) -> str:
        if wanted is not None:
            for title in self._parts:
                if keyword(title) == keyword(wanted):
                    return title
            raise refusal(unknown("--sheet", wanted, self._parts), self._name)
        # A sheet that never has two cells side by side is a cover or a page of notes.
        for width in (2, 1):
            titles = [t for t in self._visible if any(sum(map(filled, c)) >= width for _, c in self.rows(t))]
            if len(titles) == 1:
                return titles[0]
            if titles:
                shown = ", ".join(map(quote, titles))
                raise refusal(f"several sheets have data ({shown}); choose one with --sheet", self._name)
        raise refusal("the workbook is empty", self._name)

    def rows(self, title: str) -> Iterator[Row]:
        cells: list[Cell] = []
        number, index = 0, -1
        with _refusing_damage(self._name):
            for tag, attributes, texts in self._scan(self._parts[title], "c", "row"):
                if tag == "row":
                    number = int(attributes.get("r", number + 1))
                    yield number, cells
                    cells, index = [], -1
                    continue
                index = _column(attributes["r"].rstrip("0123456789")) if "r" in attributes else index + 1
                if not len(cells) <= index < limits.MAX_COLUMNS:
                    raise ValueError("a cell is out of place")
                if texts and filled(cell := self._cell(attributes, texts)):
                    cells += [""] * (index - len(cells))
                    cells.append(cell)

    def _cell(self, attributes: dict[str, str], texts: dict[str, str]) -> Cell:
        kind, value = attributes.get("t", "n"), texts.get("v", "")
        if "f" in texts:
            missing = "v" not in texts or (not value and kind != "str")
            # Libraries that cannot calculate store nothing or a zero, and ask Excel to do it on opening.
            if missing or (self._never_calculated and value in ("", "0")):
                return Unreadable("the formula was never calculated; open the workbook and save it again")
        if kind == "inlineStr":
            return _unescape(texts.get("t", ""))
        if not value or kind in ("str", "d"):
            return _unescape(value)
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        if kind == "e":
            return Unreadable(f"the cell shows the error {quote(value)}")
        shown = self._formats.get(attributes.get("s", "0")) or _Format()
        if shown.is_date:
            return self._day(float(value))
        return Number(repr(float(value)), True, shown.digits, shown.currency)

    def _day(self, serial: float) -> Cell:
        # Below 61 lie times of day, and the 29 February 1900 that only Excel has.
        if not 61 <= serial < 2_900_000:
            return Unreadable(f"the cell is formatted as a date or a time, but {serial:.15g} is no date")
        epoch = date(1904, 1, 1) if self._from_1904 else date(1899, 12, 30)
        days, seconds = divmod(round(serial * 86_400), 86_400)
        if not seconds:
            return Dated(epoch + timedelta(days))
        cell = Timed(epoch + timedelta(days))
        cell.time = time(seconds // 3600, seconds // 60 % 60, seconds % 60)
        return cell

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that `part` refers to, by id."""
        folder, file = posixpath.split(part)
        index = posixpath.join(folder, "_rels", f"{file}.rels")
        if index not in self._archive.namelist():
            return {}
        return {
            link["Id"]: (
                posixpath.basename(link["Type"]),
                posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
            )
            for _, link, _ in self._scan(index, "Relationship")
        }

    def _read_formats(self, part: str) -> dict[str, _Format]:
        custom: dict[int, _Format] = {}
        used: list[int] = []
        for tag, attributes, _ in self._scan(part, "numFmt", "xf", "cellStyleXfs", "cellXfs"):
            if tag == "numFmt":
                custom[int(attributes["numFmtId"])] = _format(attributes["formatCode"])
            elif tag == "xf":
                used.append(int(attributes.get("numFmtId", 0)))
            elif tag == "cellStyleXfs":
                used.clear()
            else:
                break
        return {str(style): custom.get(n, _Format(n in _BUILT_IN_DATES)) for style, n in enumerate(used)}

    def _scan(self, part: str, *tags: str) -> Iterator[_Element]:
        """Each element with one of these names, as it ends. No tree is built, so memory stays flat."""
        ended: list[_Element] = []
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

        def refuse_entities(*_: object) -> None:
            raise ValueError("a workbook has no DTD")

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = pieces.append, refuse_entities
        with self._archive.open(part) as file:
            while block := file.read(1 << 16):
                parser.Parse(block)
                if len(opened) > 100:
                    raise ValueError("the XML is nested too deeply")
                yield from ended
                ended.clear()
        parser.Parse(b"", True)
        yield from ended


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError("no such column")
    return (
        sum((ord(letter) - 64) * unit for letter, unit in zip(letters[::-1], (1, 26, 676), strict=False)) - 1
    )


def _format(code: str) -> _Format:
    code = code.replace("￥", "¥")
    bare = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", code)
    named = re.search(r"\[\$([^\]-]+)", code)
    literal = re.sub(r'\[[^\]]*\]|[_*].|["\\]', "", code)
    currency = named[1].strip() if named else sign_in(literal)
    is_date = not currency and bool(re.search("[dmyhs]", bare, re.IGNORECASE))
    return _Format(is_date, len(code) if set(code) == {"0"} else 0, currency)


def _unescape(text: str) -> str:
    if "_x" not in text:
        return text
    return re.sub(r"_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), text)
